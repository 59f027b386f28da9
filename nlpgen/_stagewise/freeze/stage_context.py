"""One stage of a description, with its place in the horizon."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from nlpgen.describe.model import ATTRIBUTES
from nlpgen.describe.stages import StageDescription
from nlpgen.errors import ModelError


@dataclass(frozen=True)
class StageContext:
    horizon: Sequence[StageDescription]
    index: int

    @property
    def is_last(self) -> bool:
        return self.index == len(self.horizon) - 1

    def shifted(self, stages: int) -> StageContext:
        return StageContext(self.horizon, self.index + stages)

    def __getitem__(self, name: str) -> Any:
        return self.horizon[self.index][name].value

    def owns(self, name: str) -> bool:
        return self.horizon[self.index][name].own

    def where(self, name: str) -> str:
        return f"{self.horizon[self.index][name].label} at stage {self.index}"

    def cure(self, name: str) -> str:
        """How to give this stage a value of its own, as a sentence to append; empty if it has one."""
        attribute = ATTRIBUTES[name]
        if self.owns(name) or len(self.horizon) == 1:
            return ""
        at_end = attribute.last and self.index == attribute.length(len(self.horizon)) - 1
        target = attribute.last if at_end else f"{name}[{self.index}]"
        return f" If this stage differs from the others, set model.{target}."


def check_indices(
    where: str, indices: Sequence[int], size: int, of: str, distinct: bool = True, cure: str = ""
) -> None:
    """`of` names what is indexed, as in "variables"."""
    for index in indices:
        if not 0 <= index < size:
            raise ModelError(
                f"{where} holds the index {index}, but there are {size} {of}. "
                f"Indices are 0-based, not 1-based: the last is {size - 1}.{cure}"
            )
    if distinct and len(set(indices)) < len(indices):
        repeated = next(index for position, index in enumerate(indices) if index in indices[:position])
        raise ModelError(f"{where} holds the index {repeated} twice. Name each once.")
