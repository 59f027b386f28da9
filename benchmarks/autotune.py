"""Let the autotuner fit ADMM to families of QPs, and count the iterations on unseen instances."""

from __future__ import annotations

import argparse
import contextlib
import sys
import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

import nlpgen
from benchmarks.problems import CONTINUOUS
from benchmarks.problems.general import MINIMISATIONS
from benchmarks.qp import as_qp

Family = tuple[Any, Callable[[np.random.Generator], dict[str, Any]]]


def portfolio(assets: int = 100, factors: int = 8) -> Family:
    """The variables are the shares, and their exposures to a few risks."""
    rng = np.random.default_rng(0)
    exposures = sparse.csc_matrix(rng.normal(size=(factors, assets)) * (rng.random((factors, assets)) < 0.5))
    P = sparse.diags(np.r_[rng.uniform(0.1, 3, assets), np.ones(factors)])
    A = sparse.bmat(
        [[exposures, -sparse.eye(factors)], [np.ones((1, assets)), None], [sparse.eye(assets), None]]
    )
    lower, upper = np.r_[np.zeros(factors), 1, np.zeros(assets)], np.r_[np.zeros(factors), 1, np.ones(assets)]
    return nlpgen.QuadraticProgram(P, None, A, lower, upper), lambda rng: {
        "q": np.r_[rng.normal(size=assets), np.zeros(factors)]
    }


def masses() -> Family:
    problem = CONTINUOUS["masses"]()
    qp, pinned = as_qp(problem, problem.instances(1)[0])

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        lower, upper = qp.lower.copy(), qp.upper.copy()
        lower[pinned] = upper[pinned] = problem.draw(rng)["xinit"]
        return {"l": lower, "u": upper}

    return nlpgen.QuadraticProgram(*qp), draw


def _stated(name: str) -> Family:
    problem = nlpgen.Problem()
    return problem, MINIMISATIONS[name](problem, 100)


FAMILIES: dict[str, Callable[[], Family]] = {
    "portfolio": portfolio,
    "masses": masses,
    "lasso": lambda: _stated("lasso"),
    "svm": lambda: _stated("svm"),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(FAMILIES)} (default: all)")
    parser.add_argument("--no-polish", action="store_true")
    arguments, failed = parser.parse_args(), 0
    print(f"{'family':10} {'iterations':>20} {'saved':>6} {'factorisations':>15} {'us':>15}")
    for name in arguments.names or FAMILIES:
        (problem, draw), rng, options = (
            FAMILIES[name](),
            np.random.default_rng(1),
            nlpgen.CodeOptions("benchmark"),
        )
        options.solvemethod, options.admm.polish = "ADMM", not arguments.no_polish
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            solvers = (
                problem.generate_solver(options),
                nlpgen.tune.autotune(problem, options, [draw(rng) for _ in range(60)]).solver,
            )
        unseen = [draw(rng) for _ in range(100)]
        results = [[solver.solve(data) for solver in solvers] for data in unseen]
        failed += sum(flag != 1 for pair in results for _, flag, _ in pair)
        its, factors, seconds = (
            np.mean([[getattr(info, key) for _, _, info in pair] for pair in results], axis=0)
            for key in ("it", "factorisations", "solvetime")
        )
        print(
            f"{name:10} {its[0]:10.1f} -> {its[1]:6.1f} {1 - its[1] / its[0]:6.0%} {factors[0]:7.1f} -> "
            f"{factors[1]:4.1f} "
            f"{1e6 * seconds[0]:6.0f} -> {1e6 * seconds[1]:5.0f}",
            flush=True,
        )
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
