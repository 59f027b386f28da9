"""A model resolved into one description a stage."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from nlpgen.describe.capacity import MAX_STAGES, check_limit
from nlpgen.describe.model import ATTRIBUTES, ModelDescription
from nlpgen.errors import ModelError


class Entry(NamedTuple):
    value: Any  # None where the stage has none
    label: str  # the attribute that gave it, for messages
    own: bool  # assigned to this stage, rather than to the whole horizon


StageDescription = Mapping[str, Entry]


def describe_stages(model: ModelDescription) -> list[StageDescription]:
    """Stages that were given the very same values share one description."""
    if model.N is None:
        raise ModelError("model.N is not set. Give the number of stages, as in SymbolicModel(20).")
    check_limit("model.N", model.N, MAX_STAGES)
    columns = {name: _entries(model, name, model.N) for name in ATTRIBUTES}
    _let_last_cost_replace_the_other_form(model, columns)

    shared: dict[tuple[int, ...], StageDescription] = {}
    stages = []
    for entries in zip(*columns.values(), strict=True):
        key = tuple(map(id, entries))
        if key not in shared:
            shared[key] = dict(zip(columns, entries, strict=True))
        stages.append(shared[key])
    return stages


def common_value(model: ModelDescription, name: str) -> Any:
    return model._records[name].common


def assign_stages(model: ModelDescription, name: str, stages: range, value: Any) -> None:
    """Unlike `model.lb[...] = value`, this never means elements of the common value."""
    model._records[name].assign(stages, value)


def _entries(model: ModelDescription, name: str, horizon: int) -> list[Entry]:
    attribute, record = ATTRIBUTES[name], model._records[name]
    length = attribute.length(horizon)
    entries = [Entry(record.common, record.label, False)] * length
    by_value: dict[int, Entry] = {}
    for stage, value in record.own_values(length, horizon).items():
        entries[stage] = by_value.setdefault(id(value), Entry(value, record.label, True))
    if attribute.last in model._overrides and entries:
        entries[-1] = Entry(model._overrides[attribute.last], f"model.{attribute.last}", True)
    return entries + [Entry(None, record.label, False)] * (horizon - length)


def _let_last_cost_replace_the_other_form(model: ModelDescription, columns: dict[str, list[Entry]]) -> None:
    """`objective` with `LSobjectiveN`, or the reverse, means a terminal cost and not two forms of one."""
    for given, other in (("objective", "LSobjective"), ("LSobjective", "objective")):
        inherited = columns[other][-1]
        only_at_the_end = f"{given}N" in model._overrides and common_value(model, given) is None
        if only_at_the_end and not inherited.own:
            columns[other][-1] = inherited._replace(value=None)
