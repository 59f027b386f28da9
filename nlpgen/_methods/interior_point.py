"""The primal-dual interior-point method, which is also the core of SQP, branch-and-bound and games."""

from __future__ import annotations

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.templating import seam
from nlpgen._core.methods import BackEnd, Method, Structure
from nlpgen._core.options import Key, Option, Search
from nlpgen._core.registry import register
from nlpgen._core.settings import Settings
from nlpgen._core.signature import FINITE_NOT_NEGATIVE
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._general.newton_system import newton_parts
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.emit.render import riccati_parts
from nlpgen.describe.option_checks import positive
from nlpgen.results import INFO_FIELDS

_FOLDER = "methods/interior_point"


def _core_parts(settings: Settings) -> Parts:
    return Parts(
        (_FOLDER,),
        only_if={f"{_FOLDER}/sensitivity.c": settings.sensitivities},
        files=seam("ip_client", f"{settings.back_end.folder}/client.h"),
    )


def stagewise_parts(plan: Plan, settings: Settings) -> Parts:
    return _core_parts(settings) + riccati_parts(plan)


def general_parts(problem: FrozenGeneral, settings: Settings) -> Parts:
    return _core_parts(settings) + newton_parts(problem, settings)


INTERIOR_POINT = register(
    Method(
        name="PDIP_NLP",
        title="primal-dual interior point",
        solvemethod="PDIP_NLP",
        manual="solving.md",
        back_ends={
            Structure.STAGEWISE: BackEnd(_FOLDER, "ip_solver", stagewise_parts),
            Structure.GENERAL: BackEnd(_FOLDER, "ip_solver", general_parts),
        },
        options=(
            Option(
                "mu0",
                None,
                positive,
                "The first barrier parameter. Unset, the solver chooses.",
                key=Key(FINITE_NOT_NEGATIVE, Search(1e-8, 1e6, 20, typical=0.1)),
            ),
        ),
        info=INFO_FIELDS,
        sensitivities="by default",
        reads_scales=True,
    )
)
