"""Count the iterations that warm starts save in closed loop, with the model as the plant.

Every solve is given the usual cold start, standing still at the measured state. The warm loops add
"warm_start" from their second step on; totals include the first step.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass

import numpy as np

from benchmarks.generated import Choices, Generated, command_line, positive
from benchmarks.problems import CONTINUOUS, Data, Problem
from benchmarks.problems.description import standing_start

DEFAULT_PROBLEMS = ("cartpole", "quadrotor", "bicycle")
MODES = {"cold": {}, "warm": {"warm_start": True}, "warm, no shift": {"warm_start": True, "shift": False}}


@dataclass
class Totals:
    iterations: int = 0
    seconds: float = 0.0
    cost: float = 0.0
    failed_steps: int = 0


def closed_loops(problem: Problem, solver: Generated, instances: list[Data], mode: dict[str, bool]) -> Totals:
    plant, totals = problem.multistage.stages[0].values, Totals()
    for data in instances:
        solver.solver.reset()
        state, idle_input = data["xinit"], data["x0"][: problem.nu]
        parameters = data.get("all_parameters", np.zeros(0))[: problem.npar]
        for step in range(problem.closed_loop):
            answer = solver.solve(
                data | standing_start(problem.N, idle_input, state) | (mode if step else {})
            )
            cost, next_state, _ = plant(np.r_[answer.z[: problem.nu], state], parameters)
            state = next_state.full().ravel()
            totals.iterations += answer.iterations
            totals.seconds += answer.seconds
            totals.cost += float(cost)
            totals.failed_steps += not answer.success
    return totals


def main() -> int:
    problems = {name: problem for name, make in CONTINUOUS.items() if (problem := make()).closed_loop}
    parser = command_line(__doc__, problems, default=", ".join(DEFAULT_PROBLEMS))
    parser.add_argument("--instances", type=positive, default=1, help="loops of each problem (default: 1)")
    arguments = parser.parse_args()
    choices = Choices(arguments.hessian, arguments.lanes)

    print(
        f"{'problem':10} {'start':14} {'iterations':>10} {'of cold':>8} {'ms':>8} {'cost':>13} {'failed':>7}"
    )
    failed_steps = 0
    for name in arguments.names or DEFAULT_PROBLEMS:
        problem = problems[name]
        if not choices.suit(problem):
            print(f"{name:10} skipped: no least-squares cost")
            continue
        solver, instances = Generated(problem, choices), problem.instances(arguments.instances)
        loops = {title: closed_loops(problem, solver, instances, mode) for title, mode in MODES.items()}
        for title, totals in loops.items():
            share = totals.iterations / max(loops["cold"].iterations, 1)
            line = f"{name:10} {title:14} {totals.iterations:10} {share:8.0%} {1e3 * totals.seconds:8.1f}"
            print(f"{line} {totals.cost:13.7g} {totals.failed_steps:7}", flush=True)
            failed_steps += totals.failed_steps
    return int(failed_steps > 0)


if __name__ == "__main__":
    sys.exit(main())
