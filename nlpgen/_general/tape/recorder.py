"""The slots of the tape, and the steps that fill them.

A slot from 0 up is a place on the tape. A negative one is a constant, placed only if a step needs it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from nlpgen._codegen.tables import Ints, padded

ZERO, ONE = -1, -2
NO_STEP = -1


class Level(IntEnum):
    """How often a value changes."""

    CONSTANT = 0
    PARAMETER = 1  # once a solve
    VARIABLE = 2


@dataclass(frozen=True)
class Step:
    """As tape_step in solvers/kernels/tape/tape.h, which explains the kinds."""

    kind: str
    level: int
    reads: tuple[Ints, ...]
    writes: Ints
    values: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    function: ca.Function | None = None
    feeds_jumps: bool = False  # a later step jumps on its results, so they must round as CasADi's do


def strides(slots: Ints) -> tuple[int, int, int] | None:
    """(first, down, across), if entry (i, k) of the matrix is the slot first + i down + k across."""
    first, (rows, columns) = int(slots[0, 0]), slots.shape
    down = int(slots[1, 0]) - first if rows > 1 else 0
    across = int(slots[0, 1]) - first if columns > 1 else 1
    regular = first + down * np.arange(rows)[:, None] + across * np.arange(columns)
    return (first, down, across) if slots.min() >= 0 and np.array_equal(slots, regular) else None


def _extended(array: NDArray[Any], size: int) -> NDArray[Any]:
    return array if size <= len(array) else np.resize(array, 2 * size)


class Tape:
    def __init__(self) -> None:
        self.length = 0
        self.steps: list[Step] = []
        self._levels: NDArray[np.int8] = np.zeros(1, np.int8)
        self._writers: Ints = np.zeros(1, np.int64)
        self._constants: NDArray[np.float64] = np.array([0.0, 1.0])
        self._constant_count = 2
        self._packed: dict[tuple[bytes, int], Ints] = {}

    def reserve(self, count: int, level: int = Level.VARIABLE, aligned: bool = True) -> Ints:
        """New slots. Those that no step writes are for the caller's C to fill."""
        first = padded(self.length) if aligned else self.length
        self.length = first + (padded(count) if aligned else count)
        self._levels, self._writers = (_extended(each, self.length) for each in (self._levels, self._writers))
        self._levels[first : self.length], self._writers[first : self.length] = level, NO_STEP
        return np.arange(first, first + count)

    def reserve_rows(self, rows: int, columns: int) -> Ints:
        """A matrix whose rows are padded to whole vecs."""
        return self.reserve(rows * padded(columns)).reshape(rows, -1)[:, :columns]

    def record(self, step: Step) -> Ints:
        self._levels[step.writes], self._writers[step.writes] = step.level, len(self.steps)
        self.steps.append(step)
        return step.writes

    def constants(self, values: ArrayLike) -> Ints:
        numbers = np.asarray(values, float)
        distinct, which = np.unique(numbers.ravel(), return_inverse=True)
        first = self._constant_count
        self._constant_count += len(distinct)
        self._constants = _extended(self._constants, self._constant_count)
        self._constants[first : self._constant_count] = distinct
        slots = (-1 - first - which).reshape(numbers.shape)
        return np.where(numbers == 0, ZERO, np.where(numbers == 1, ONE, slots))

    def values(self, constants: Ints) -> NDArray[np.float64]:
        return self._constants[-1 - constants]

    def levels(self, slots: Ints) -> NDArray[np.int8]:
        return np.where(slots < 0, Level.CONSTANT, self._levels[np.maximum(slots, 0)]).astype(np.int8)

    def level(self, *slots: Ints) -> int:
        return max(int(self.levels(each).max(initial=0)) for each in slots)

    def writers(self, slots: Ints) -> set[int]:
        return set(np.unique(self._writers[slots[slots >= 0]]).tolist()) - {NO_STEP}

    def placed(self, slots: Ints) -> Ints:
        """The same values, with the constants on the tape."""
        slots, constant = slots.copy(), slots < 0
        if constant.any():
            values, which = np.unique(self.values(slots[constant]), return_inverse=True)
            places = self.reserve(len(values), aligned=False)
            slots[constant] = self.record(Step("CONSTANTS", Level.CONSTANT, (), places, values))[which]
        return slots

    def copied(self, slots: Ints) -> Ints:
        """A new copy of a matrix, with contiguous rows. Each entry is copied only as often as it changes."""
        places = self.reserve_rows(*slots.shape)
        levels = np.where(slots < 0, -1, self.levels(slots))
        for level in np.unique(levels).tolist():
            chosen = levels == level
            sources, targets = (slots, places) if chosen.all() else (slots[chosen], places[chosen])
            if level < 0:
                self.record(Step("CONSTANTS", Level.CONSTANT, (), targets, self.values(sources)))
            else:
                self.record(Step("COPY", level, (sources,), targets))
        return places

    def packed(self, slots: Ints) -> Ints:
        """As `copied`, but equal matrices share one copy."""
        key = slots.tobytes(), slots.shape[1]
        if key not in self._packed:
            self._packed[key] = self.copied(slots)
        return self._packed[key]

    def column(self, slots: Ints, level: int) -> Ints:
        """Slots that a step of this level can read in lanes. What changes less often is gathered first."""
        same = self.values(slots) if slots.max() < 0 else slots
        direct = self.level(slots) == level or (same == same[0]).all()
        return self.placed(slots) if direct else self.contiguous(slots)

    def contiguous(self, slots: Ints) -> Ints:
        """The values in consecutive slots, for the caller's C to read."""
        if len(slots) == 0 or (slots[0] >= 0 and (np.diff(slots) == 1).all()):
            return slots
        return self.packed(slots[None])[0]
