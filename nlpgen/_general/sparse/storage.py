"""Where each entry of the factor lies, and the tables that lead solvers/kernels/sparse through it."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nlpgen._codegen.tables import Ints, padded
from nlpgen._codegen.templating import generated
from nlpgen._general.sparse.elimination import LONGEST_SHORT_COLUMN, Precedence, eliminate


class _Column(NamedTuple):
    at: int  # the place of its first row among the entries
    rows: list[int]  # ascending, in the order of elimination


class _PanelTable(NamedTuple):
    """As sparse_panel in solvers/kernels/sparse/pivots.h."""

    first: int
    width: int
    own: int
    below: int
    stride: int
    at: int
    links_at: int


class SparseFactor:
    """The factor of a matrix with a full diagonal and entries at (rows, columns) and their mirror images.

    It is an LDL' if `symmetric`, else an LU. In C the vectors have entry i at `labels[i]`, or else at i.
    """

    def __init__(
        self,
        size: int,
        rows: Ints,
        columns: Ints,
        symmetric: bool = True,
        labels: Ints | None = None,
        preferred: Precedence = (),
        longest_short: int = LONGEST_SHORT_COLUMN,
    ) -> None:
        self.size, self.symmetric, self._triangles = size, symmetric, 1 if symmetric else 2
        plan = eliminate(size, rows, columns, preferred, longest_short)
        order = [column for column, _ in plan.short] + [each for p in plan.panels for each in p.columns]
        self._labels = order if labels is None else labels[order].tolist()
        self._order = order
        self._position = np.argsort(order)
        position = self._position.tolist()

        self._columns: list[_Column] = []
        self.entries = 0  # in one triangle, with padding
        for column, below in plan.short:
            self._add([position[column], *sorted(position[row] for row in below)], 1 + len(below))
        self._short = len(self._columns)
        self.entries = padded(self.entries)

        self._panels: list[_PanelTable] = []
        links = 0
        for panel in plan.panels:
            first, width = len(self._columns), len(panel.columns)
            rest, own = sorted(position[row] for row in panel.below), width // panel.groups
            stride = padded(own + len(rest))
            self._panels.append(_PanelTable(first, width, own, len(rest), stride, self.entries, links))
            for start in range(first, first + width, own):
                shared = [*range(start, start + own), *rest]
                for _ in range(own):
                    self._add(shared, stride)
            links += len(rest)

    def _add(self, rows: list[int], room: int) -> None:
        self._columns.append(_Column(self.entries, rows))
        self.entries += room

    @cached_property
    def _lengths(self) -> list[int]:
        return [len(rows) - 1 - bisect_left(rows, j) for j, (_, rows) in enumerate(self._columns)]

    @property
    def nonzeros(self) -> int:
        """The number of entries below the diagonal."""
        return sum(self._lengths)

    @property
    def operations(self) -> int:
        """The multiplications of one factorisation."""
        return sum(length * (length + 3) // 2 for length in self._lengths) * self._triangles

    def precedes(self, first: Ints, second: Ints) -> NDArray[np.bool_]:
        return self._position[first] < self._position[second]

    def updaters(self, chosen: NDArray[np.bool_]) -> Ints:
        """The columns of the factor that have an entry in one of the chosen rows."""
        wanted = set(np.flatnonzero(chosen[self._order]).tolist())
        later = (rows[bisect_left(rows, j) + 1 :] for j, (_, rows) in enumerate(self._columns))
        return np.array(
            [j for j, rows in zip(self._order, later, strict=True) if not wanted.isdisjoint(rows)], int
        )

    def _place(self, row: int, column: int) -> int:
        at, rows = self._columns[column]
        return at + bisect_left(rows, row)

    def places(self, rows: Ints, columns: Ints) -> Ints:
        """Where entries of the matrix go in sparse_factor.entries. Mirror images share a place in an LDL'."""
        i, j = self._position[rows], self._position[columns]
        lower = map(self._place, np.maximum(i, j).tolist(), np.minimum(i, j).tolist())
        places = np.fromiter(lower, np.int64, len(i))
        return places if self.symmetric else np.where(i < j, self.entries + places, places)

    def _links(self) -> tuple[list[tuple[int, int, int]], list[int]]:
        """For each row below a panel: the row, its column's place, and where that has the later rows."""
        links: list[tuple[int, int, int]] = []
        offsets: list[int] = []
        known: dict[tuple[int, ...], int] = {}
        for panel in self._panels:
            below = self._columns[panel.first].rows[panel.own :]
            last_rows, at = None, 0
            for b, row in enumerate(below):
                target = self._columns[row]
                if target.rows is not last_rows:  # the columns of a group share one list
                    found = tuple(bisect_left(target.rows, each) for each in below[b:])
                    if found not in known:
                        known[found] = len(offsets)
                        offsets += found
                    last_rows, at = target.rows, known[found] - b
                links.append((row, target.at, at + b))
        return links, offsets

    def constants(self) -> dict[str, int | float]:
        """The factor's macros in generated/config.h."""
        return {
            "SPARSE_SIZE": self.size,
            "SPARSE_SIDES": self._triangles,
            "SPARSE_ENTRIES": self.entries,
            "SPARSE_PANELS": len(self._panels),
            "SPARSE_WIDEST": max((panel.width for panel in self._panels), default=0),
            "SPARSE_TALLEST": max((panel.stride for panel in self._panels), default=0),
            "SPARSE_LARGEST_INDEX": max(self.entries * self._triangles, *self._labels),
        }

    def files(self) -> dict[str, str]:
        short = [rows[1:] for _, rows in self._columns[: self._short]]
        targets = [self._place(a, b) for rows in short for k, b in enumerate(rows) for a in rows[k:]]
        links, offsets = self._links()
        return generated(
            "sparse_tables.h",
            labels=self._labels,
            runs=[(len(list(members)), length) for length, members in groupby(map(len, short))],
            lengths=sum(1 << length for length in set(map(len, short))),
            rows=[row for rows in short for row in rows],
            targets=targets,
            panels=self._panels,
            links=links,
            offsets=offsets,
        )
