"""Chooses the form of the Riccati recursion."""

from __future__ import annotations

from itertools import groupby

from nlpgen._stagewise.derive.calculus import Entry
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.derive.stage_functions import Role

# Up to this many multiplications a stage, the scalar form is faster, since it skips the zeros. Beyond, the
# dense form is, with vectors along the rows. The value was chosen by experiment.
_MOST_SCALAR_OPERATIONS = 600

Pattern = list[list[int | str]]


def matrix_pattern(plan: Plan, hessians: list[Entry]) -> list[Entry]:
    """Where the lower triangle of a stage's matrix may not be zero, given the terms' second derivatives."""
    variables, path = range(plan.layout.variables), plan.terms[Role.PATH].jacobian
    if plan.settings.sensitivities and plan.settings.hessian != "exact":  # finite differences fill it then
        return [(i, j) for i in variables for j in variables if j <= i]
    by_row = [[j for _, j in entries] for _, entries in groupby(path, lambda entry: entry[0])]
    products = {(i, j) for columns in by_row for i in columns for j in columns if j <= i}
    return sorted({(i, i) for i in variables} | products | set(hessians))


def scalar_pattern(plan: Plan) -> Pattern | None:
    """The table of templates/pattern.h.jinja, or None if the stages are too large for the scalar form."""
    states, variables = plan.layout.states, plan.layout.variables
    term = plan.terms[Role.DYNAMICS]
    elimination = sum(j * (j + 3) // 2 for j in range(states, variables))
    if len(term.jacobian) * (states + variables / 2) + elimination + variables**2 > _MOST_SCALAR_OPERATIONS:
        return None
    all_coupled = all(each.code.functions[Role.DYNAMICS] for each in plan.ranges[:-1])
    pattern: Pattern = [["PATTERN_ZERO"] * variables for _ in range(max(states, 1))]
    for place, (i, j) in enumerate(term.jacobian):
        pattern[i][j] = "PATTERN_ONE" if all_coupled and (i, j) in term.ones else place
    return pattern
