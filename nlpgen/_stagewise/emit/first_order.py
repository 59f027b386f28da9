"""What PANOC and ADMM need to know of a stage-wise model."""

from __future__ import annotations

from nlpgen._codegen.templating import render
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.freeze.convexity import matrices_vary

_POLISHING_COST = 4  # of a round, in iterations


def first_order_constants(plan: Plan) -> dict[str, int | float]:
    settings, stages = plan.settings, plan.problem.stages
    if not (settings.admm or settings.panoc):
        return {}
    soft = any(stage.soft_bounds or stage.soft_inequalities for stage in stages)
    if settings.admm:
        varies = settings.sqp is not None or matrices_vary(stages)
        return {"SOFT_ROWS": int(soft), "MATRICES_VARY": int(varies), "POLISHING_COST": _POLISHING_COST}
    return {"SOFT_ROWS": int(soft), "VARIABLE_SETS": 0, "ROW_SETS": 0, "FINITE_POINTS": 0}


def first_order_files(plan: Plan) -> dict[str, str]:
    if not plan.settings.panoc:
        return {}
    keeps = [int(row not in plan.settings.panoc.penalty_rows) for row in range(plan.layout.path_rows)]
    text = render("panoc_tables.c", name=plan.settings.name, keeps=keeps, sets=None)
    return {"src/generated/panoc_tables.c": text}
