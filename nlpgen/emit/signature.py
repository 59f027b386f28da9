"""The description of a stage-wise solver for its callers."""

from __future__ import annotations

from itertools import groupby

from nlpgen.derive.plan import Plan
from nlpgen.results import INFO_FIELDS
from nlpgen.signature import OutputField, Signature, StageRun

_MEANINGS = {
    "primal": "variables",
    "nl_eq_dual": "multipliers of the equalities",
    "nl_lb_var_dual": "multipliers of the lower bounds",
    "nl_ub_var_dual": "multipliers of the upper bounds",
    "nl_ip_ineq_dual": "multipliers of the inequalities: negative at hl, positive at hu",
    "nl_ineq_slack": "sums of the multipliers of hl and hu",
}


def signature_of(plan: Plan) -> Signature:
    problem, settings = plan.problem, plan.settings
    outputs = tuple(
        OutputField(output.key, sum(len(rows) for _, rows in output.parts), _MEANINGS[output.kind])
        for output in problem.outputs
    )
    sizes = groupby((stage.nvar, stage.npar, stage.neq, stage.nh) for stage in problem.stages)
    stages = tuple(StageRun(len(list(members)), *each) for each, members in sizes)
    summary = f"primal-dual interior point, {settings.hessian} Hessian, {len(problem.stages)} stages"
    return Signature(
        settings.name, "PDIP_NLP", summary, tuple(plan.inputs.fields), outputs, INFO_FIELDS, stages
    )
