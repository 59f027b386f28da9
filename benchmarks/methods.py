"""Compare nlpgen's methods on the reference problems: cold solves, and closed loops with warm starts.

All have the default tolerances. SQP takes one step a sample, so it has no cold solve. A cold solve is right
if it passes the independent check.
"""

from __future__ import annotations

import sys
from statistics import median
from typing import Any

import numpy as np

import nlpgen
from benchmarks.generated import Choices, Generated, command_line, positive
from benchmarks.optimality import check
from benchmarks.problems import CONTINUOUS, Data, Problem
from benchmarks.real_time import Controller, fastest_loops
from benchmarks.scratch import code_bytes
from benchmarks.timing import race

METHODS: dict[str, dict[str, Any]] = {
    "PDIP_NLP": {},
    "SQP_NLP": {"solvemethod": "SQP_NLP"},
    "SQP Fast": {"solvemethod": "SQP_NLP", "sqp_nlp.qp_method": "fast"},
    "ADMM": {"solvemethod": "ADMM"},
    "PANOC": {"solvemethod": "PANOC"},
}


def _cold(problem: Problem, generated: Generated, instances: list[Data], repeats: int) -> str:
    answers = race({"only": generated}, instances, repeats)["only"]
    right = sum(
        a.success and check(problem.multistage, data, a.z).optimal
        for data, a in zip(instances, answers, strict=True)
    )
    microseconds, iterations = median(1e6 * a.seconds for a in answers), median(a.iterations for a in answers)
    return f"{microseconds:9.0f} {iterations:6.0f} {f'{right}/{len(answers)}':>6}"


def _loop(problem: Problem, generated: Generated, data: Data, repeats: int, is_sqp: bool) -> str:
    solver, first = generated.solver, f"x{1:0{len(str(problem.N))}}"

    def controller(data: Data) -> Controller:
        given: dict[str, Any] = data | ({} if is_sqp else {"warm_start": True})
        solver.reset()

        def control(state: np.ndarray) -> tuple[np.ndarray, bool]:
            given["xinit"] = state
            output, flag, _ = solver.solve(given)
            return output[first][: problem.nu], flag == 1

        return control

    (loop,) = fastest_loops(problem, data, [controller], repeats)
    microseconds = 1e6 * loop.seconds
    return f"{microseconds.mean():9.0f} {microseconds.max():9.0f} {loop.cost:11.6g} {loop.failed_steps:6}"


def main() -> int:
    parser = command_line(__doc__, CONTINUOUS)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--instances", type=positive, default=5, help="of cold solves (default: 5)")
    parser.add_argument("--repeats", type=positive, default=3)
    arguments = parser.parse_args()
    print(
        f"{'problem':10} {'method':9} {'code kB':>7} {'RAM kB':>7} | {'cold us':>9} {'iter':>6} {'right':>6} "
        "| "
        f"{'step us':>9} {'worst us':>9} {'cost':>11} {'failed':>6}"
    )
    for name in arguments.names or CONTINUOUS:
        problem = CONTINUOUS[name]()
        instances = problem.instances(arguments.instances)
        for method in arguments.methods:
            is_sqp = method.startswith("SQP")
            if is_sqp and not problem.closed_loop:
                continue
            try:
                generated = Generated(
                    problem, Choices(arguments.hessian, arguments.lanes, settings=METHODS[method])
                )
            except nlpgen.ModelError:  # it is no QP
                continue
            cold = " " * 23 if is_sqp else _cold(problem, generated, instances, arguments.repeats)
            loop = (
                _loop(problem, generated, instances[0], arguments.repeats, is_sqp)
                if problem.closed_loop
                else ""
            )
            code, memory = (
                code_bytes(generated.folder / "lib" / "libbenchmark.a"),
                generated.solver.workspace_bytes,
            )
            print(f"{name:10} {method:9} {code / 1e3:7.0f} {memory / 1e3:7.0f} | {cold} | {loop}", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
