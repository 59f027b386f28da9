"""Finds the sides of inequalities that always hold.

The solver is better off without them. The gradient of 0 <= |a|^2 vanishes on its limit, so its barrier keeps
the iterates from a = 0, and its multiplier has no finite value there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import casadi as ca

from nlpgen._core.graph import Node, nodes_of
from nlpgen._core.intervals import Interval, intervals_of


class RowRanges:
    """The ranges of nonlinear rows. An affine row is regular on its limits, and is not worth the analysis."""

    def __init__(self, x: ca.SX, p: ca.SX, rows: ca.SX) -> None:
        is_nonlinear = ca.which_depends(rows, x, 2, True) if rows.numel() else []
        self._nonlinear = [row for row, found in enumerate(is_nonlinear) if found]
        self._nodes: list[Node] = []
        self._results: list[int] = []
        if self._nonlinear:
            self._nodes, self._results = nodes_of(ca.Function("rows", [x, p], [rows[self._nonlinear]]))

    def __bool__(self) -> bool:
        return bool(self._nonlinear)

    def within(self, bounds: Sequence[Interval]) -> dict[int, Interval]:
        """The range of each nonlinear row, for these bounds on x."""
        intervals = intervals_of(self._nodes, bounds)
        return {row: intervals[node] for row, node in zip(self._nonlinear, self._results, strict=True)}


def needed_limits(values: Interval, lower: float, upper: float) -> tuple[float, float]:
    """The constant limits of a row with this range of values, made infinite where they always hold.

    An equality stays. So do the limits of a row that may be NaN, if the solver would else ignore the row.
    """
    low = -math.inf if lower <= values.low else lower
    high = math.inf if upper >= values.high else upper
    if lower == upper or (values.partial and math.isinf(low) and math.isinf(high)):
        return lower, upper
    return low, high
