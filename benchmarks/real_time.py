"""Time real-time SQP beside acados, in closed loop with the model as the plant.

Both take one Gauss-Newton step at each sample, without a shift, and return the first input. A step's time is
what Python sees, and the fastest of the repeats. A ratio is acados' time over nlpgen's.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np

from benchmarks.acados_peer import BEST, Acados, Controller
from benchmarks.generated import Choices, Generated, command_line, positive
from benchmarks.problems import CONTINUOUS, Data, Problem

COST_MARGIN = 0.01


@dataclass
class Loop:
    seconds: np.ndarray
    cost: float
    failed_steps: int
    last_state: np.ndarray


def closed_loop(problem: Problem, data: Data, control: Controller) -> Loop:
    plant = problem.multistage.stages[0].values
    state, parameters = data["xinit"], data.get("all_parameters", np.zeros(0))[: problem.npar]
    seconds, total, failed = [], 0.0, 0
    for _ in range(problem.closed_loop):
        began = time.perf_counter()
        u, success = control(state)
        seconds.append(time.perf_counter() - began)
        cost, reached, _ = plant(np.r_[u, state], parameters)
        state, total, failed = reached.full().ravel(), total + float(cost), failed + (not success)
    return Loop(np.array(seconds), total, failed, state)


class RealTime:
    def __init__(self, problem: Problem, choices: Choices) -> None:
        self.solver = Generated(problem, choices, outputs=[("u", 0, range(problem.nu))]).solver

    def controller(self, data: Data) -> Controller:
        solver, problem = self.solver, dict(data)
        solver.reset()

        def control(state: np.ndarray) -> tuple[np.ndarray, bool]:
            problem["xinit"] = state
            output, exitflag, _ = solver.solve(problem)
            return output["u"], exitflag == 1

        return control

    def feedback_share(self, problem: Problem, data: Data) -> float:
        """The median part of a step that `feedback` takes."""
        solver, shares = self.solver, []
        solver.reset()

        def control(state: np.ndarray) -> tuple[np.ndarray, bool]:
            began = time.perf_counter()
            solver.prepare(data)
            prepared = time.perf_counter()
            output, exitflag, _ = solver.feedback(state)
            ended = time.perf_counter()
            shares.append((ended - prepared) / (ended - began))
            return output["u"], exitflag == 1

        closed_loop(problem, data, control)
        return float(np.median(shares))


def fastest_loops(
    problem: Problem, data: Data, makers: Sequence[Callable[[Data], Controller]], repeats: int
) -> list[Loop]:
    """The controllers take turns, so that a change of the machine's speed meets them alike."""
    rounds = [[closed_loop(problem, data, make(data)) for make in makers] for _ in range(repeats)]
    for i, loop in enumerate(rounds[0]):
        loop.seconds = np.min([each[i].seconds for each in rounds], axis=0)
    return rounds[0]


def main() -> int:
    parser = command_line(__doc__, BEST)
    parser.add_argument("--instances", type=positive, default=3, help="loops of each problem (default: 3)")
    parser.add_argument("--repeats", type=positive, default=10, help="of each loop (default: 10)")
    parser.add_argument("--no-peers", action="store_true", help="compare nlpgen with itself")
    parser.add_argument("--qp-method", choices=["general", "fast"], default="general")
    arguments = parser.parse_args()
    settings = {"solvemethod": "SQP_NLP", "sqp_nlp.qp_method": arguments.qp_method}
    choices = Choices(arguments.hessian, arguments.lanes, settings=settings)

    print(
        f"{'problem':10} {'mean us':>8} {'ratio':>6} {'worst us':>9} {'ratio':>6} {'feedback':>9}"
        f" {'cost':>11} {'of acados':>10} {'failed':>7} {'acados':>7}"
    )
    ratios, wrong = [], False
    for name in arguments.names or BEST:
        problem = CONTINUOUS[name]()
        solver, instances = RealTime(problem, choices), problem.instances(arguments.instances)
        makers = [solver.controller, (solver if arguments.no_peers else Acados(problem, name)).controller]
        sides = list(
            zip(*(fastest_loops(problem, d, makers, arguments.repeats) for d in instances), strict=True)
        )
        ours, theirs = (1e6 * np.concatenate([loop.seconds for loop in side]) for side in sides)
        cost, their_cost = (sum(loop.cost for loop in side) for side in sides)
        failed, they_failed = (sum(loop.failed_steps for loop in side) for side in sides)
        ratios.append(theirs.mean() / ours.mean())
        wrong |= failed > 0 or cost > (1 + COST_MARGIN) * their_cost
        print(
            f"{name:10} {ours.mean():8.1f} {ratios[-1]:6.1f}"
            f" {ours.max():9.1f} {theirs.max() / ours.max():6.1f}"
            f" {solver.feedback_share(problem, instances[0]):9.0%} {cost:11.6g} {cost / their_cost:10.2%}"
            f" {failed:7} {they_failed:7}",
            flush=True,
        )
    print(f"{'geometric mean':19} {geometric_mean(ratios):6.1f}")
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
