"""Finds the sides of inequalities that always hold.

The solver is better off without them. The gradient of 0 <= |a|^2 vanishes on its limit, so its barrier keeps
the iterates from a = 0, and its multiplier has no finite value there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress

import casadi as ca
import numpy as np

from nlpgen._core.graph import nodes_of
from nlpgen._core.intervals import Interval, intervals_of

# Random points of these sizes break most limits, far sooner than interval arithmetic fails to prove them.
_SAMPLE_SIZES = np.repeat([1.0, 1e3], 8)


def row_ranges(
    x: ca.SX, p: ca.SX, rows: ca.SX, bounds: Sequence[Interval], limits: Sequence[Interval]
) -> dict[int, Interval]:
    """The ranges of the nonlinear rows that may always keep one of their finite `limits`.

    Affine rows are left out, as their gradients never vanish.
    """
    chosen = _unrefuted(ca.Function("rows", [x, p], [ca.densify(rows)]), bounds, limits)
    if chosen:
        chosen = list(compress(chosen, ca.which_depends(rows[chosen], x, 2, True)))
    if not chosen:
        return {}
    nodes, results = nodes_of(ca.Function("rows", [x, p], [ca.densify(rows[chosen])]))
    intervals = intervals_of(nodes, bounds)
    return {row: intervals[node] for row, node in zip(chosen, results, strict=True)}


def _unrefuted(rows: ca.Function, bounds: Sequence[Interval], limits: Sequence[Interval]) -> list[int]:
    """The rows with a finite limit that no sample breaks."""
    lower, upper, _ = np.array(limits).T
    open_lower, open_upper = np.isfinite(lower), np.isfinite(upper)
    if not rows.find_functions():  # A foreign function may raise or print at such points.
        rng, (least, most, _) = np.random.default_rng(0), np.array(bounds).T
        points = np.clip(
            _SAMPLE_SIZES[:, None] * rng.normal(size=(len(_SAMPLE_SIZES), len(bounds))), least, most
        )
        values = rows(points.T, ca.DM.ones(rows.size_in(1))).full().T
        open_lower &= ~(values < lower).any(axis=0)
        open_upper &= ~(values > upper).any(axis=0)
    return [int(row) for row in np.flatnonzero(open_lower | open_upper)]


def needed_limits(values: Interval, lower: float, upper: float) -> tuple[float, float]:
    """The constant limits of a row with this range of values, made infinite where they always hold.

    An equality stays. So do the limits of a row that may be NaN, if the solver would else ignore the row.
    """
    low = -math.inf if lower <= values.low else lower
    high = math.inf if upper >= values.high else upper
    if lower == upper or (values.partial and math.isinf(low) and math.isinf(high)):
        return lower, upper
    return low, high
