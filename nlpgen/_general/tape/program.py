"""The tables with which solvers/kernels/tape computes chosen slots of a recorded tape."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from nlpgen._codegen.statements import literal
from nlpgen._codegen.tables import MOST_LANES, Ints, padded
from nlpgen._codegen.templating import generated
from nlpgen._core.settings import Settings
from nlpgen._general.tape.recorder import Level, Step, Tape, strides
from nlpgen._general.tape.routines import TapeRoutines


class _Slots(NamedTuple):
    """As tape_slots in solvers/kernels/tape/tape.h."""

    first: int = 0
    down: int = 0
    across: int = 0
    tabled: int = 0


class _StepTable(NamedTuple):
    """As tape_step."""

    kind: str
    sizes: tuple[int, int, int]
    out: int
    a: _Slots
    b: _Slots = _Slots()


def _needed(tape: Tape, slots: Ints) -> set[int]:
    needed = tape.writers(slots)
    for number in reversed(range(len(tape.steps))):
        if number in needed:
            needed.update(*map(tape.writers, tape.steps[number].reads))
    return needed


class Program:
    """Each procedure computes its slots, and is TAPE_<name> in C.

    What depends on constants alone runs once, and what depends on parameters alone runs in tape_prepare.
    `parameters` are consecutive slots, which that function fills. A procedure that the caller always runs
    `after` another leaves out the steps that they share.
    """

    def __init__(
        self,
        settings: Settings,
        tape: Tape,
        parameters: Ints,
        procedures: Mapping[str, Ints],
        after: Mapping[str, str] | None = None,
    ) -> None:
        self._name, self._tape, self._parameters = settings.name, tape, parameters
        needed = {key: _needed(tape, slots) for key, slots in procedures.items()}
        used = sorted(set().union(*needed.values()))
        needed |= {key: needed[key] - needed[earlier] for key, earlier in (after or {}).items()}
        self._routines = TapeRoutines(
            settings.name, settings.build.floattype, [tape.steps[number] for number in used]
        )
        self._indices: list[Ints] = []
        self._index_at: dict[bytes, int] = {}
        self._index_count = 0
        self._constants: list[float] = []
        self._columns: list[_Slots] = []
        tables = {number: self._describe(tape.steps[number]) for number in used}

        def at_level(level: Level, numbers: Iterable[int]) -> list[_StepTable]:
            return [tables[number] for number in sorted(numbers) if tape.steps[number].level == level]

        once = {"SETUP": at_level(Level.CONSTANT, used), "PREPARE": at_level(Level.PARAMETER, used)}
        self._procedures = once | {key: at_level(Level.VARIABLE, numbers) for key, numbers in needed.items()}

    def _slots(self, slots: Ints) -> _Slots:
        slots = np.atleast_2d(slots)
        if regular := strides(slots):
            return _Slots(*regular)
        key = slots.tobytes()
        if key not in self._index_at:
            self._index_at[key] = self._index_count
            self._indices.append(slots.ravel())
            self._index_count += slots.size
        return _Slots(self._index_at[key], slots.shape[1], 1, 1)

    def _column(self, slots: Ints) -> _Slots:
        """The lanes past the last instance read on if the slots are adjacent, and else repeat the last."""
        regular = strides(slots[None])
        is_near = regular and regular[2] in (0, 1)
        return self._slots(slots if is_near else np.pad(slots, (0, -len(slots) % MOST_LANES), "edge"))

    def _describe(self, step: Step) -> _StepTable:
        kind, out = step.kind, int(step.writes.flat[0])
        rows, columns = np.atleast_2d(step.writes).shape
        if kind == "CONSTANTS":
            at = len(self._constants)
            self._constants += step.values.ravel().tolist()
            return _StepTable(kind, (rows, columns, 0), at, self._slots(step.writes))
        if kind == "COPY":
            return _StepTable(
                kind, (rows, columns, 0), 0, self._slots(step.reads[0]), self._slots(step.writes)
            )
        if kind == "SCALAR":
            inputs, parts = step.reads[0], _Slots(*self._routines.parts_of(step))
            return _StepTable(kind, (columns, 1, len(inputs)), out, self._slots(inputs), parts)
        if kind in ("MAP", "LANE_SUM", "LANE_DOT"):
            inputs_at = _Slots(len(self._columns))
            parts = _Slots(*self._routines.parts_of(step)) if kind == "MAP" else _Slots()
            self._columns += map(self._column, step.reads)
            return _StepTable(kind, (rows, padded(columns), len(step.reads)), out, inputs_at, parts)
        sizes = (columns, 1) if kind in ("SUM", "DOT") else (rows, columns)
        return _StepTable(kind, (*sizes, step.reads[0].shape[1]), out, *map(self._slots, step.reads))

    def constants(self) -> dict[str, int | float]:
        """The tape's macros in generated/config.h."""
        kinds = {step.kind for steps in self._procedures.values() for step in steps}
        return {
            "TAPE_LENGTH": padded(self._tape.length) + MOST_LANES,
            "TAPE_PARAMETERS": len(self._parameters),
            "TAPE_PARAMETERS_AT": int(self._parameters[0]) if len(self._parameters) else 0,
            "TAPE_HAS_PRODUCTS": int(bool(kinds & {"PRODUCT", "LOWER_PRODUCT"})),
            **self._routines.constants(),
            **{f"TAPE_{key}": number for number, key in enumerate(self._procedures)},
        }

    def files(self) -> tuple[dict[str, str], dict[str, str]]:
        """The tables, and the straight-line code."""
        tables = generated(
            "tape_tables.c",
            name=self._name,
            procedures=self._procedures,
            indices=np.concatenate([np.zeros(0, np.int64), *self._indices]),
            constants=map(literal, self._constants),
            columns=self._columns,
            routines=self._routines,
        )
        return tables | self._routines.foreign.files, self._routines.files()
