"""Sparse matrices of slots, and the sums that give their entries."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nlpgen._codegen.tables import MOST_LANES, Ints
from nlpgen._general.tape.recorder import ONE, ZERO, Level, Step, Tape

Mask = NDArray[np.bool_]
Choice = Callable[[Ints, Ints], Mask]  # chooses entries by their rows and columns


class Matrix(NamedTuple):
    rows: Ints
    columns: Ints
    slots: Ints

    def where(self, chosen: Mask | Ints) -> Matrix:
        return Matrix(*(each[chosen] for each in self))

    def transposed(self) -> Matrix:
        return Matrix(self.columns, self.rows, self.slots)

    def terms(self) -> Terms:
        return Terms(*self, np.full(len(self.slots), ONE))


class Terms(NamedTuple):
    """The products a b that add up to the entries of a matrix."""

    rows: Ints
    columns: Ints
    a: Ints
    b: Ints

    def where(self, chosen: Mask | Ints) -> Terms:
        return Terms(*(each[chosen] for each in self))

    def kept(self, keep: Choice | None) -> Terms:
        return self.where(keep(self.rows, self.columns)) if keep else self


def matrix_of(rows: Ints | int, columns: Ints | int, slots: Ints | int) -> Matrix:
    """A matrix from arrays that broadcast, without the zeros."""
    matrix = Matrix(*(each.ravel().astype(np.int64) for each in np.broadcast_arrays(rows, columns, slots)))
    return matrix.where(matrix.slots != ZERO)


def stacked(parts: list[Matrix]) -> Matrix:
    return Matrix(*(np.concatenate([np.zeros(0, np.int64), *(part[i] for part in parts)]) for i in range(3)))


def joined(parts: list[Terms]) -> Terms:
    return Terms(*(np.concatenate([np.zeros(0, np.int64), *(part[i] for part in parts)]) for i in range(4)))


def _record_sums(tape: Tape, level: Level, counts: Ints, a: Ints, b: Ints) -> Ints:
    """Sum i has the next counts[i] terms. Sums of one length share a step."""
    starts = np.cumsum(counts) - counts
    plain = np.logical_and.reduceat(b == ONE, starts)
    slots, needs_step = a[starts], (counts > 1) | ~plain
    for length, is_plain in product(np.unique(counts[needs_step]).tolist(), (False, True)):
        if not (chosen := needs_step & (counts == length) & (plain == is_plain)).any():
            continue
        terms = starts[chosen, None] + np.arange(length)
        kind, factors = ("SUM", [a[terms]]) if is_plain else ("DOT", [a[terms], b[terms]])
        if len(terms) >= max(MOST_LANES, length):  # the lanes run across the sums
            reads = tuple(tape.column(factor[:, k], level) for k in range(length) for factor in factors)
            step = Step(f"LANE_{kind}", level, reads, tape.reserve(len(terms)))
        else:
            reads = tuple(map(tape.placed, factors))
            step = Step(kind, level, reads, tape.reserve(len(terms), aligned=False))
        slots[chosen] = tape.record(step)
    return slots


def summed(tape: Tape, terms: Terms) -> Matrix:
    """The matrix, sorted by rows. Terms that change less often than their entry are added up beforehand."""
    terms = terms.where((terms.a != ZERO) & (terms.b != ZERO))
    width = int(terms.columns.max(initial=0)) + 1
    keys, entry = np.unique(terms.rows * width + terms.columns, return_inverse=True)
    a, b = np.where(terms.a == ONE, terms.b, terms.a), np.where(terms.a == ONE, ONE, terms.b)
    levels = np.maximum(tape.levels(a), tape.levels(b))

    fixed = levels == Level.CONSTANT
    slots = tape.constants(
        np.bincount(entry[fixed], tape.values(a[fixed]) * tape.values(b[fixed]), len(keys))
    )
    for level in (Level.PARAMETER, Level.VARIABLE):
        if (chosen := levels == level).any():
            changed = np.unique(entry[chosen])
            carried = changed[slots[changed] != ZERO]
            owners = np.r_[entry[chosen], carried]
            order = np.argsort(owners, kind="stable")
            first, second = np.r_[a[chosen], slots[carried]], np.r_[b[chosen], np.full(len(carried), ONE)]
            counts = np.bincount(owners)[changed]
            slots[changed] = _record_sums(tape, level, counts, first[order], second[order])
    return matrix_of(keys // width, keys % width, slots)
