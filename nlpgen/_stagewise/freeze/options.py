"""Validates the options and freezes them into settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nlpgen._core.notices import warn
from nlpgen._core.schemes import SCHEMES, Scheme
from nlpgen._core.settings import BuildSettings, Hessian, Settings, SqpSettings, Tolerance
from nlpgen._stagewise.freeze.first_order import (
    FIRST_ORDER,
    admm_settings,
    first_order_hessian,
    panoc_settings,
    tuning,
)
from nlpgen._stagewise.freeze.problem import Stage
from nlpgen.describe.conversion import float_array, reject
from nlpgen.describe.option_table import FIRST_ORDER_MAXIT, OPTIONS
from nlpgen.describe.options import CodeOptions, assigned_options
from nlpgen.errors import ModelError

OptionValues = Mapping[str, Any]


class Discretisation(NamedTuple):
    """How `continuous_dynamics` is integrated."""

    scheme: Scheme
    interval: float | None
    steps: int


def checked_options(options: CodeOptions, callback_floattype: str | None = None) -> OptionValues:
    """Every option that has an effect, in its normal form. None stands for the default.

    `callback_floattype` is the precision of the model's C functions, if it has any.
    """
    if not isinstance(options, CodeOptions):
        reject("options", options, "nlpgen.CodeOptions(name)")
    values = {}
    for name, option in OPTIONS.items():
        if option.check is not None:
            value = option.default if options[name] is None else options[name]
            values[name] = None if value is None else option.check(f"options.{name}", value)
    values["callback_floattype"] = values["callback_floattype"] or callback_floattype or values["floattype"]
    assigned = assigned_options(options)
    if values["solvemethod"] in FIRST_ORDER and assigned.get("maxit") is None:
        values["maxit"] = FIRST_ORDER_MAXIT
    unset = (name for name in values if OPTIONS[name].float_default and assigned.get(name) is None)
    return values | {name: default_of(name, values) for name in unset}


def default_of(name: str, values: OptionValues) -> Any:
    in_float = "float" in (values["floattype"], values["callback_floattype"])
    return (in_float and OPTIONS[name].float_default) or OPTIONS[name].default


def build_settings(values: OptionValues) -> BuildSettings:
    if values["build.target_flags"] and not (values["build.target"] or values["build.target_compiler"]):
        raise ModelError(
            "options.build.target_flags needs a target. Set build.target or build.target_compiler."
        )
    return BuildSettings(
        optlevel=values["optlevel"],
        overwrite=values["overwrite"],
        lanes=values["build.lanes"],
        flags=values["build.flags"],
        floattype=values["floattype"],
        callback_floattype=values["callback_floattype"],
        memories=values["max_num_mem"],
        compiler=values["build.compiler"],
        target=values["build.target"],
        target_compiler=values["build.target_compiler"],
        target_flags=values["build.target_flags"],
    )


def discretisation(values: OptionValues) -> Discretisation:
    scheme = SCHEMES[values["nlp.integrator.type"]]
    return Discretisation(scheme, values["nlp.integrator.Ts"], values["nlp.integrator.nodes"])


def freeze_settings(values: OptionValues, stages: Sequence[Stage], model_bfgs_init: Any) -> Settings:
    if values["nlp.hessian_approximation"] == "gauss-newton":
        _require_residuals(stages)
    if values["nlp.bfgs_init"] is not None:
        bfgs_init = _bfgs_init("options.nlp.bfgs_init", values["nlp.bfgs_init"], stages)
    else:
        bfgs_init = _bfgs_init("model.bfgs_init", model_bfgs_init, stages)
    hessian, is_sqp = _hessian(values, stages), values["solvemethod"] == "SQP_NLP"
    group = "sqp_nlp" if is_sqp else "nlp"
    return Settings(
        name=values["name"],
        method=values["solvemethod"],
        sqp=_sqp_settings(values, hessian) if is_sqp else None,
        maxit=values["maxit"],
        maxit_at_run_time=values["parametric_iterations"],
        timeout_at_run_time=values["solver_timeout"],
        printlevel=values["printlevel"],
        timing=values["timing"],
        admm=admm_settings(values, bool(stages)),
        panoc=panoc_settings(values, stages),
        tuning=tuning(values),
        tunable=values["tunable"],
        stationarity=_tolerance(values, f"{group}.TolStat"),
        equalities=_tolerance(values, f"{group}.TolEq"),
        inequalities=_tolerance(values, "nlp.TolIneq"),
        complementarity=_tolerance(values, "nlp.TolComp"),
        hessian=hessian,
        bfgs_init=bfgs_init,
        bfgs_at_run_time=values["nlp.parametricBFGSinit"],
        bfgs_export=values["exportBFGS"],
        guess_by_stage=values["init"] == 2,
        sensitivities=has_sensitivities(values),
        stack_parambounds=values["nlp.stack_parambounds"],
        build=build_settings(values),
    )


def has_sensitivities(values: OptionValues) -> bool:
    method, wanted = values["solvemethod"], values["sensitivities"]
    in_double = values["floattype"] == values["callback_floattype"] == "double" and not values["customParams"]
    if wanted and not (in_double and method in ("PDIP_NLP", "SQP_NLP")):
        raise ModelError("options.sensitivities needs PDIP_NLP or SQP_NLP in double, without customParams.")
    return bool(in_double and method == "PDIP_NLP" and values["optlevel"] != 1 if wanted is None else wanted)


def _sqp_settings(values: OptionValues, hessian: Hessian) -> SqpSettings:
    search = values["sqp_nlp.use_line_search"]
    if hessian == "bfgs" and not search:
        warn("options.sqp_nlp.use_line_search = 0 is ignored, because BFGS needs the line search.")
    return SqpSettings(
        values["sqp_nlp.maxqps"],
        values["sqp_nlp.reg_hessian"],
        search or hessian == "bfgs",
        values["sqp_nlp.qpinit"] == 1,
    )


def _hessian(values: OptionValues, stages: Sequence[Stage]) -> Hessian:
    if values["solvemethod"] in FIRST_ORDER:
        return first_order_hessian(values)
    chosen: Hessian | None = values["nlp.hessian_approximation"]
    for name in ("exportBFGS", "nlp.parametricBFGSinit"):
        if values[name]:
            if chosen not in (None, "bfgs"):
                raise ModelError(
                    f"options.{name} needs BFGS matrices, but options.nlp.hessian_approximation is "
                    f'"{chosen}". Choose "bfgs", or turn options.{name} off.'
                )
            return "bfgs"
    least_squares = any(stage.residuals for stage in stages) and _stage_without_residuals(stages) is None
    return chosen or ("gauss-newton" if values["solvemethod"] == "SQP_NLP" and least_squares else "exact")


def _tolerance(values: OptionValues, name: str) -> Tolerance:
    return (
        Tolerance(values[name]) if values[name] > 0 else Tolerance(default_of(name, values), at_run_time=True)
    )


def _stage_without_residuals(stages: Sequence[Stage]) -> int | None:
    lacking = (s for s in dict.fromkeys(stages) if s.residuals is None and s.cost.sparsity_jac(0, 0).nnz())
    return next(map(stages.index, lacking), None)


def _require_residuals(stages: Sequence[Stage]) -> None:
    if (index := _stage_without_residuals(stages)) is not None:
        name = "LSobjectiveN" if 0 < index == len(stages) - 1 else "LSobjective"
        raise ModelError(
            f'options.nlp.hessian_approximation = "gauss-newton" needs residuals, but stage {index} has '
            f'only an objective. Set model.{name}, or choose "exact" or "bfgs".'
        )


def _bfgs_init(what: str, value: Any, stages: Sequence[Stage]) -> tuple[tuple[float, ...], ...] | None:
    """It only affects the first iterations, so one that cannot be used is no reason to stop."""
    if value is None or (matrix := np.atleast_2d(float_array(what, value))).size == 0:
        return None
    size = max(stage.nvar for stage in stages)
    if matrix.shape != (size, size):
        warn(f"{what} has the shape {matrix.shape}, expected {(size, size)} (nvar), and is ignored.")
        return None
    symmetric = np.isfinite(matrix).all() and np.allclose(matrix, matrix.T)
    if not symmetric or np.linalg.eigvalsh(matrix)[0] <= 0:
        warn(f"{what} is not symmetric and positive definite, and is ignored.")
        return None
    return tuple(map(tuple, ((matrix + matrix.T) / 2).tolist()))
