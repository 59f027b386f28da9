"""The cost of the first `vjp` after a solve, as a share of that cold solve, and the gain of a batch on two
threads."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable
from statistics import median

import numpy as np

from benchmarks.generated import Choices, Generated, command_line
from benchmarks.multistage import flatten
from benchmarks.problems import CONTINUOUS
from nlpgen import KinkWarning

REPEATS, BATCH_SECONDS = 7, 0.1


def seconds_of(call: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - began


def main() -> int:
    arguments = command_line(__doc__, CONTINUOUS).parse_args()
    warnings.simplefilter("ignore", KinkWarning)  # only the time matters here
    print("problem      vjp  two threads")
    for name in arguments.names or CONTINUOUS:
        problem = CONTINUOUS[name]()
        solver = Generated(problem, Choices(arguments.hessian, arguments.lanes)).solver
        instances, shares = problem.instances(10), []
        for data in instances:
            weights = {next(iter(solver.solve(data)[0])): np.ones(problem.nvar)}
            rounds = [
                (seconds_of(solver.solve, data), seconds_of(solver.vjp, weights)) for _ in range(REPEATS)
            ]
            solve, vjp = np.min(rounds, axis=0)
            shares.append(vjp / solve)
        batch = instances * int(BATCH_SECONDS / solve / len(instances) + 1)
        one, two = np.min(
            [[seconds_of(solver.solve_batch, batch, n) for n in (1, 2)] for _ in range(REPEATS)], axis=0
        )
        results = [[flatten(result[0]) for result in solver.solve_batch(batch, n)] for n in (1, 2)]
        assert np.array_equal(results[0], results[1])
        print(f"{name:10} {median(shares):5.0%} {one / two:12.2f}", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
