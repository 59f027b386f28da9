"""Sequential quadratic programming. The interior-point method solves its QPs, or ADMM does (SQP Fast)."""

from __future__ import annotations

from dataclasses import replace

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import OPTIONS
from nlpgen._core.methods import BackEnd, Ending, Method, Structure
from nlpgen._core.options import Need, Option
from nlpgen._core.registry import register
from nlpgen._core.settings import Settings
from nlpgen._core.signature import InfoField, setting
from nlpgen._methods import admm
from nlpgen._methods.interior_point import INTERIOR_POINT, stagewise_parts
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.freeze.problem import FrozenProblem
from nlpgen.describe.option_checks import flag, not_negative, one_of, whole
from nlpgen.describe.option_table import tolerance
from nlpgen.errors import ModelError
from nlpgen.results import RESCALE, Cause

_OPTIONS = (
    Option("sqp_nlp.maxqps", 1, whole(1), "The most QPs of a solve.", "MAX_QPS"),
    tolerance("sqp_nlp.TolStat", 1e-6, "stationarity", ", in place of `nlp.TolStat`"),
    tolerance("sqp_nlp.TolEq", 1e-6, "equalities", ", in place of `nlp.TolEq`"),
    Option("sqp_nlp.reg_hessian", 5e-9, not_negative, "Added to each Hessian's diagonal.", "REGULARISATION"),
    Option(
        "sqp_nlp.use_line_search",
        1,
        flag,
        "0 takes full steps. BFGS always searches.",
        needs=Need(lambda s: s["sqp_nlp.use_line_search"] or s.hessian != "bfgs", "BFGS always searches"),
    ),
    Option(
        "sqp_nlp.qpinit",
        0,
        whole(0, 1),
        "Where a QP without a predecessor starts: 0 at the iterate, 1 between the bounds.",
        "QP_STARTS_CENTRED",
    ),
    Option(
        "sqp_nlp.qp_method",
        "general",
        one_of("general", "fast"),
        "`general`, the interior-point method, or [`fast`](sqp.md#sqp-fast), which is ADMM.",
    ),
)

_INFO = (
    InfoField("QPtime", False, "the part of solvetime spent on QPs"),
    InfoField("QPit", True, "iterations of all QPs; `it` counts the QPs"),
    InfoField("QPexitflag", True, "exit flag of the last QP"),
    InfoField("QPviolation", False, "0 if the last QP was feasible, else its step's largest violation"),
)

_ENDINGS = {
    Cause.ITERATION_LIMIT: Ending(
        finding="That is the limit on the iterations of one QP, which the last one reached."
    ),
    Cause.QPS_SOLVED: Ending(own=True),
    Cause.LEAST_VIOLATION: Ending(
        (
            "Go on: the inputs keep their bounds, and later steps often become feasible again.",
            "To choose what gives way, use model.soft_ineq or model.soft_bounds.",
        ),
        own=True,
    ),
    Cause.QP_FAILED: Ending(("Raise options.sqp_nlp.reg_hessian.", RESCALE, "Give a better x0."), own=True),
}


def _parts(plan: Plan, settings: Settings) -> Parts:
    searches = settings["sqp_nlp.use_line_search"] or settings.hessian == "bfgs"
    is_fast = settings["sqp_nlp.qp_method"] == "fast"
    return stagewise_parts(plan, settings) + Parts(
        only_if={"methods/sqp/fast.c": is_fast},
        constants={OPTIONS: {"LINE_SEARCH": int(searches), "SQP_FAST": int(is_fast)}},
    )


def _fast_parts(plan: Plan, settings: Settings) -> Parts:
    return _parts(plan, settings) + admm.stagewise_parts(plan, settings, stands_alone=False)


def _check_fast(problem: FrozenProblem, settings: Settings) -> None:
    admm.require_direct(settings)
    if settings["admm.division_free"]:
        raise ModelError('options.admm.division_free needs options.solvemethod = "ADMM": SQP itself divides.')


SQP = register(
    Method(
        name="SQP_NLP",
        title="sequential quadratic programming",
        solvemethod="SQP_NLP",
        manual="sqp.md",
        back_ends={Structure.STAGEWISE: BackEnd("methods/sqp", "sqp_solver", _parts)},
        options=INTERIOR_POINT.options + _OPTIONS,
        tolerances={"nlp.TolStat": "sqp_nlp.TolStat", "nlp.TolEq": "sqp_nlp.TolEq"},
        start_keys=(
            setting("reinitialize", "start from x0, not from the last solution", 0, integer=True),
            setting("shift", "move the last solution one stage ahead first", 0, integer=True),
        ),
        info=INTERIOR_POINT.info + _INFO,
        endings=_ENDINGS,
        prefers_gauss_newton=True,
        sensitivities="on request",
        quadratic_model=True,
        two_phases=True,
        warm_by_default=True,
        reads_scales=True,
    )
)

register(
    replace(
        SQP,
        title="sequential quadratic programming with ADMM",
        back_ends={Structure.STAGEWISE: BackEnd("methods/sqp", "sqp_solver", _fast_parts, _check_fast)},
        chosen_by={"sqp_nlp.qp_method": "fast"},
        options=SQP.options + admm.ADMM.options,
        info=(*SQP.info, InfoField("QPfallbacks", True, "QPs that ADMM left to the interior-point method")),
    )
)
