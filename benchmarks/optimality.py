"""Judge a point without trusting the solver that found it: no nlpgen code, and none of its multipliers.

A point passes if it is feasible and *some* multipliers of the right signs meet the tolerances on
stationarity and complementarity, all in the user's units and in the maximum norm. The multipliers found
are put back into the conditions, so a pass never rests on the accuracy of the search for them.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import scipy.linalg
from scipy import sparse

from benchmarks.multipliers import minimise_worst_residual
from benchmarks.multistage import Data, Multistage, flatten

# The check rounds differently from the solver. So each tolerance may be passed by this factor,
SLACK = 1.05
# and a row counts as on its limit within this fraction of its own size.
ROUNDING = 4 * np.finfo(float).eps
# An eigenvalue of the reduced Hessian is taken for zero below this fraction of the largest, or of one.
FLAT = 1e-6


class Rows(Protocol):
    """Minimise cost(z) with lower <= rows(z) <= upper. Bounds are rows too."""

    def limits(self, data: Data) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper limits of the rows."""

    def evaluate(self, z: np.ndarray, data: Data) -> tuple[float, np.ndarray]:
        """The cost and the rows."""

    def linearise(self, z: np.ndarray, data: Data) -> tuple[np.ndarray, sparse.csr_array]:
        """The gradient of the cost and the Jacobian of the rows."""


@dataclass(frozen=True)
class Tolerances:
    stationarity: float = 1e-5
    violation: float = 1e-6
    complementarity: float = 1e-6


DEFAULT_TOLERANCES = Tolerances()


@dataclass(frozen=True)
class Verdict:
    """For a point that passes, the residuals are small enough, not the smallest possible."""

    cost: float
    violation: float
    stationarity: float
    complementarity: float
    tolerances: Tolerances = field(repr=False)
    multipliers: np.ndarray = field(repr=False)  # of the problem's rows; positive at upper limits

    @property
    def feasible(self) -> bool:
        return self.violation <= SLACK * self.tolerances.violation

    @property
    def optimal(self) -> bool:
        """Whether the point meets the first-order conditions."""
        return (
            self.feasible
            and self.stationarity <= SLACK * self.tolerances.stationarity
            and self.complementarity <= SLACK * self.tolerances.complementarity
        )


def cost_and_violation(problem: Rows, data: Data, point: Any) -> tuple[float, float]:
    """`point` is a solver's output dict, a list of stage vectors or an array."""
    cost, rows = problem.evaluate(flatten(point), data)
    return cost, _violation(rows, *problem.limits(data))


def check(problem: Rows, data: Data, point: Any, tolerances: Tolerances = DEFAULT_TOLERANCES) -> Verdict:
    """Test feasibility and the first-order conditions."""
    z = flatten(point)
    (cost, rows), (lower, upper) = problem.evaluate(z, data), problem.limits(data)
    violation = _violation(rows, lower, upper)
    gradient, jacobian = problem.linearise(z, data)

    # One multiplier for each equality, and a non-negative one for each finite side of an inequality.
    equal = lower == upper
    at_upper, at_lower = np.flatnonzero(np.isfinite(upper)), np.flatnonzero(np.isfinite(lower) & ~equal)
    row_of = np.r_[at_upper, at_lower]
    signs = np.r_[np.ones(len(at_upper)), -np.ones(len(at_lower))]
    normals = (sparse.diags_array(signs) @ jacobian[row_of]).T
    if not np.isfinite(np.r_[cost, violation, gradient, normals.data]).all():
        return Verdict(cost, violation, np.inf, np.inf, tolerances, np.zeros(len(rows)))
    signed = ~equal[row_of]
    gaps = signs * (np.r_[upper[at_upper], lower[at_lower]] - rows[row_of])
    gaps = signed * np.maximum(gaps - ROUNDING * np.abs(rows[row_of]), 0)

    products = sparse.diags_array(gaps, format="csr")[gaps > 0]
    matrix = sparse.csc_array(
        sparse.vstack([normals / tolerances.stationarity, products / tolerances.complementarity])
    )
    offset = np.r_[gradient / tolerances.stationarity, np.zeros(products.shape[0])]
    y = minimise_worst_residual(matrix, offset, signed, enough=1.0)

    stationarity = tolerances.stationarity * float(np.abs(offset + matrix @ y)[: len(z)].max(initial=0))
    complementarity = float((gaps * y).max(initial=0))
    multipliers = np.bincount(row_of, signs * y, len(rows))
    return Verdict(cost, violation, stationarity, complementarity, tolerances, multipliers)


def is_local_minimum(
    problem: Multistage, data: Data, point: Any, tolerances: Tolerances = DEFAULT_TOLERANCES
) -> bool:
    """Test the first-order conditions, and for negative curvature along the active constraints.

    Dense linear algebra: meant for up to a few thousand variables.
    """
    verdict = check(problem, data, point, tolerances)
    if not verdict.optimal:
        return False
    z = flatten(point)
    rows, (lower, upper) = problem.evaluate(z, data)[1], problem.limits(data)
    # Near a solution, the product of gap and multiplier is small: the larger of the two is the nonzero one.
    gaps = np.minimum(rows - lower, upper - rows)
    active = (lower == upper) | (np.abs(verdict.multipliers) > gaps)
    normals = problem.linearise(z, data)[1][active].toarray()
    lengths = np.linalg.norm(normals, axis=1)
    normals = normals[lengths > 0] / lengths[lengths > 0, None]
    tangents = scipy.linalg.null_space(normals) if len(normals) else np.eye(len(z))
    reduced = tangents.T @ problem.hessian(z, data, verdict.multipliers) @ tangents
    if not np.isfinite(reduced).all():
        return False
    curvatures = np.linalg.eigvalsh(reduced)
    return bool(curvatures.min(initial=0) >= -FLAT * curvatures.max(initial=1))


def same_cost(first: float, second: float) -> bool:
    """Whether two solvers found the same optimum. A barrier leaves about 1e-6 for each active bound."""
    return abs(first - second) <= 2e-4 + 1e-5 * max(abs(first), abs(second))


def _violation(rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
    limited = np.isfinite(lower) | np.isfinite(upper)
    rows, lower, upper = rows[limited], lower[limited], upper[limited]
    if not np.isfinite(rows).all():
        return np.inf
    return float(np.maximum(lower - rows, rows - upper).max(initial=0))
