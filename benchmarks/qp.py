"""Time ADMM beside the osqp package, to the same absolute tolerances.

With a folder of Maros-Meszaros problems (*.mat and optima.tsv): cold solves. nlpgen's time is what Python
sees, with scaling and factorisation. OSQP's is what its C reports, without its setup, and the better of
polishing on and off. Without a folder: the closed loop of `masses` with warm starts, each time as Python sees
it.
"""

from __future__ import annotations

import argparse
import csv
import sys
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
from scipy import io, sparse

import nlpgen
from benchmarks.generated import positive
from benchmarks.problems import CONTINUOUS, Data, Problem
from benchmarks.real_time import Controller, fastest_loops
from benchmarks.scratch import generate

TOLERANCE = 1e-5
OURS = {f"nlp.Tol{name}": TOLERANCE for name in ("Stat", "Eq", "Ineq", "Comp")} | {"solvemethod": "ADMM"}
THEIRS = {"eps_abs": TOLERANCE, "eps_rel": 0, "max_iter": 50_000, "verbose": False}


class Qp(NamedTuple):
    P: sparse.csc_matrix
    q: np.ndarray
    A: sparse.csc_matrix
    lower: np.ndarray
    upper: np.ndarray

    def error(self, x: np.ndarray, y: np.ndarray) -> float:
        rows = self.A @ x
        return float(
            max(
                abs(self.P @ x + self.q + self.A.T @ y).max(),
                (self.lower - rows).max(),
                (rows - self.upper).max(),
            )
        )


def read_qp(path: Path) -> tuple[Qp, float]:
    data = io.loadmat(path)
    q, lower, upper = (data[key].astype(float).ravel() for key in "qlu")
    limits = (np.where(abs(side) >= 1e20, np.copysign(np.inf, side), side) for side in (lower, upper))
    P, A = (sparse.csc_matrix(data[key], dtype=float) for key in "PA")
    return Qp(P, q, A, *limits), float(data["r"].item())


def as_qp(problem: Problem, data: Data) -> tuple[Qp, slice]:
    """And the rows that xinit fixes."""
    flat = problem.multistage
    zero, (lower, upper) = np.zeros(flat.nvar), flat.limits(data)
    (q, A), offset = flat.linearise(zero, data), flat.evaluate(zero, data)[1]
    P = sparse.csc_matrix(flat.hessian(zero, data, np.zeros(flat.nfunctions)))
    kept = np.isfinite(lower) | np.isfinite(upper)
    qp = Qp(P, q, sparse.csc_matrix(A[kept]), (lower - offset)[kept], (upper - offset)[kept])
    return qp, slice(-len(flat.xinitidx), None)


def _peer(qp: Qp, **settings: Any) -> Any:
    import osqp  # only here, as others use this file's problems without it

    peer = osqp.OSQP()
    peer.setup(sparse.triu(qp.P, format="csc"), *qp[1:], **THEIRS | settings)
    return peer


def _peer_seconds(qp: Qp, repeats: int) -> tuple[float, int]:
    """Infinite if it fails."""
    found = [(np.inf, 0)]
    for polishing in (False, True) * repeats:
        result = _peer(qp, polishing=polishing).solve(raise_error=False)
        if result.info.status != "solved" or qp.error(result.x, result.y) > TOLERANCE:
            return min(found)
        found.append((result.info.solve_time + result.info.polish_time, result.info.iter))
    return min(found)


