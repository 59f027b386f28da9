"""Rewrites the stages for the solver: drops the limits that always hold, and gives kinks their slacks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cache

import casadi as ca

from nlpgen._core.epigraph import epigraph_form, has_kinks
from nlpgen._core.expressions import stack, take
from nlpgen._core.intervals import ANYTHING, Interval
from nlpgen._core.redundancy import needed_limits, row_ranges
from nlpgen._core.settings import Settings
from nlpgen._stagewise.derive.stage_functions import Role
from nlpgen._stagewise.freeze.problem import FrozenProblem, Limits, Stage, StageEpigraph
from nlpgen._stagewise.freeze.tracing import Tracer
from nlpgen.describe.capacity import MAX_PER_STAGE


def reformulated(problem: FrozenProblem, settings: Settings) -> FrozenProblem:
    """The user's sizes, functions and numbering stay as they are. A C function hides the form of its rows."""
    if problem.has_callback(Role.PATH):
        return problem
    problem = _without_redundant_limits(problem)
    return _with_epigraphs(problem, settings) if settings.method.epigraph_form else problem


def _hard_bounds(stages: Sequence[Stage], pinned: Collection[int] = ()) -> list[Interval]:
    """The constant bounds that hold in all these stages. None applies to a variable that xinit pins."""
    lower = map(min, zip(*{stage.lb.values for stage in stages}, strict=True))
    upper = map(max, zip(*{stage.ub.values for stage in stages}, strict=True))
    free = {*pinned, *(each.row for stage in stages for each in stage.soft_bounds)}
    return [
        ANYTHING if i in free else Interval(*pair) for i, pair in enumerate(zip(lower, upper, strict=True))
    ]


def _with_stages(problem: FrozenProblem, first: Stage, changed: dict[Stage, Stage]) -> FrozenProblem:
    return replace(problem, stages=(first, *(changed.get(stage, stage) for stage in problem.stages[1:])))


def _without_redundant_limits(problem: FrozenProblem) -> FrozenProblem:
    """Stages with the same inequalities share one analysis."""
    groups: dict[int, list[Stage]] = defaultdict(list)
    for stage in dict.fromkeys(problem.stages):
        if any(map(math.isfinite, stage.hl.values + stage.hu.values)):
            groups[id(stage.inequalities)].append(stage)
    first, changed = problem.stages[0], dict[Stage, Stage]()
    for stages in groups.values():
        ranges = _row_ranges(stages)
        changed |= {stage: _with_needed_limits(stage, ranges) for stage in stages}
        if first in stages and changed[first] is not first:
            own = _with_needed_limits(first, _row_ranges(stages, problem.xinitidx))
            first = changed[first] if (own.hl, own.hu) == (changed[first].hl, changed[first].hu) else own
    return _with_stages(problem, first, changed)


def _row_ranges(stages: Sequence[Stage], pinned: Collection[int] = ()) -> dict[int, Interval]:
    def loosest(sides: Iterable[Limits], sign: int) -> list[float]:
        by_row = zip(*{each.values for each in sides}, strict=True)
        return [sign * max((sign * v for v in row if math.isfinite(v)), default=math.inf) for row in by_row]

    limits = map(
        Interval, loosest((each.hl for each in stages), -1), loosest((each.hu for each in stages), 1)
    )
    z, p = ca.SX.sym("z", stages[0].nvar), ca.SX.sym("p", stages[0].npar)
    return row_ranges(z, p, stages[0].inequalities(z, p), _hard_bounds(stages, pinned), list(limits))


def _with_needed_limits(stage: Stage, ranges: dict[int, Interval]) -> Stage:
    lower, upper = list(stage.hl.values), list(stage.hu.values)
    for row, values in ranges.items():
        lower[row], upper[row] = needed_limits(values, lower[row], upper[row])
    hl, hu = replace(stage.hl, values=tuple(lower)), replace(stage.hu, values=tuple(upper))
    return stage if (hl, hu) == (stage.hl, stage.hu) else replace(stage, hl=hl, hu=hu)


def _limited(limits: Limits) -> list[bool]:
    at_run_time = set(limits.run_time_rows)
    return [math.isfinite(value) or row in at_run_time for row, value in enumerate(limits.values)]


def _directions(stage: Stage) -> tuple[int, ...]:
    """Those of the cost and of each row. A function stays as it is if the user gives its Jacobian."""
    sides = {(False, True): 1, (True, False): -1} if stage.jacobians[Role.PATH] is None else {}
    rows = (sides.get(pair, 0) for pair in zip(_limited(stage.hl), _limited(stage.hu), strict=True))
    return 1 if stage.jacobians[Role.COST] is None else 0, *rows


def _with_epigraphs(problem: FrozenProblem, settings: Settings) -> FrozenProblem:
    """Stages with the same functions share one form, and so still share their code."""
    functions = {id(each): each for stage in set(problem.stages) for each in (stage.cost, stage.inequalities)}
    is_kinked = cache(lambda key: has_kinks(functions[key]))
    groups: dict[Hashable, list[Stage]] = defaultdict(list)
    for stage in dict.fromkeys(problem.stages):
        if is_kinked(id(stage.cost)) or is_kinked(id(stage.inequalities)):
            groups[id(stage.cost), id(stage.inequalities), _directions(stage)].append(stage)
    # The Gauss-Newton Hessian comes from the residuals, and would lack any curvature in a slack.
    tracer, linear = Tracer(), settings.hessian == "gauss-newton"
    first, changed = problem.stages[0], dict[Stage, Stage]()
    for stages in groups.values():
        if form := _epigraph(stages[0], _hard_bounds(stages), linear, tracer):
            changed |= {stage: replace(stage, epigraph=form) for stage in stages}
            if first in stages and form.rests_on_bounds and problem.xinitidx:
                own = _epigraph(first, _hard_bounds(stages, problem.xinitidx), linear, tracer)
                first = replace(first, epigraph=own)
    return _with_stages(problem, changed.get(first, first), changed)


def _epigraph(stage: Stage, bounds: list[Interval], linear: bool, tracer: Tracer) -> StageEpigraph | None:
    z, p = tracer.symbols(stage.nvar, stage.npar)
    results = stack([stage.cost(z, p), stage.inequalities(z, p)])
    form = epigraph_form(z, p, results, _directions(stage), bounds, linear=linear)
    if form is None:
        return None
    sizes = {"nvar": stage.nvar + len(form.slacks), "nh": stage.nh + form.rows.numel()}
    if any(size > MAX_PER_STAGE[name] for name, size in sizes.items()):
        return None
    parts = form.results[0], take(form.results, range(1, 1 + stage.nh)), form.rows
    cost, inequalities, rows = (tracer.function("", [z, p, form.symbols], part) for part in parts)
    return StageEpigraph(cost, inequalities, rows, form.slacks, form.rests_on_bounds)
