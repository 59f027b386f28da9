"""From options as a program has set them to settings, and the warning about those without effect."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from nlpgen._core.methods import Structure
from nlpgen._core.notices import warn
from nlpgen._core.options import Option
from nlpgen._core.registry import METHODS, OPTIONS, choose_method
from nlpgen._core.settings import BuildSettings, Settings, Tolerance
from nlpgen.describe.conversion import reject
from nlpgen.describe.options import CodeOptions, assigned_options, users_options
from nlpgen.errors import ModelError

OptionValues = Mapping[str, Any]

_TOLERANCE_OPTIONS = {
    "stationarity": "nlp.TolStat",
    "equalities": "nlp.TolEq",
    "inequalities": "nlp.TolIneq",
    "complementarity": "nlp.TolComp",
}


def checked_options(
    options: CodeOptions, callback_floattype: str | None = None, has_stages: bool = True
) -> OptionValues:
    """Every option that can have an effect, in its normal form. None stands for an option that is unset.

    `callback_floattype` is the precision of the model's C functions, if it has any.
    """
    if not isinstance(options, CodeOptions):
        reject("options", options, "nlpgen.CodeOptions(name)")
    given = {name: _checked(name, value) for name, value in assigned_options(options).items()}
    given = {k: v for k, v in given.items() if v is not None and (has_stages or not OPTIONS[k].stagewise)}
    floattype = given.get("floattype", OPTIONS["floattype"].default)
    given = {"floattype": floattype, "callback_floattype": callback_floattype or floattype} | given
    return {name: _default(name, given) for name, option in OPTIONS.items() if option.check} | given


def _checked(name: str, value: Any) -> Any:
    check = OPTIONS[name].check if name in OPTIONS else None
    return None if value is None or check is None else check.convert(f"options.{name}", value)


def _default(name: str, values: OptionValues) -> Any:
    in_float = "float" in (values["floattype"], values["callback_floattype"])
    option = OPTIONS[name]
    return _checked(name, option.float_default if in_float and option.float_default else option.default)


def freeze_settings(
    options: CodeOptions, structure: Structure, values: OptionValues | None = None
) -> Settings:
    """Chooses the method. `values` are the checked options, if the model has had a say in them."""
    values = values or checked_options(options, has_stages=structure.has_stages)
    assigned = {name for name, value in assigned_options(options).items() if value is not None}
    method = choose_method(structure, values, "solvemethod" in assigned)
    values = {**values, **{name: each for name, each in method.defaults.items() if name not in assigned}}
    tolerances = {}
    for kind, common in _TOLERANCE_OPTIONS.items():
        name = method.tolerances.get(common, common)
        at_run_time = values[name] <= 0
        tolerances[kind] = Tolerance(_default(name, values) if at_run_time else values[name], at_run_time)
    given = {name: _checked(name, value) for name, value in users_options(options).items()}
    return Settings(
        structure,
        method,
        values,
        {name: value for name, value in given.items() if value is not None},
        tolerances,
        _build_settings(values),
        hessian=method.hessian or "exact",
        sensitivities=_has_sensitivities(values, method.sensitivities, method.title),
    )


def _build_settings(values: OptionValues) -> BuildSettings:
    build = {name.removeprefix("build."): each for name, each in values.items() if name.startswith("build.")}
    if build["target_flags"] and not (build["target"] or build["target_compiler"]):
        raise ModelError(
            "options.build.target_flags needs a target. Set build.target or build.target_compiler."
        )
    build |= {name: values[name] for name in ("optlevel", "overwrite", "floattype", "callback_floattype")}
    return BuildSettings(memories=values["max_num_mem"], **build)


def _has_sensitivities(values: OptionValues, offered: str, title: str) -> bool:
    possible = values["floattype"] == values["callback_floattype"] == "double" and not values["customParams"]
    if (wanted := values["sensitivities"]) is None:
        return possible and offered == "by default" and values["optlevel"] != 1
    if wanted and offered == "never":
        raise ModelError(f"options.sensitivities is on, but {title} gives no derivatives. Turn it off.")
    if wanted and not possible:
        raise ModelError("options.sensitivities needs a solver and a model in double, without customParams.")
    return bool(wanted)


def warn_of_unread(settings: Settings, scales: str = "") -> None:
    """Gives one warning for all that the user has set and this solver does not read.

    `scales` is the name by which the user has given scales for variables, if there are any.
    """
    by_reason: dict[str, list[str]] = {}
    for name in settings.given:
        if reason := _why_unread(OPTIONS[name], settings):
            by_reason.setdefault(reason, []).append(f"options.{name}")
    if scales and not settings.method.reads_scales:
        by_reason.setdefault(f"the method is {settings.method.title}", []).append(scales)
    sentences = [
        f"{', '.join(names)} {'has' if len(names) == 1 else 'have'} no effect, as {reason}."
        for reason, names in by_reason.items()
    ]
    if sentences:
        warn(" ".join(sentences))


def _why_unread(option: Option, settings: Settings) -> str | None:
    method, name = settings.method, option.name
    if name in method.tolerances:
        return f"{method.title} reads options.{method.tolerances[name]} in its place"
    if option not in settings.options:
        for other in METHODS:  # The options may have chosen a method that the structure rules out.
            if option in other.options and other.solvemethod == method.solvemethod and not other.chosen_by:
                return f"the problem is not {next(iter(other.back_ends)).value}"
        return f"the method is {method.title}"
    if option.stagewise and not settings.structure.has_stages:
        is_met_anyway = np.array_equal(settings.given[name], settings[name])
        return None if is_met_anyway else f"{settings.structure.value} has no stages"
    return option.needs.otherwise if option.needs and not option.needs.holds(settings) else None
