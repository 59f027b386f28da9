"""Freezes the options of PANOC and ADMM, and those that the autotuner fits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from nlpgen._core.settings import AdmmSettings, Hessian, PanocSettings
from nlpgen._stagewise.freeze.problem import Stage
from nlpgen.describe.conversion import reject
from nlpgen.errors import ModelError

FIRST_ORDER = ("PANOC", "ADMM")

_ADMM_TUNING = tuple(
    f"admm.{name}"
    for name in (
        *("rho", "alpha", "adaptation_period", "polishing_patience"),
        *("policy_offset", "policy_slack", "policy_residual", "policy_multiplier"),
    )
)
_PANOC_TUNING = tuple(
    f"panoc.{name}"
    for name in (
        "initial_penalty",
        "penalty_factor",
        "sufficient_decrease",
        "initial_tolerance",
        "tolerance_factor",
    )
)


def _uses_admm(values: Mapping[str, Any]) -> bool:
    method = values["solvemethod"]
    return bool(method == "ADMM" or (method == "SQP_NLP" and values["sqp_nlp.qp_method"] == "fast"))


def tuning(values: Mapping[str, Any]) -> tuple[tuple[str, float], ...]:
    """Those that may be negative come last."""
    own = _ADMM_TUNING if _uses_admm(values) else _PANOC_TUNING if values["solvemethod"] == "PANOC" else ()
    names = own if values["solvemethod"] in FIRST_ORDER else ("mu0", *own)
    return tuple((name, values[name] or 0.0) for name in names)


def first_order_hessian(values: Mapping[str, Any]) -> Hessian:
    for name in ("exportBFGS", "nlp.parametricBFGSinit"):
        if values[name]:
            raise ModelError(
                f"options.{name} needs BFGS matrices, which {values['solvemethod']} has not. Turn it off."
            )
    return "none" if values["solvemethod"] == "PANOC" else "exact"


def admm_settings(values: Mapping[str, Any], has_stages: bool) -> AdmmSettings | None:
    if not _uses_admm(values):
        return None
    indirect = values["admm.linear_solver"] == "indirect"
    if indirect and has_stages:
        raise ModelError(
            'options.admm.linear_solver = "indirect" is for problems without stages. The factorisation of a '
            'stage-wise model grows only as N does: choose "direct".'
        )
    if values["admm.division_free"] and values["solvemethod"] != "ADMM":
        raise ModelError('options.admm.division_free needs options.solvemethod = "ADMM": SQP itself divides.')
    return AdmmSettings(
        values["admm.scaling"],
        values["admm.adaptive_rho"],
        values["admm.polish"] and not indirect,
        indirect,
        values["admm.division_free"],
    )


def panoc_settings(values: Mapping[str, Any], stages: Sequence[Stage]) -> PanocSettings | None:
    if values["solvemethod"] != "PANOC":
        return None
    rows = () if values["panoc.penalty_rows"] is None else tuple(values["panoc.penalty_rows"].tolist())
    count = max((stage.nh for stage in stages), default=0)
    if not all(0 <= row < count for row in rows):
        reject("options.panoc.penalty_rows", list(rows), f"rows of ineq, which has {count}, counted from 0")
    return PanocSettings(
        values["panoc.lbfgs_memory"],
        values["panoc.max_inner_iterations"],
        values["panoc.max_outer_iterations"],
        rows,
    )
