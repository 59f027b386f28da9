"""The whole step: from a model, its options and its outputs to a frozen problem and settings."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from nlpgen._core.methods import Structure
from nlpgen._core.settings import Settings
from nlpgen._stagewise.freeze.callbacks import freeze_callbacks, with_callback_options, with_stand_ins
from nlpgen._stagewise.freeze.convexity import require_convex
from nlpgen._stagewise.freeze.hessian import with_hessian
from nlpgen._stagewise.freeze.integers import has_free_integers, with_integers, with_rules
from nlpgen._stagewise.freeze.model_warnings import warn_about_model
from nlpgen._stagewise.freeze.outputs import freeze_outputs, index_tuple
from nlpgen._stagewise.freeze.problem import FrozenProblem
from nlpgen._stagewise.freeze.stage_context import check_indices
from nlpgen._stagewise.freeze.stages import freeze_stages
from nlpgen.describe.model import ModelDescription
from nlpgen.describe.option_values import checked_options, freeze_settings
from nlpgen.describe.options import CodeOptions
from nlpgen.describe.stages import StageDescription, common_value, describe_stages
from nlpgen.errors import ModelError


def freeze_model(
    model: ModelDescription, options: CodeOptions | None = None, outputs: Any = None
) -> tuple[FrozenProblem, Settings]:
    """Raises ModelError for anything malformed. Changes none of its arguments."""
    options = CodeOptions() if options is None else options
    values = checked_options(options)
    if callbacks := freeze_callbacks(model, values):
        values = with_callback_options(options, values, callbacks)
    horizon = with_stand_ins(describe_stages(model), callbacks)
    stages = freeze_stages(horizon, values, common_value(model, "E"))
    warn_about_model(stages, _is_set(horizon, "hl", "hu", "hlidx", "huidx"))
    stages = with_integers(stages, horizon)
    initial = _fixed_variables("model.xinitidx", model.xinitidx, 0, stages[0].nvar)
    final = _fixed_variables("model.xfinalidx", model.xfinalidx, len(stages) - 1, stages[-1].nvar)
    if len(stages) == 1 and (both := set(initial) & set(final)):
        raise ModelError(
            f"model.xinitidx and model.xfinalidx both hold the index {min(both)}, and with N = 1 they are "
            "about the same stage. Fix each variable once."
        )
    problem = FrozenProblem(stages, initial, final, freeze_outputs(outputs, stages), callbacks)
    problem = with_rules(problem, model, values["name"])
    structure = Structure.MIXED_INTEGER if has_free_integers(problem) else Structure.STAGEWISE
    settings = with_hessian(freeze_settings(options, structure, values), stages, model.bfgs_init)
    settings = replace(settings, integrates=_is_set(horizon, "continuous_dynamics"))
    settings.back_end.check(problem, settings)
    if model.must_be_convex:
        require_convex(stages)
    return problem, settings


def _is_set(horizon: list[StageDescription], *names: str) -> bool:
    return any(stage[name].value is not None for stage in horizon for name in names)


def _fixed_variables(what: str, value: Any, stage: int, nvar: int) -> tuple[int, ...]:
    indices = index_tuple(what, value)
    check_indices(f"{what} at stage {stage}", indices, nvar, "variables")
    return indices
