"""What generated/config.h holds for every solver. It follows from the declarations of options and methods."""

from __future__ import annotations

import math
from typing import Any

from nlpgen._core.inputs import InputTable
from nlpgen._core.options import Option
from nlpgen._core.settings import TOLERANCE_KEYS, Settings
from nlpgen._core.signature import Range, Signature

Constants = dict[str, int | float]

# Titles of sections that several parts of a solver add to.
SIZES, OPTIONS = "Sizes", "Options"
PLACES = "Places among the inputs and outputs; -1 for what is not an input"


def common_constants(settings: Settings, signature: Signature, inputs: InputTable) -> dict[str, Constants]:
    method, keyed = settings.method, [option for option in settings.options if option.key]
    options: Constants = {
        "DIVISION_FREE": 0,  # the kernels read it; an option may set it
        "GIVEN_SCALES": 0,  # given_scales.py may set it
        "QUADRATIC_MODEL": int(method.quadratic_model),
        "TWO_PHASES": int(method.two_phases),
        "SENSITIVITIES": int(settings.sensitivities),
        "HESSIAN_EXACT": int(settings.hessian == "exact"),
        "HESSIAN_BFGS": int(settings.hessian == "bfgs"),
        "BFGS_START_GIVEN": int(settings.bfgs_init is not None),
        **{each.constant: _number(each, settings[each.name]) for each in settings.options if each.constant},
        **{each.key_name.upper(): float(settings[each.name] or 0) for each in keyed},
        **{f"TOL_{kind.upper()}": float(each.value) for kind, each in settings.tolerances.items()},
    }
    keys = ("warm_start", "reinitialize", "shift", "maxit", *(option.key_name for option in keyed))
    places = inputs.places(
        **{key.upper(): key for key in keys},
        **{f"TOL_{kind.upper()}": key for kind, key in TOLERANCE_KEYS.items()},
        TIMEOUT="solver_timeout",
    )
    sizes: Constants = {
        "GENERAL_PROBLEM": int(not settings.structure.has_stages),
        "INPUT_COUNT": inputs.size,
        "OUTPUT_COUNT": sum(each.size for each in signature.outputs),
    }
    return {SIZES: sizes, OPTIONS: options, PLACES: places}


def _number(option: Option, value: Any) -> int | float:
    if option.check and option.check.choices:
        return option.check.choices.index(value)
    return value if isinstance(value, float) else int(value or 0)


def range_tests(inputs: InputTable) -> dict[str, str]:
    """For each setting among the inputs, the C condition that it lies in its range. Loaders check arrays."""
    return {
        field.key: _range_test(f"(inputs)[{inputs.at[field.key]}]", field.allowed)
        for field in inputs.fields
        if field.form in ("number", "integer")
    }


def _range_test(value: str, allowed: Range) -> str:
    """NaN fails every comparison."""
    tests = []
    for end, sign, is_closed in zip((allowed.least, allowed.most), "><", allowed.closed, strict=True):
        if math.isfinite(end):
            tests.append(f"{value} {sign}{'=' if is_closed else ''} (real){end!r}")
        elif not is_closed:
            tests.append(f"{value} {sign} {'-' if end < 0 else ''}REAL_INFINITY")
    if allowed.whole:
        tests.append(f"{value} == (real)(int){value}")
    return " && ".join(tests) or f"!isnan({value})"
