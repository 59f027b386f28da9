"""Packs variables and constraints into the vectors of the interior-point method.

Those have a few rows, all of one length, and work on a row's lower or upper bounds only if it has some. So
entries with the same kinds of limits go together.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nlpgen._codegen.tables import Ints, padded
from nlpgen._general.frozen import NO_SOURCE, FrozenGeneral
from nlpgen._general.tape.matrices import Mask

_MOST_ROWS = 6  # The C writes out a loop for each row, so more rows would mean more code.
_SIDE_COST = 2  # A side of bounds takes about this many times the work of a row; chosen by experiment.


class Side(NamedTuple):
    row: int
    sign: int


@dataclass(frozen=True)
class Layout:
    length: int  # the entries in each row
    variable_rows: int
    constraint_rows: int
    places: Ints  # where each of [x; rows] lies in a flat vector
    sides: list[Side]

    @property
    def variables(self) -> int:
        return self.length * self.variable_rows

    @property
    def size(self) -> int:
        return self.length * (self.variable_rows + self.constraint_rows)

    def scatter(self, values: Ints, padding: int, first: int = 0, end: int | None = None) -> Ints:
        """The flat vector from `first` to `end`. `values` are those of the entries that lie there."""
        end = self.size if end is None else end
        flat = np.full((end - first, *values.shape[1:]), padding)
        flat[self.places[(self.places >= first) & (self.places < end)] - first] = values
        return flat


def _packed(length: int, limited: Mask, count: int) -> Layout:
    """Sorts the variables, and the constraints, by their limits: none, lower, both, upper."""
    has_lower, has_upper = limited.T
    order = np.select([has_lower & has_upper, has_lower, has_upper], [2, 1, 3], default=0)
    rows = -(-count // length), -(-(len(limited) - count) // length)
    ranks = [np.argsort(np.argsort(part, kind="stable")) for part in (order[:count], order[count:])]
    places = np.r_[ranks[0], rows[0] * length + ranks[1]]
    sides = [
        Side(row, sign)
        for row in range(sum(rows))
        for side, sign in enumerate((1, -1))
        if limited[places // length == row, side].any()
    ]
    return Layout(length, *rows, places, sides)


def choose_layout(problem: FrozenGeneral) -> Layout:
    count, total = problem.x.numel(), len(problem.sources)
    limited = (problem.sources != NO_SOURCE) & ~problem.is_equality[:, None]
    lengths = {
        padded(-(-size // rows)) for size in (count, total - count) for rows in range(1, _MOST_ROWS + 1)
    }
    layouts = [_packed(length, limited, count) for length in sorted(lengths - {0}, reverse=True)]
    return min(
        (each for each in layouts if each.size <= _MOST_ROWS * each.length),
        key=lambda each: each.size + _SIDE_COST * each.length * len(each.sides),
    )
