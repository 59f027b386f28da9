"""Freezes the user's C functions. In the stages, a function of zeros stands in for each."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from nlpgen._stagewise.freeze.bounds import INEQUALITIES
from nlpgen._stagewise.freeze.c_signatures import checked_result_type, first_argument
from nlpgen._stagewise.freeze.problem import Callbacks
from nlpgen._stagewise.freeze.stage_context import StageContext
from nlpgen._stagewise.freeze.user_files import collect
from nlpgen.describe.external import PARTS, c_function
from nlpgen.describe.model import ModelDescription
from nlpgen.describe.option_values import OptionValues, checked_options
from nlpgen.describe.options import CodeOptions
from nlpgen.describe.stages import Entry, StageDescription
from nlpgen.errors import ModelError

_HESSIAN = "nlp.hessian_approximation"

# The attributes whose place a C function takes, for each of PARTS.
_REPLACED = (
    ("objective", "LSobjective", "dobjective"),
    ("eq", "continuous_dynamics", "deq"),
    ("ineq", "dineq"),
)
# The attributes whose length gives a number of rows that is not declared.
_SIZED_BY = {"neq": ("E",), "nh": ("hl", "hu")}


def freeze_callbacks(model: ModelDescription, values: OptionValues) -> Callbacks | None:
    main, paths = model._main_callback, [getattr(model.extfuncs, part) for part in PARTS]
    auxiliary = [*model._auxiliary, *(values["nlp.other_srcs"] or ())]
    if main and any(paths):
        raise ModelError(
            "The model has both a main callback and single functions in extfuncs. Keep one form."
        )
    if not main and not any(paths):
        if model.needs_main_callback:
            raise ModelError('The model has no functions. Call model.set_main_callback("file.c", "name").')
        if auxiliary or values["customParams"]:
            what = "options.customParams" if values["customParams"] else f"The file {auxiliary[0]}"
            raise ModelError(f"{what} serves C functions, and the model has none. Set model.extfuncs.")
        return None
    functions = (
        [main] * len(PARTS) if main else [path and c_function("model.extfuncs", path) for path in paths]
    )
    names = tuple(function.name if function else None for function in functions)
    files = collect([*(function.path for function in functions if function), *auxiliary], values["name"])
    results = [checked_result_type(name, bool(main), files) for name in names if name]
    # Older programs declare the main callback void. Its result would then be whatever a register holds.
    returns_code = main is not None and results[0] != b"void"
    return Callbacks(names, main is not None, returns_code, values["customParams"], files)


def with_callback_options(options: CodeOptions, values: OptionValues, callbacks: Callbacks) -> OptionValues:
    """Unless they are chosen, the model's precision is what its C functions declare, and its Hessian BFGS."""
    solver = values["name"]
    meanings = {"double": "double", "float": "float", f"{solver}_float": values["floattype"]}
    meanings[f"{solver}_callback_float"] = values["callback_floattype"]
    words = {name: first_argument(name, callbacks.files) for name in callbacks.names if name}
    declared = {name: meanings[word] for name in words for word in words[name] if word in meanings}
    values = checked_options(options, next(iter(declared.values()), "double"))
    for name, precision in declared.items():
        if precision != values["callback_floattype"]:
            raise ModelError(
                f"The C function {name} takes {precision}, but options.callback_floattype is "
                f"{values['callback_floattype']}. Change either, or use {solver}_callback_float."
            )
    chosen = values[_HESSIAN] or "bfgs"
    if chosen != "bfgs" and not callbacks.is_main and (chosen == "exact" or callbacks.names[0]):
        raise ModelError(
            f'options.{_HESSIAN} = "{chosen}" needs second derivatives, which the functions in '
            'model.extfuncs do not give. Choose "bfgs", or fill H in a main callback.'
        )
    return {**values, _HESSIAN: chosen}


def with_stand_ins(
    horizon: Sequence[StageDescription], callbacks: Callbacks | None
) -> list[StageDescription]:
    if callbacks is None:
        return list(horizon)
    _require_sizes(horizon, callbacks)
    made: dict[int, StageDescription] = {}
    for index, stage in enumerate(horizon):
        if id(stage) not in made:
            made[id(stage)] = {**stage, **_stand_ins(StageContext(horizon, index), callbacks)}
    return [made[id(stage)] for stage in horizon]


def _require_sizes(horizon: Sequence[StageDescription], callbacks: Callbacks) -> None:
    """A C function does not tell how many rows it fills. A main callback may fill none."""
    contexts = [StageContext(horizon, index) for index in range(len(horizon))]
    has_bounds = any(context[name] is not None for context in contexts for name in INEQUALITIES.attributes)
    for part, name, count in zip(PARTS[1:], callbacks.names[1:], _SIZED_BY, strict=True):
        has_rows = not callbacks.is_main or (count == "nh" and has_bounds)
        if name and has_rows and all(_rows(context, count) is None for context in contexts):
            raise ModelError(f"model.{count} is not set. Give the number of {part} that {name} computes.")


def _stand_ins(context: StageContext, callbacks: Callbacks) -> dict[str, Entry]:
    entries = {}
    if callbacks.custom_parameters and context["npar"]:
        if not callbacks.is_main:
            raise ModelError(
                f"{context.where('npar')} is {context['npar']}, expected 0 with options.customParams."
            )
        entries["npar"] = Entry(0, "model.npar", False)
    counts = 1, _rows(context, "neq"), _rows(context, "nh")
    for part, name, replaced, rows in zip(PARTS, callbacks.names, _REPLACED, counts, strict=True):
        if name is None:
            continue
        label = "the main callback" if callbacks.is_main else f"model.extfuncs.{part}"
        if given := [attribute for attribute in replaced if context[attribute] is not None]:
            raise ModelError(f"{context.where(given[0])} is set, but {label} takes its place. Unset one.")
        entries[replaced[0]] = Entry(_zeros(rows) if rows else None, label, True)
    return entries


def _rows(context: StageContext, count: str) -> int | None:
    lengths = [len(context[name]) for name in _SIZED_BY[count] if np.ndim(context[name])]
    return context[count] if context[count] is not None else next(iter(lengths), None)


@cache
def _zeros(rows: int) -> Any:
    return lambda z: ca.SX.zeros(rows)
