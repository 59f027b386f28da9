"""Products of sparse matrices. Dense blocks become dense steps, which need no table of their terms."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from nlpgen._codegen.tables import MOST_LANES, Ints, padded
from nlpgen._general.tape.matrices import Choice, Mask, Matrix, Terms, joined, matrix_of
from nlpgen._general.tape.recorder import ZERO, Level, Step, Tape, strides

_HEAVY = 8  # An inner index with fewer terms stays sparse.
_FULL_ROW = 2 * MOST_LANES  # A result with shorter rows is computed transposed, if that fills more lanes.

# The costs of a dense step, relative to one term of a sparse sum. Experiments chose all values here.
_STEP_COST, _OPERAND_COST, _PRODUCT_COST, _RESULT_COST = 100, 0.4, 0.06, 1.5


class _Block(NamedTuple):
    inner: list[int]
    rows: frozenset[int]
    columns: frozenset[int]
    terms: int

    @property
    def dense_cost(self) -> float:
        short, long = sorted((len(self.rows), len(self.columns)))
        each = _OPERAND_COST * (short + long) + _PRODUCT_COST * short * padded(long)
        return _STEP_COST + len(self.inner) * each + _RESULT_COST * short * long

    @property
    def cost(self) -> float:
        return min(self.terms, self.dense_cost)


def _union(blocks: list[_Block]) -> _Block:
    return _Block(
        [k for block in blocks for k in block.inner],
        frozenset().union(*(block.rows for block in blocks)),
        frozenset().union(*(block.columns for block in blocks)),
        sum(block.terms for block in blocks),
    )


def _merged(blocks: list[_Block]) -> list[_Block]:
    """Joins neighbours whose patterns are much alike, or else all, whichever costs less."""
    merged = blocks[:1]
    for block in blocks[1:]:
        both = _union([merged[-1], block])
        if both.dense_cost < merged[-1].dense_cost + block.cost:
            merged[-1] = both
        else:
            merged.append(block)
    return min(merged, [_union(blocks)], key=lambda choice: sum(block.cost for block in choice))


def _dense_blocks(left: Matrix, right: Matrix) -> list[_Block]:
    """The left matrix is sorted by columns, and the right one by rows."""
    inner = np.intersect1d(left.columns, right.rows)
    ends = [np.searchsorted(index, inner + past) for index in (left.columns, right.rows) for past in (0, 1)]
    heavy = (ends[1] - ends[0]) * (ends[3] - ends[2]) >= _HEAVY
    alike: dict[tuple[bytes, bytes], list[int]] = defaultdict(list)
    for k, a, a_end, b, b_end in np.column_stack([inner, *ends])[heavy].tolist():
        alike[left.rows[a:a_end].tobytes(), right.columns[b:b_end].tobytes()].append(k)
    blocks = []
    for pattern, members in alike.items():
        rows, columns = (frozenset(np.frombuffer(each, np.int64).tolist()) for each in pattern)
        blocks.append(_Block(members, rows, columns, len(members) * len(rows) * len(columns)))
    return [block for block in _merged(blocks) if block.dense_cost < block.terms]


def _filled(matrix: Matrix, rows: Ints, columns: Ints) -> Ints:
    slots = np.full((len(rows), len(columns)), ZERO)
    slots[np.searchsorted(rows, matrix.rows), np.searchsorted(columns, matrix.columns)] = matrix.slots
    return slots


def _multiply(tape: Tape, a: Ints, b: Ints, wanted: Mask) -> Ints:
    if (level := tape.level(a, b)) == Level.CONSTANT and max(a.max(), b.max()) < 0:
        return tape.constants(tape.values(a) @ tape.values(b))
    if b.shape[1] < min(len(a), _FULL_ROW):  # the lanes run along the rows of the result
        return _multiply(tape, b.T, a.T, wanted.T).T
    a = a if strides(a) else tape.packed(a)
    b = b if (regular := strides(b)) and regular[2] == 1 else tape.packed(b)
    kind = "PRODUCT" if np.triu(wanted, 1).any() else "LOWER_PRODUCT"
    return tape.record(Step(kind, level, (a, b), tape.reserve_rows(len(a), b.shape[1])))


def _sparse_terms(left: Matrix, right: Matrix) -> Terms:
    first = np.searchsorted(right.rows, left.columns)
    counts = np.searchsorted(right.rows, left.columns, "right") - first
    i = np.repeat(np.arange(len(counts)), counts)
    j = np.arange(len(i)) + (first - np.cumsum(counts) + counts)[i]
    return Terms(left.rows[i], right.columns[j], left.slots[i], right.slots[j])


def product(tape: Tape, left: Matrix, right: Matrix, keep: Choice | None = None) -> Terms:
    """The terms of those entries that `keep` chooses. Neither matrix may hold an entry twice."""
    left = left.where(np.lexsort((left.rows, left.columns)))
    right = right.where(np.lexsort((right.columns, right.rows)))
    blocks = _dense_blocks(left, right)
    parts = []
    for block in blocks:
        inner, rows, columns = (np.array(sorted(each)) for each in block[:3])
        a = _filled(left.where(_among(left.columns, inner)), rows, inner)
        b = _filled(right.where(_among(right.rows, inner)), inner, columns)
        grid = np.meshgrid(rows, columns, indexing="ij")
        wanted = keep(*grid) if keep else np.ones(grid[0].shape, bool)
        slots = np.where(wanted, _multiply(tape, a, b, wanted), ZERO)
        parts.append(matrix_of(rows[:, None], columns, slots).terms())
    dense = np.isin(left.columns, [k for each in blocks for k in each.inner])
    return joined([*parts, _sparse_terms(left.where(~dense), right).kept(keep)])


def _among(ascending: Ints, values: Ints) -> Ints:
    """The places of the values, found without a pass over all."""
    first, end = np.searchsorted(ascending, [values[0], values[-1] + 1])
    return first + np.flatnonzero(np.isin(ascending[first:end], values))
