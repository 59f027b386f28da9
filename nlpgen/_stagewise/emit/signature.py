"""The description of a stage-wise solver for its callers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import groupby

from nlpgen._core.signature import OutputField, Signature, StageRange, stage_key
from nlpgen._stagewise.derive.plan import Plan
from nlpgen.errors import ModelError

_MEANINGS = {
    "primal": "variables",
    "nl_eq_dual": "multipliers of the equalities",
    "nl_lb_var_dual": "multipliers of the lower bounds",
    "nl_ub_var_dual": "multipliers of the upper bounds",
    "nl_ip_ineq_dual": "multipliers of the inequalities: negative at hl, positive at hu",
    "nl_ineq_slack": "sums of the multipliers of hl and hu",
}


def _bfgs_outputs(plan: Plan) -> Iterator[OutputField]:
    nvar = [stage.nvar for stage in plan.problem.stages]
    parts = (
        ("BFGSdiagonal", nvar, "diagonal of the last BFGS matrix"),
        ("BFGSlower", [math.comb(size, 2) for size in nvar], "its strictly lower triangle, by rows"),
    )
    declared = {output.key for output in plan.problem.outputs}
    for stem, sizes, meaning in parts[: plan.settings["exportBFGS"]]:
        for number, size in enumerate(sizes, 1):
            if (key := stage_key(stem, number, len(sizes))) in declared:
                raise ModelError(f"options.exportBFGS adds the output {key!r}. Give yours another name.")
            if size:
                yield OutputField(key, size, meaning)


def _relaxed_outputs(outputs: tuple[OutputField, ...]) -> Iterator[OutputField]:
    declared = {output.key for output in outputs}
    for output in outputs:
        if (key := f"{output.key}_relax") in declared:
            raise ModelError(
                f"options.minlp.output_relaxation adds the output {key!r}. Give yours another name."
            )
        yield OutputField(key, output.size, f"{output.meaning}, of the root's relaxation")


def signature_of(plan: Plan) -> Signature:
    problem, settings = plan.problem, plan.settings
    outputs = tuple(
        OutputField(output.key, sum(len(rows) for _, rows in output.parts), _MEANINGS[output.kind])
        for output in problem.outputs
    )
    relaxed = _relaxed_outputs(outputs) if settings.method.relaxed_outputs(settings) else ()
    outputs = (*outputs, *_bfgs_outputs(plan), *relaxed)
    added = 1 if "customParams" in plan.inputs.at else 0  # The address is the p of `solver.objective`.
    sizes = groupby((stage.nvar, stage.npar + added, stage.neq, stage.nh) for stage in problem.stages)
    stages = tuple(StageRange(len(list(members)), *each) for each, members in sizes)
    hessian = "" if settings.method.hessian else f"{settings.hessian} Hessian, "
    details = f"{hessian}{len(problem.stages)} stages"
    data = plan.inputs.data if settings.sensitivities else ()
    return plan.inputs.signature(settings, details, outputs, stages=stages, differentiable=data)
