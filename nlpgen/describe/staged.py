"""The record of one attribute: a value for all stages, and the assignments to single stages and slices.

Assignments are kept as written and resolved when they are read, because N may be set after them.
"""

from __future__ import annotations

import copy
import operator
from typing import Any, NamedTuple

import numpy as np

from nlpgen.describe.conversion import reject
from nlpgen.describe.kinds import Kind
from nlpgen.errors import ModelError


class Assignment(NamedTuple):
    order: int  # the later one wins
    value: Any  # for a slice, possibly a list with one value a stage


class Staged:
    def __init__(self, name: str, kind: Kind, value: Any = None) -> None:
        self.name = name
        self.kind = kind
        self.common: Any = None
        self.singles: dict[int, Assignment] = {}
        self.slices: list[tuple[slice, Assignment]] = []
        self._assignments = 0
        parsed = kind.parse_any(self.label, value)
        if isinstance(parsed, list):
            self._record(slice(None), parsed)
        else:
            self.common = parsed

    @property
    def label(self) -> str:
        return f"model.{self.name}"

    @property
    def varies(self) -> bool:
        return bool(self.singles or self.slices)

    @property
    def listed_length(self) -> int | None:
        """The length of the whole list that was assigned, if one was."""
        for stages, (_, value) in self.slices:
            if stages == slice(None) and isinstance(value, list):
                return len(value)
        return None

    def copy(self, name: str) -> Staged:
        """An independent record that shares the user's functions."""
        twin = copy.copy(self)
        twin.name = name
        twin.common = _copied(self.common)
        twin.singles = {stage: Assignment(order, _copied(v)) for stage, (order, v) in self.singles.items()}
        twin.slices = [(stages, Assignment(order, _copied(v))) for stages, (order, v) in self.slices]
        return twin

    def assign(self, key: Any, value: Any) -> None:
        if isinstance(key, slice):
            self._record(key, self.kind.parse_any(self.label, value))
        elif isinstance(key, (list, range, np.ndarray)):
            for stage in key:
                self.assign(stage, value)
        elif hasattr(key, "__index__"):
            self._record(operator.index(key), self.kind.parse(f"{self.label}[{key}]", value))
        else:
            reject(f"The index of {self.label}", key, "a stage or a slice of stages")

    def _record(self, key: int | slice, value: Any) -> None:
        self._assignments += 1
        if isinstance(key, slice):
            self.slices.append((key, Assignment(self._assignments, value)))
        else:
            self.singles[key] = Assignment(self._assignments, value)

    def own(self, stage: int, length: int) -> Assignment | None:
        """The last assignment to a stage (0 <= stage < length), if there is one."""
        found = [self.singles[key] for key in (stage, stage - length) if key in self.singles]
        for stages, (order, value) in self.slices:
            covered = range(length)[stages]
            if stage not in covered:
                continue
            if not isinstance(value, list):
                found.append(Assignment(order, value))
            elif (position := covered.index(stage)) < len(value):
                found.append(Assignment(order, value[position]))
        return max(found, key=operator.attrgetter("order"), default=None)

    def own_values(self, length: int, horizon: int) -> dict[int, Any]:
        """The value of each stage that has its own.

        An attribute of the N-1 transitions may have an entry for the last stage too, as loops over
        range(N) give it one. That entry has no effect.
        """
        touched: set[int] = set()
        for key in self.singles:
            if not -max(length, 1) <= key < horizon:
                raise ModelError(
                    f"{self.label}[{key}] is assigned, but with N = {horizon} it has {length} entries. "
                    "Stages count from 0."
                )
            if -length <= key < length:
                touched.add(key % length)
        for stages, (_, value) in self.slices:
            covered = range(length)[stages]
            if isinstance(value, list) and len(value) not in (len(covered), len(range(horizon)[stages])):
                raise ModelError(
                    f"{self.label} is given a list of {len(value)} entries, expected {len(covered)}: "
                    f"one for each stage that it covers, with N = {horizon}."
                )
            touched.update(covered)
        return {stage: own.value for stage in touched if (own := self.own(stage, length))}


def _copied(value: Any) -> Any:
    if isinstance(value, list):
        return [_copied(item) for item in value]
    return value.copy() if isinstance(value, np.ndarray) else value
