"""ADMM for convex QPs: on the Riccati recursion with stages, and on sparse matrices without."""

from __future__ import annotations

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import OPTIONS
from nlpgen._core.methods import BackEnd, Ending, Method, Structure
from nlpgen._core.options import Key, Need, Option, Search
from nlpgen._core.registry import register
from nlpgen._core.settings import Settings
from nlpgen._core.signature import FINITE, FINITE_NOT_NEGATIVE, InfoField, Range
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._general.given_qp import GivenQp, given_qp_patterns
from nlpgen._general.qp_patterns import QpPatterns, qp_tables
from nlpgen._general.taped_qp import taped_qp_patterns
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.emit.render import first_order_parts, riccati_parts
from nlpgen._stagewise.freeze.convexity import matrices_vary, require_qp
from nlpgen._stagewise.freeze.problem import FrozenProblem
from nlpgen.describe.option_checks import between, flag, one_of, positive, real
from nlpgen.errors import ModelError
from nlpgen.results import COMMON_INFO_FIELDS, RESCALE, Cause

_RICCATI_POLISHING_COST = 4  # A round of polishing takes about as long as this many iterations.


def _is_direct(settings: Settings) -> bool:
    return bool(settings["admm.linear_solver"] == "direct")


def _polishes(settings: Settings) -> bool:
    return settings["admm.polish"] and _is_direct(settings)


_ADAPTATION = Need(lambda settings: settings["admm.adaptive_rho"], "options.admm.adaptive_rho is off")


def _policy(name: str, meaning: str) -> Option:
    key = Key(FINITE, Search(-24, 24, 2))
    return Option(f"admm.policy_{name}", 0.0, real, meaning, key=key, needs=_ADAPTATION)


_OPTIONS = (
    Option(
        "admm.rho",
        0.1,
        positive,
        "The first step size, for the scaled problem.",
        key=Key(FINITE_NOT_NEGATIVE, Search(1e-6, 1e4, 6)),
    ),
    Option(
        "admm.alpha",
        1.6,
        between(0, 2),
        "The over-relaxation.",
        key=Key(Range(0, 2, (True, False), "lie between 0 and 2"), Search(0.8, 1.95, 1.1)),
    ),
    Option("admm.scaling", 1, flag, "Scale the rows and the variables.", "SCALES"),
    Option("admm.adaptive_rho", 1, flag, "Adapt the step sizes, which takes new factorisations.", "ADAPTS"),
    Option(
        "admm.adaptation_period",
        20,
        positive,
        "The iterations before the first adaptation.",
        key=Key(FINITE_NOT_NEGATIVE, Search(2, 1000, 2, whole=True)),
        needs=_ADAPTATION,
    ),
    Option(
        "admm.polish",
        1,
        flag,
        "Solve for the active set once it has settled. That takes a second factor.",
        needs=Need(lambda s: _is_direct(s) or not s["admm.polish"], "the indirect solver does not polish"),
    ),
    Option(
        "admm.polishing_patience",
        3,
        positive,
        "The iterations with one active set before polishing is tried.",
        key=Key(FINITE_NOT_NEGATIVE, Search(1, 100, 2, whole=True)),
        needs=Need(_polishes, "the solver does not polish"),
    ),
    Option(
        "admm.linear_solver",
        "direct",
        one_of("direct", "indirect"),
        "`direct` factorises; `indirect` uses conjugate gradients, and does not polish.",
        "INDIRECT",
    ),
    Option("admm.division_free", 0, flag, "The solver holds no divide instruction.", "DIVISION_FREE"),
    _policy("offset", "The constant of the [step-size policy](learning.md#tuning-the-solver)."),
    _policy("slack", "The policy's weight on a row's slack."),
    _policy("residual", "The policy's weight on a row's residual."),
    _policy("multiplier", "The policy's weight on a row's multiplier."),
)

