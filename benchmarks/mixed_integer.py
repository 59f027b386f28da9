"""Time branch-and-bound beside Bonmin's, and on two threads beside one.

Both stop at an absolute gap of 1e-3. A ratio is Bonmin's time over nlpgen's.
"""

from __future__ import annotations

import contextlib
import io
import sys

import numpy as np

from benchmarks import optimality
from benchmarks.generated import Choices, Generated, command_line, positive
from benchmarks.peers import Peer
from benchmarks.problems.mixed_integer import MIXED_INTEGER, engine

GAP = 1e-3
UNLIMITED = {"minlp.max_num_nodes": 200_000, "minlp.solver_timeout": -1}


def compare_threads(choices: Choices) -> None:
    problem = engine(26)  # its tree hardly depends on the order of the nodes
    solver, [data] = Generated(problem, choices).solver, problem.instances(1)
    settings = [{}, {"numThreadsBnB": 2}, {"numThreadsBnB": 2, "parallelStrategy": 1}]
    rounds = [[solver.solve(data | each)[2] for each in settings] for _ in range(5)]
    alone, *others = (min(infos, key=lambda info: info.solvetime) for infos in zip(*rounds, strict=True))
    gains = " and ".join(f"{alone.solvetime / info.solvetime:.2f}" for info in others)
    print(f"\nOn a search of {alone.nodes} nodes two threads are {gains} times as fast, by parallelStrategy.")
    print(f"They explore {others[0].nodes} and {others[1].nodes} nodes.")


def main() -> int:
    parser = command_line(__doc__, MIXED_INTEGER)
    parser.add_argument("--instances", type=positive, default=3, help="of each problem (default: 3)")
    arguments = parser.parse_args()
    choices = Choices(arguments.hessian, arguments.lanes, settings=UNLIMITED)
    print("problem     nodes       ms  Bonmin ms  ratio       cost     Bonmin  right")
    all_right = True
    for name in arguments.names or MIXED_INTEGER:
        problem = MIXED_INTEGER[name]()
        ours, peer = Generated(problem, choices), Peer(problem, "bonmin")
        rows = []
        for data in problem.instances(arguments.instances):
            answer = min((ours.solve(data) for _ in range(3)), key=lambda each: each.seconds)
            with contextlib.redirect_stdout(io.StringIO()):
                theirs = peer.solve(data)
            cost, violation = optimality.cost_and_violation(problem.multistage, data, answer.z)
            their_cost = optimality.cost_and_violation(problem.multistage, data, theirs.z)[0]
            whole = not np.any(answer.z.reshape(problem.N, -1)[:, problem.intidx] % 1)
            right = answer.success and whole and violation <= 1e-6 and cost <= their_cost + GAP
            rows.append(
                (ours.solver.solve(data)[2].nodes, answer.seconds, theirs.seconds, cost, their_cost, right)
            )
        nodes, seconds, their_seconds, cost, their_cost = np.median(rows, axis=0)[:5]
        right_count = sum(row[-1] for row in rows)
        all_right &= right_count == len(rows)
        print(
            f"{name:10} {nodes:6.0f} {1e3 * seconds:8.2f} {1e3 * their_seconds:10.0f}"
            f" {their_seconds / seconds:6.0f} {cost:10.6g} {their_cost:10.6g} {right_count:4}/{len(rows)}",
            flush=True,
        )
    compare_threads(choices)
    return int(not all_right)


if __name__ == "__main__":
    sys.exit(main())
