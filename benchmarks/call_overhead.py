"""What a call from Python adds to the time in the solver: python -m benchmarks.call_overhead"""

from __future__ import annotations

import contextlib
import statistics
import tempfile
import time
from typing import Any

import casadi
import numpy as np

import nlpgen

CALLS = 20_000


def generate(stages: int, outputs: Any) -> nlpgen.nlp.Solver:
    model = nlpgen.nlp.SymbolicModel(stages)
    model.nvar, model.neq, model.npar = 3, 2, 1
    model.objective = lambda z, p: casadi.sumsqr(z - p)
    model.eq = lambda z: z[1:] + 0.1 * z[[2, 0]]
    model.E = np.eye(3)[1:]
    model.xinitidx = [1, 2]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        return model.generate_solver(nlpgen.CodeOptions("overhead"), outputs)


def overhead_seconds(solver: nlpgen.nlp.Solver, stages: int) -> float:
    """The median, including the release of the returned arrays."""
    problem = {"x0": np.zeros(3 * stages), "xinit": np.ones(2), "all_parameters": np.ones(stages)}
    samples = []
    for _ in range(CALLS):
        began = time.perf_counter()
        info = solver.solve(problem)[2]
        samples.append(time.perf_counter() - began - info.solvetime)
    return statistics.median(samples)


def main() -> None:
    print("stages  arrays  added us")
    for stages, outputs in ((20, [("u0", 0, 0)]), (20, None), (100, None)):
        seconds = overhead_seconds(generate(stages, outputs), stages)
        print(f"{stages:6}  {len(outputs) if outputs else stages:6}  {1e6 * seconds:8.2f}")


if __name__ == "__main__":
    main()