_SLOW = (
    "This method gains digits slowly: loosen the tolerances, or raise options.maxit.",
    RESCALE,
    "Fit its settings with nlpgen.tune.autotune, or give the QP to the interior-point method as a Problem or "
    "a model.",
)
_ENDINGS = {
    Cause.ITERATION_LIMIT: Ending(_SLOW, replaces_advice=True),
    Cause.STALLED: Ending(_SLOW, replaces_advice=True),
    Cause.INFEASIBLE: Ending(
        ("Check that these constraints can hold together, or let some yield at a price.", RESCALE),
        replaces_advice=True,
        meaning="The problem is infeasible, unless its solution is far out of scale.",
    ),
    Cause.UNBOUNDED: Ending(
        meaning="The problem is unbounded. Without stages, the variables returned are the direction."
    ),
    Cause.NOT_CONVEX: Ending(
        ("Check the signs of the weights.", "For a local minimum, use the interior-point method."), own=True
    ),
}


def require_direct(settings: Settings) -> None:
    if not _is_direct(settings):
        raise ModelError(
            'options.admm.linear_solver = "indirect" is for problems without stages. The factorisation of a '
            'stage-wise model grows only as N does: choose "direct".'
        )


def _check_stages(problem: FrozenProblem, settings: Settings) -> None:
    require_qp(problem.stages, problem.callbacks is not None)
    require_direct(settings)


def _iteration_parts(settings: Settings) -> Parts:
    return Parts(
        ("methods/admm",),
        only_if={"methods/admm/polish.c": _polishes(settings)},
        constants={OPTIONS: {"POLISHES": int(_polishes(settings))}},
    )


def stagewise_parts(plan: Plan, settings: Settings, stands_alone: bool = True) -> Parts:
    """If it does not stand alone, it solves another method's QPs, whose matrices change with each one."""
    varies = not stands_alone or matrices_vary(plan.problem.stages)
    own = Parts(
        ("methods/admm/riccati",),
        only_if={"methods/first_order/stagewise/stage_solver.c": stands_alone},
        constants={OPTIONS: {"MATRICES_VARY": int(varies), "POLISHING_COST": _RICCATI_POLISHING_COST}},
    )
    return first_order_parts(plan) + riccati_parts(plan) + _iteration_parts(settings) + own


def _sparse_parts(data: Parts, patterns: QpPatterns, settings: Settings) -> Parts:
    direct = _is_direct(settings)
    own = Parts(
        only_if={"methods/admm/sparse/direct.c": direct, "methods/admm/sparse/indirect.c": not direct}
    )
    return data + qp_tables(patterns, settings.name, direct) + _iteration_parts(settings) + own


def _taped_parts(problem: FrozenGeneral, settings: Settings) -> Parts:
    return _sparse_parts(*taped_qp_patterns(problem, settings, _is_direct(settings)), settings)


def _given_parts(qp: GivenQp, settings: Settings) -> Parts:
    return _sparse_parts(*given_qp_patterns(qp, _is_direct(settings)), settings)


ADMM = register(
    Method(
        name="ADMM",
        title="ADMM",
        solvemethod="ADMM",
        manual="admm.md",
        back_ends={
            Structure.STAGEWISE: BackEnd(
                "methods/admm/riccati", "stage_admm", stagewise_parts, _check_stages
            ),
            Structure.GENERAL: BackEnd("methods/admm/sparse", "sparse_qp", _taped_parts),
            Structure.QP: BackEnd("methods/admm/sparse", "sparse_qp", _given_parts),
        },
        options=_OPTIONS,
        defaults={"maxit": 50_000},
        info=(
            *COMMON_INFO_FIELDS,
            InfoField("factorisations", True, "factorisations of the linear system"),
            InfoField("rho", False, "the last step size"),
            InfoField("polished", True, "1 if the result comes from solving for the active set"),
        ),
        endings=_ENDINGS,
        hessian="exact",
        epigraph_form=False,
    )
)