def maros_meszaros(folder: Path, names: list[str], repeats: int, settings: dict[str, Any]) -> int:
    with (folder / "optima.tsv").open() as table:
        optima = {row["name"]: float(row["optimum"]) for row in csv.DictReader(table, delimiter="\t")}
    print(
        f"{'problem':10} {'right':>5} {'code kB':>8} {'us':>9} {'iter':>6} {'factors':>7} | {'OSQP us':>9} "
        f"{'iter':>6} {'ratio':>6}"
    )
    ratios, wrong = [], 0
    for name in names or optima:
        qp, constant = read_qp(folder / f"{name}.mat")
        solver, code = generate(nlpgen.QuadraticProgram(*qp), OURS | settings)
        ours = np.inf
        for _ in range(repeats):
            solver.reset()
            began = time.perf_counter()
            output, flag, info = solver.solve({})
            ours = min(ours, time.perf_counter() - began)
        optimal = abs(info.pobj + constant - optima[name]) <= 1e-4 * max(1, abs(optima[name]))
        right = flag == 1 and optimal and qp.error(output["x"], output["y"]) <= TOLERANCE
        theirs, iterations = _peer_seconds(qp, repeats)
        ratios += [theirs / ours] * bool(np.isfinite(theirs))
        wrong += not right
        print(
            f"{name:10} {'yes' if right else 'NO':>5} {code / 1e3:8.1f} {1e6 * ours:9.1f} {info.it:6} "
            f"{info.factorisations:7} | {1e6 * theirs:9.1f} {iterations:6} {theirs / ours:6.1f}",
            flush=True,
        )
    print(f"geometric mean of the {len(ratios)} that OSQP solves: {geometric_mean(ratios):.1f}")
    return int(wrong > 0)


def warm_masses(repeats: int, settings: dict[str, Any]) -> int:
    problem = CONTINUOUS["masses"]()
    instances, nu = problem.instances(3), problem.nu
    qp, pinned = as_qp(problem, instances[0])
    flat, flat_code = generate(nlpgen.QuadraticProgram(*qp), OURS | settings)
    staged, staged_code = generate(problem.to_model()[0], OURS | settings | {"admm.linear_solver": "direct"})
    lower, upper = qp.lower.copy(), qp.upper.copy()

    def by_osqp(_: Data) -> Controller:
        peer = _peer(qp)

        def control(state: np.ndarray) -> tuple[np.ndarray, bool]:
            lower[pinned] = upper[pinned] = state
            peer.update(l=lower, u=upper)
            result = peer.solve(raise_error=False)
            return result.x[:nu], result.info.status == "solved"

        return control

    def by_matrices(_: Data) -> Controller:
        def control(state: np.ndarray) -> tuple[np.ndarray, bool]:
            lower[pinned] = upper[pinned] = state
            output, flag, _ = flat.solve({"l": lower, "u": upper, "warm_start": True})
            return output["x"][:nu], flag == 1

        flat.reset()
        return control

    def by_stages(_: Data) -> Controller:
        def control(state: np.ndarray) -> tuple[np.ndarray, bool]:
            output, flag, _ = staged.solve({"xinit": state, "warm_start": True})
            return output["x01"][:nu], flag == 1

        staged.reset()
        return control

    loops = [fastest_loops(problem, data, [by_osqp, by_matrices, by_stages], repeats) for data in instances]
    seconds = [np.concatenate([each[k].seconds for each in loops]) for k in range(3)]
    print(
        f"{'solver':22} {'code kB':>8} {'mean us':>8} {'worst us':>9} {'ratio':>6} {'cost':>10} {'failed':>7}"
    )
    for k, (title, code) in enumerate(
        (("OSQP", np.nan), ("QuadraticProgram", flat_code), ("stage-wise model", staged_code))
    ):
        print(
            f"{title:22} {code / 1e3:8.1f} {1e6 * seconds[k].mean():8.1f} {1e6 * seconds[k].max():9.1f} "
            f"{seconds[0].mean() / seconds[k].mean():6.1f} {sum(each[k].cost for each in loops):10.4f} "
            f"{sum(each[k].failed_steps for each in loops):7}"
        )
    return int(any(loop.failed_steps for each in loops for loop in each[1:]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("names", nargs="*", help="of problems in the folder (default: all)")
    parser.add_argument("--repeats", type=positive, default=3)
    parser.add_argument("--indirect", action="store_true", help="use conjugate gradients")
    parser.add_argument("--division-free", action="store_true")
    arguments = parser.parse_args()
    settings = {
        "admm.linear_solver": "indirect" if arguments.indirect else "direct",
        "admm.division_free": arguments.division_free,
    }
    if arguments.folder:
        return maros_meszaros(arguments.folder, arguments.names, arguments.repeats, settings)
    return warm_masses(arguments.repeats, settings)


if __name__ == "__main__":
    sys.exit(main())
