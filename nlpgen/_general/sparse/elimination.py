"""The order of the pivots, the pattern of the factor, and the groups of columns that dense kernels take."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from heapq import heappop, heappush

import casadi as ca
import numpy as np

from nlpgen._codegen.tables import Ints
from nlpgen.describe.capacity import MAX_FACTOR_ENTRIES, refuse_factor

LONGEST_SHORT_COLUMN = 10  # solvers/kernels/sparse/short_columns.h has a case for each length

# Experiments chose the following values.
_LONG_CHAIN = 12  # A chain is eliminated from both ends if each half has this length.
_PRICE_OF_PREFERENCE = 5  # The caller's preferred order may multiply the work by this much.
_COLUMN_OVERHEAD = 3  # In the estimate of the work, a column counts as this much longer.
_NARROW = 16  # A merged panel up to this width may store the first fraction of zeros, a wider one the second.
_ZEROS_IF_NARROW, _ZEROS_IF_WIDE = 0.3, 0.1

Precedence = Iterable[Sequence[int]]  # pairs of columns, of which the first should come before the second


@dataclass
class Panel:
    """A supernode: columns with the same rows below them, in equal dense groups that are not coupled."""

    columns: list[int]
    below: set[int]
    groups: int = 1
    zeros: int = 0  # entries that are stored only to make it dense


@dataclass(frozen=True)
class Elimination:
    """Columns have the matrix's own numbers here. The short columns are eliminated first."""

    short: list[tuple[int, set[int]]]  # a column and its rows
    panels: list[Panel]


def _patterns(graph: ca.Sparsity, order: list[int]) -> dict[int, set[int]] | None:
    """The rows of each column of the factor, unless they are too many."""
    starts, neighbours = graph.colind(), graph.row()
    position = {column: k for k, column in enumerate(order)}
    inherited: dict[int, set[int]] = defaultdict(set)
    patterns, entries = {}, 0
    for k, column in enumerate(order):
        below = inherited.pop(column, set()) - {column}
        below.update(row for row in neighbours[starts[column] : starts[column + 1]] if position[row] > k)
        if below:
            inherited[min(below, key=position.__getitem__)] |= below
        patterns[column] = below
        entries += len(below)
        if entries > MAX_FACTOR_ENTRIES:
            return None
    return patterns


def _work(patterns: dict[int, set[int]]) -> int:
    return sum((len(below) + _COLUMN_OVERHEAD) ** 2 for below in patterns.values())


def _heights(patterns: dict[int, set[int]]) -> dict[int, int]:
    """Each column's height in the elimination tree: the longest chain that it has to wait for."""
    position = {column: k for k, column in enumerate(patterns)}
    height = dict.fromkeys(patterns, 0)
    for column, below in patterns.items():
        if below:
            parent = min(below, key=position.__getitem__)
            height[parent] = max(height[parent], height[column] + 1)
    return height


def _from_both_ends(patterns: dict[int, set[int]]) -> list[int]:
    """A narrow band is a chain, in which each column waits for the last. An order that ends in the middle has
    two chains, which the processor overlaps. Maximum cardinality search finds one without further fill."""
    height = _heights(patterns)
    middle = max(height.values(), default=0) // 2
    if middle < _LONG_CHAIN or max(map(len, patterns.values())) > LONGEST_SHORT_COLUMN:
        return list(patterns)
    neighbours = {column: set(below) for column, below in patterns.items()}
    for column, below in patterns.items():
        for row in below:
            neighbours[row].add(column)
    unplaced = dict.fromkeys(patterns, 0)  # each with the number of its placed neighbours
    queue = sorted((0, abs(height[column] - middle), column) for column in patterns)
    backwards = []
    while queue:
        column = heappop(queue)[-1]
        if unplaced.pop(column, None) is not None:
            backwards.append(column)
            for other in unplaced.keys() & neighbours[column]:
                unplaced[other] += 1
                heappush(queue, (-unplaced[other], -height[other], other))
    return backwards[::-1]


def _ordered_patterns(size: int, rows: Ints, columns: Ints, preferred: Precedence) -> dict[int, set[int]]:
    """Approximate minimum degree leaves dense rows to the end, where they fill nothing in."""
    diagonal, first, second = list(range(size)), rows.tolist(), columns.tolist()
    graph = ca.Sparsity.triplet(size, size, first + second + diagonal, second + first + diagonal)
    # AMD ignores the dense rows when it chooses, so leaves, which fill nothing in, are put first.
    is_inner = (np.diff(graph.colind()) > 2).tolist()
    patterns = _patterns(graph, sorted(graph.amd(), key=is_inner.__getitem__))
    if patterns is None:
        refuse_factor()
    order = _from_both_ends(patterns)
    if order != list(patterns):
        patterns = _patterns(graph, order)
        assert patterns is not None  # this order adds no fill
    earlier: dict[int, list[int]] = defaultdict(list)
    for before, after in preferred:
        earlier[after].append(before)
    changed = list(dict.fromkeys(each for column in order for each in (*earlier.get(column, ()), column)))
    wished = _patterns(graph, changed) if changed != order else None
    return wished if wished and _work(wished) <= _PRICE_OF_PREFERENCE * _work(patterns) else patterns


def _amalgamate(parent: Panel, child: Panel) -> bool:
    """Supernode amalgamation: a child's columns join its parent, unless that stores too many zeros."""
    width, height = len(parent.columns) + len(child.columns), len(parent.columns) + len(parent.below)
    zeros = parent.zeros + child.zeros + len(child.columns) * (height - len(child.below))
    fraction = _ZEROS_IF_NARROW if width <= _NARROW else _ZEROS_IF_WIDE
    if zeros > fraction * width * (width / 2 + len(parent.below)):
        return False
    parent.columns[:0], parent.zeros = child.columns, zeros
    return True


def _grouped(children: list[Panel]) -> list[Panel]:
    """Panels of equal width and rows, such as the samples of a fit, become the groups of one panel."""
    alike: dict[tuple[int, frozenset[int]], list[Panel]] = defaultdict(list)
    for child in children:
        alike[len(child.columns), frozenset(child.below)].append(child)
    return [
        replace(group[0], columns=[column for each in group for column in each.columns], groups=len(group))
        for group in alike.values()
    ]


def eliminate(size: int, rows: Ints, columns: Ints, preferred: Precedence, longest_short: int) -> Elimination:
    patterns = _ordered_patterns(size, rows, columns, preferred)
    position = {column: k for k, column in enumerate(patterns)}
    short: list[tuple[int, set[int]]] = []
    panels: list[Panel] = []
    children: dict[int | None, list[Panel]] = defaultdict(list)
    for column, below in patterns.items():
        parent = min(below, key=position.__getitem__, default=None)
        if len(below) <= longest_short and column not in children:
            short.append((column, below))
            continue
        panel = Panel([column], below)
        waiting = sorted(_grouped(children.pop(column, [])), key=lambda child: -len(child.below))
        panels += [child for child in waiting if not (child.groups == 1 and _amalgamate(panel, child))]
        children[parent].append(panel)
    height = _heights(patterns)
    # Columns of one height are independent, so the processor overlaps their divisions.
    short.sort(key=lambda each: (height[each[0]], len(each[1])))
    return Elimination(short, panels + children[None])
