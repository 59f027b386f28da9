"""Rewrites a problem for the solver: drops the limits that always hold, and gives kinks their slacks."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from nlpgen._core.epigraph import Epigraph, epigraph_form, has_kinks
from nlpgen._core.expressions import stack, take
from nlpgen._core.inputs import INFINITE_BOUND
from nlpgen._core.intervals import Interval
from nlpgen._core.methods import Method
from nlpgen._core.redundancy import needed_limits, row_ranges
from nlpgen._general.frozen import HIDDEN_SOURCE, NO_SOURCE, FrozenGeneral
from nlpgen._general.limits import LOWER, UPPER


def reformulated(problem: FrozenGeneral, method: Method) -> FrozenGeneral:
    """The user's variables, constraints and outputs keep their numbers."""
    if method.projects_on_sets:
        return problem
    problem = _without_redundant_limits(problem)
    return _with_epigraph(problem) if method.epigraph_form else problem


def _constant_limits(problem: FrozenGeneral, index: int) -> Interval:
    """A limit that depends on parameters counts as infinite."""
    lower, upper = problem.lower[index], problem.upper[index]
    return Interval(
        float(lower) if lower.is_constant() else -math.inf, float(upper) if upper.is_constant() else math.inf
    )


def _bounds(problem: FrozenGeneral) -> list[Interval]:
    is_bounded = (problem.sources[: problem.x.numel()] != NO_SOURCE).any(axis=1)
    return [_constant_limits(problem, i) if found else Interval() for i, found in enumerate(is_bounded)]


def _without_redundant_limits(problem: FrozenGeneral) -> FrozenGeneral:
    count = problem.x.numel()
    inequalities = np.flatnonzero(~problem.is_equality[count:]).tolist()
    if not inequalities:
        return problem
    constant = [_constant_limits(problem, count + row) for row in inequalities]
    ranges = row_ranges(problem.x, problem.p, problem.rows[inequalities], _bounds(problem), constant)
    limits, sources = (ca.SX(problem.lower), ca.SX(problem.upper)), problem.sources.copy()
    for row, values in ranges.items():
        index, given = count + inequalities[row], constant[row]
        for side, needed in enumerate(needed_limits(values, given.low, given.high)):
            if needed != given[side]:
                limits[side][index], sources[index, side] = needed, NO_SOURCE
    return replace(problem, lower=limits[LOWER], upper=limits[UPPER], sources=sources)


def _with_epigraph(problem: FrozenGeneral) -> FrozenGeneral:
    count, limited = problem.x.numel(), problem.sources != NO_SOURCE
    one_sided = np.flatnonzero(limited[count:, LOWER] != limited[count:, UPPER]).tolist()
    candidates = stack([problem.costs, problem.rows[one_sided]]) if one_sided else stack([problem.costs])
    if not has_kinks(ca.Function("candidates", [problem.x, problem.p], [candidates])):
        return problem
    directions, conditions = [1] + [0] * problem.rows.numel(), [None] * (1 + problem.rows.numel())
    for row in one_sided:
        direction, limits = (1, problem.upper) if limited[count + row, UPPER] else (-1, problem.lower)
        directions[1 + row] = direction
        limit = direction * limits[count + row]
        conditions[1 + row] = None if limit.is_constant() else limit < INFINITE_BOUND
    results = stack([problem.costs, problem.rows])
    form = epigraph_form(problem.x, problem.p, results, directions, _bounds(problem), conditions)
    return problem if form is None else _extended(problem, form)


def _extended(problem: FrozenGeneral, form: Epigraph) -> FrozenGeneral:
    """The slacks follow the variables, and their rows the rows. Those belong to the constraint they serve."""
    count, total, slacks, rows = problem.x.numel(), len(problem.sources), len(form.slacks), form.rows.numel()

    def by_limit(given: ca.SX, of_slacks: ca.SX, of_rows: ca.SX) -> ca.SX:
        variables, others = ca.vertsplit(given, [0, count, total])
        return stack([variables, of_slacks, others, of_rows])

    def inserted(given: np.ndarray, of_slacks: list[Any], of_rows: list[Any]) -> np.ndarray:
        return np.concatenate([given[:count], of_slacks, given[count:], of_rows])

    served = [HIDDEN_SOURCE, *problem.sources[count:].max(axis=1)]  # by result
    bound_sources = [
        (HIDDEN_SOURCE if math.isfinite(each.lower) else NO_SOURCE, NO_SOURCE) for each in form.slacks
    ]
    row_sources = [
        (NO_SOURCE, served[each.results[0]]) for each in form.slacks for _ in range(each.row_count)
    ]
    sides = ca.vertsplit(problem.duals, [0, total, 2 * total]) if problem.duals.numel() else []
    return replace(
        problem,
        x=stack([problem.x, form.symbols]),
        costs=form.results[0],
        rows=stack([take(form.results, range(1, form.results.numel())), form.rows]),
        lower=by_limit(problem.lower, ca.SX([each.lower for each in form.slacks]), -ca.SX.inf(rows)),
        upper=by_limit(problem.upper, ca.SX.inf(slacks), ca.SX.zeros(rows)),
        duals=stack(by_limit(side, ca.SX.sym("dual", slacks), ca.SX.sym("dual", rows)) for side in sides),
        originals=np.r_[problem.originals, np.full(slacks, NO_SOURCE)],
        owners=inserted(problem.owners, [0] * slacks, [0] * rows),
        sources=inserted(problem.sources, bound_sources, row_sources),
        is_equality=inserted(problem.is_equality, [False] * slacks, [False] * rows),
        slacks=form.slacks,
    )
