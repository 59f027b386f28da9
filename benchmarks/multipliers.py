"""Find the multipliers that best meet the first-order conditions at a given point.

In units of the tolerances, both stationarity and complementarity are rows of one residual
`offset + matrix y`, so the task is to minimise its largest entry, with y >= 0 for inequalities.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.linalg import norm, splu

SIGN_PASSES = 8
REFINEMENTS = 4
# Singular values below these are ignored, beside columns of length one. The first suits redundant
# constraints; the others find the huge multipliers of constraints that are only nearly so.
DAMPINGS = (1e-8, 1e-11, 1e-14)
LP_ROUNDS = 4
LP_SECONDS = 20.0


def minimise_worst_residual(
    matrix: sparse.csc_array, offset: np.ndarray, signed: np.ndarray, enough: float
) -> np.ndarray:
    """A y with y[signed] >= 0 whose largest residual is at most `enough`, or else as small as can be."""
    if matrix.shape[1] == 0:
        return np.zeros(0)
    lengths = norm(matrix, axis=0)
    lengths[lengths == 0] = 1
    given, matrix = matrix, sparse.csc_array(matrix @ sparse.diags_array(1 / lengths))

    def worst(y: np.ndarray) -> float:
        # Huge multipliers, as in QBORE3D, round differently in another product than the caller's.
        return float(np.abs(offset + given @ (y / lengths)).max())

    # Least squares is quick and nearly always enough. The linear program has the last word; as it is
    # accurate to some seven digits only, it is asked for corrections until they stop helping.
    best = np.zeros(len(signed))
    for damping in DAMPINGS:
        best = min(best, _signed_least_squares(matrix, offset, signed, damping), key=worst)
        if worst(best) <= enough:
            break
    for _ in range(LP_ROUNDS):
        before = worst(best)
        if before <= enough:
            break
        best = min(best, _corrected_by_linear_program(matrix, offset, signed, best), key=worst)
        if worst(best) > 1e-3 * before:
            break
    return best / lengths


def _signed_least_squares(
    matrix: sparse.csc_array, offset: np.ndarray, signed: np.ndarray, damping: float
) -> np.ndarray:
    """Least squares, repeated without the columns whose multipliers came out with the wrong sign."""
    kept = np.ones(len(signed), bool)
    for _ in range(SIGN_PASSES):
        y = np.zeros(len(signed))
        y[kept] = _least_squares(matrix[:, kept], offset, damping)
        wrong = signed & (y < 0)
        if not wrong.any():
            break
        kept &= ~wrong
    return np.where(wrong, 0, y)


def _least_squares(matrix: sparse.csc_array, offset: np.ndarray, damping: float) -> np.ndarray:
    rows, columns = matrix.shape
    y = np.zeros(columns)
    if columns == 0:
        return y
    # Equal weights on both diagonal blocks keep the condition number from being squared.
    blocks = [[damping * sparse.eye_array(rows), matrix], [matrix.T, -damping * sparse.eye_array(columns)]]
    factors = splu(sparse.block_array(blocks, format="csc"))
    for _ in range(REFINEMENTS):
        y -= factors.solve(np.r_[offset + matrix @ y, np.zeros(columns)])[rows:]
    return y


def _corrected_by_linear_program(
    matrix: sparse.csc_array, offset: np.ndarray, signed: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """Minimise t over (step, t), with |residual + matrix step| <= t and y + step of the right signs."""
    residual = offset + matrix @ y
    unit = np.abs(residual).max()
    ones = sparse.csc_array(np.ones((len(residual), 1)))
    lowest = np.r_[np.where(signed, -y / unit, -np.inf), 0]
    for method in ("highs-ipm", "highs-ds"):
        result = linprog(
            np.r_[np.zeros(len(y)), 1],
            A_ub=sparse.block_array([[matrix, -ones], [-matrix, -ones]]),
            b_ub=np.r_[-residual, residual] / unit,
            bounds=np.c_[lowest, np.full(len(lowest), np.inf)],
            method=method,
            options={"time_limit": LP_SECONDS},
        )
        if result.success:
            corrected = y + unit * result.x[:-1]
            return np.where(signed, np.maximum(corrected, 0), corrected)
    return y
