"""Solve degenerate convex QPs by the interior-point method with default options, beside PIQP's iterations.

The folder has Maros-Meszaros problems as *.mat, whose last rows of A are the bounds, and an optima.tsv with
the columns name, optimum and piqp_iterations. Each solve starts from 0. A problem is solved if the flag is 1
and the point passes the independent check; flag 1 for any other point is a false success. The cost error is
relative to the optimum, or to 1 if that is larger.
"""

from __future__ import annotations

import argparse
import csv
import sys
from pathlib import Path

import casadi as ca
import numpy as np
from scipy import sparse

from benchmarks.flat_nlp import FlatNlp
from benchmarks.optimality import check
from benchmarks.outcome import iteration_ratio
from benchmarks.qp import read_qp
from benchmarks.scratch import generate

HEADER = f"{'problem':10} {'flag':>4} {'iter':>5} {'PIQP':>5} {'factors':>7} {'cost error':>10}  check"


def read_nlp(path: Path) -> FlatNlp:
    qp, constant = read_qp(path)
    n = len(qp.q)
    if qp.A.shape[0] < n or (qp.A[-n:] - sparse.identity(n)).count_nonzero():
        raise ValueError(f"{path}: the last {n} rows of A are not the identity")
    x = ca.SX.sym("x", n)
    P, A = (ca.DM(matrix.sorted_indices()) for matrix in (qp.P, qp.A[:-n]))
    data = {"lbg": qp.lower[:-n], "ubg": qp.upper[:-n], "lbx": qp.lower[-n:], "ubx": qp.upper[-n:]}
    cost = ca.dot(x, P @ x) / 2 + ca.dot(ca.DM(qp.q), x) + constant
    return FlatNlp.of(x, cost, A @ x, data | {"x0": np.zeros(n)})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="of problems in the folder (default: all)")
    arguments = parser.parse_args()
    with (arguments.folder / "optima.tsv").open() as table:
        known = {row["name"]: row for row in csv.DictReader(table, delimiter="\t")}
    if not all("piqp_iterations" in row for row in known.values()):
        parser.error("the folder's optima.tsv has no column piqp_iterations")
    if unknown := [name for name in arguments.names if name not in known]:
        parser.error(f"{unknown[0]!r} is none of {', '.join(known)}")
    names = arguments.names or list(known)

    print(HEADER)
    solved, false_successes = [], 0
    for name in names:
        nlp = read_nlp(arguments.folder / f"{name}.mat")
        optimum, piqp = float(known[name]["optimum"]), int(known[name]["piqp_iterations"])
        solver, _ = generate(nlp.to_problem(), {"printlevel": 0})
        output, flag, info = solver.solve({})
        verdict = check(nlp, nlp.data, output)
        error = abs(verdict.cost - optimum) / max(1, abs(optimum))
        judgement = "passes" if verdict.optimal else "fails"
        if flag == 1 and verdict.optimal:
            solved.append((info.it, piqp))
        elif flag == 1:
            false_successes += 1
            judgement = f"FALSE SUCCESS, {verdict}"
        line = f"{name:10} {flag:4} {info.it:5} {piqp:5} {info.factorisations:7} {error:10.1e}  {judgement}"
        print(line, flush=True)
    print(f"\nSolved: {len(solved)} of {len(names)}. False successes: {false_successes}.")
    print(f"Iterations over PIQP's, geometric mean of those solved: {iteration_ratio(solved):.2f}")
    return int(false_successes > 0)


if __name__ == "__main__":
    sys.exit(main())
