"""Packs variables and constraints into the vectors of the interior-point method.

Those have a few rows, all of one length, and work on a row's lower or upper bounds only if it has some. So
entries with the same kinds of limits go together.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from nlpgen._codegen.tables import Ints, padded
from nlpgen._general.frozen import NO_SOURCE, FrozenGeneral
from nlpgen._general.tape.graph import Graph
from nlpgen._stagewise.derive.kinks import NONSMOOTH_OPERATIONS

_MOST_ROWS = 6  # The C writes out a loop for each row, so more rows would mean more code.
_SIDE_COST = 2  # A side of bounds takes about this many times the work of a row; chosen by experiment.
_NONE, _SEVERAL = -1, -2


class Side(NamedTuple):
    row: int
    strict: bool
    sign: int


@dataclass(frozen=True)
class Layout:
    length: int  # of a row
    variable_rows: int
    constraint_rows: int
    places: Ints  # of each of [x; rows], in a flat vector
    sides: list[Side]

    @property
    def variables(self) -> int:
        return self.length * self.variable_rows

    @property
    def size(self) -> int:
        return self.length * (self.variable_rows + self.constraint_rows)

    def spread(self, values: Ints, padding: int, first: int = 0, end: int | None = None) -> Ints:
        """A stretch of a flat vector, from the values of all that lies in it."""
        end = self.size if end is None else end
        flat = np.full((end - first, *values.shape[1:]), padding)
        flat[self.places[(self.places >= first) & (self.places < end)] - first] = values
        return flat


def nonsmooth_variables(graph: Graph, count: int) -> list[int]:
    """As derive.kinks.nonsmooth_slots, for a graph whose first `count` symbols are the variables."""
    feeds = [*range(count), *[_NONE] * (len(graph.operation) - count)]
    found = set()
    for node in range(graph.symbols, len(feeds)):
        for each in graph.arguments[node]:
            if feeds[each] not in (_NONE, feeds[node]):
                feeds[node] = feeds[each] if feeds[node] == _NONE else _SEVERAL
        if graph.operation[node] in NONSMOOTH_OPERATIONS:
            found.add(feeds[node])
    return sorted(found - {_NONE, _SEVERAL})


def _packed(length: int, limited: Ints, count: int) -> Layout:
    order = np.array([0, 3, 1, 2])[2 * limited[:, 0] + limited[:, 1]]  # none, lower, both, upper
    rows = -(-count // length), -(-(len(limited) - count) // length)
    ranks = [np.argsort(np.argsort(part, kind="stable")) for part in (order[:count], order[count:])]
    places = np.r_[ranks[0], rows[0] * length + ranks[1]]
    sides = [
        Side(row, False, sign)
        for row in range(sum(rows))
        for side, sign in enumerate((1, -1))
        if limited[places // length == row, side].any()
    ]
    return Layout(length, *rows, places, sides)


def choose_layout(problem: FrozenGeneral) -> Layout:
    count, total = problem.x.numel(), len(problem.sources)
    limited = ((problem.sources != NO_SOURCE) & (problem.is_equality == 0)[:, None]).astype(np.int64)
    lengths = {
        padded(-(-size // rows)) for size in (count, total - count) for rows in range(1, _MOST_ROWS + 1)
    }
    layouts = [_packed(length, limited, count) for length in sorted(lengths - {0}, reverse=True)]
    return min(
        (each for each in layouts if each.size <= _MOST_ROWS * each.length),
        key=lambda each: each.size + _SIDE_COST * each.length * len(each.sides),
    )


def strict_sides(layout: Layout, graph: Graph, x: ca.SX) -> list[Side]:
    rows = set((layout.places[nonsmooth_variables(graph, x.numel())] // layout.length).tolist())
    return [side._replace(strict=side.row in rows) for side in layout.sides]
