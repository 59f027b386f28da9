"""The tables of a solver: ranges of equal stages with their bounds, and ranges of outputs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import groupby

import casadi as ca

from nlpgen._codegen.epigraph import SlackEntry
from nlpgen._core.expressions import dependencies
from nlpgen._core.inputs import NOT_AN_INPUT
from nlpgen._stagewise.derive.inputs import BOUND_MEANINGS, Inputs
from nlpgen._stagewise.derive.layout import HELPER, SLACK, UNUSED, Layout, StageLayout
from nlpgen._stagewise.derive.stage_functions import Role, StageFunction
from nlpgen._stagewise.freeze.problem import FrozenProblem, Limits, Penalty, Stage
from nlpgen.describe.scales import AUTOMATIC
from nlpgen.results import Quantity


@dataclass(frozen=True)
class BoundSource:
    """A bound is `value`, or else the input at `at + stride * k` for stage k of its range."""

    value: float
    at: int = NOT_AN_INPUT
    stride: int = 0

    @property
    def exists(self) -> bool:
        return math.isfinite(self.value) or self.at != NOT_AN_INPUT


_NONE = BoundSource(-math.inf), BoundSource(math.inf)
_ZERO = BoundSource(0), BoundSource(0)
_AT_MOST_ZERO = BoundSource(-math.inf), BoundSource(0)


@dataclass(frozen=True)
class StageCode:
    """The functions of a stage: one or None for each role, and the constants that they share."""

    functions: tuple[StageFunction | None, ...]
    constants: tuple[float, ...]


@dataclass(frozen=True)
class StageRange:
    """Consecutive stages that are equal, and so share one entry of the table."""

    first: int
    count: int
    stage: Stage
    layout: StageLayout
    code: StageCode
    guess_at: int
    parameters_at: int
    bounds: list[tuple[BoundSource, BoundSource]]  # the variables' slots come first, then the path rows
    penalties: dict[int, Penalty]  # by the rows of `bounds`
    pinned: set[int]  # the slots that xinit or xfinal fix
    idle: set[int]  # the slots that nothing uses or bounds

    @property
    def scales(self) -> list[float]:
        """The given scale of each slot. It is empty if the stage has none."""
        given = self.stage.scales
        return [given[i] if i >= 0 else AUTOMATIC for i in self.layout.variables] if given else []

    @property
    def slacks(self) -> list[SlackEntry]:
        first_row = self.stage.nh + len(self.layout.helper_rows)
        return [
            SlackEntry(
                slot, first_row + each.first_row, each.row_count, each.level, each.results[0] - 1, each.floor
            )
            for slot, each in zip(self.layout.slack_slots, self.stage.slacks, strict=False)
        ]


@dataclass(frozen=True)
class Side:
    """The lower (sign 1) or upper (-1) bound of a row."""

    row: int
    sign: int
    soft: bool


@dataclass(frozen=True)
class OutputRange:
    """The same rows of one quantity, from `count` consecutive stages."""

    quantity: Quantity
    first: int
    count: int
    rows: tuple[int, ...]


def _sources(limits: Limits, at: int) -> list[BoundSource]:
    sources = [BoundSource(value) for value in limits.values]
    for place, row in enumerate(limits.run_time_rows):
        sources[row] = BoundSource(limits.values[row], at + place, len(limits.run_time_rows))
    return sources


def _rows_that_xinit_decides(stage: Stage, xinitidx: tuple[int, ...]) -> set[int]:
    if not xinitidx or not stage.nh:
        return set()
    z = ca.SX.sym("z", stage.nvar)
    rows = stage.inequalities(z, ca.SX.sym("p", stage.npar))
    return {i for i in range(stage.nh) if dependencies(rows[i], z) <= set(xinitidx)}


def _bounds(
    stage: Stage, placed: StageLayout, at: dict[str, int], xinitidx: tuple[int, ...], has_callback: bool
) -> list[tuple[BoundSource, BoundSource]]:
    lb, ub, hl, hu = (_sources(getattr(stage, name), at[name]) for name in BOUND_MEANINGS)
    own = {i: _NONE if i in xinitidx else (lb[i], ub[i]) for i in range(stage.nvar)}
    own |= {UNUSED: _ZERO, HELPER: _NONE, SLACK: _ZERO}
    decided = set() if has_callback else _rows_that_xinit_decides(stage, xinitidx)
    path = [_NONE if i in decided else (hl[i], hu[i]) for i in range(stage.nh)]
    path += [_ZERO] * len(placed.helper_rows)
    variables = [own[variable] for variable in placed.variables]
    for slot, slack in zip(placed.slack_slots, stage.slacks, strict=False):
        if decided.issuperset(result - 1 for result in slack.results):  # It serves only rows without limits.
            path += [_NONE] * slack.row_count
        else:
            variables[slot] = BoundSource(slack.lower), BoundSource(math.inf)
            path += [_AT_MOST_ZERO] * slack.row_count
    return variables + path


def stage_ranges(
    problem: FrozenProblem, layout: Layout, codes: list[StageCode], inputs: Inputs
) -> list[StageRange]:
    """The first and the last stage are ranges of their own."""
    last = len(problem.stages) - 1
    used_by = {each: each.used_slots() for each in {f for code in codes for f in code.functions if f}}
    at = {name: inputs.at[name] for name in ("x0", "all_parameters", *BOUND_MEANINGS)}
    ranges: list[StageRange] = []
    for (stage, _, code, is_first, is_last), members in groupby(
        range(last + 1), lambda k: (problem.stages[k], id(layout.stages[k]), codes[k], k == 0, k == last)
    ):
        first, *others = members
        placed, count = layout.stages[first], 1 + len(others)
        slots = placed.slots
        xinitidx = problem.xinitidx if is_first else ()
        bounds = _bounds(stage, placed, at, xinitidx, problem.has_callback(Role.PATH))
        bounds += [_NONE] * (layout.variables + layout.path_rows - len(bounds))
        penalties = {slots[each.row]: each for each in stage.soft_bounds}
        penalties |= {layout.variables + each.row: each for each in stage.soft_inequalities}
        pinned = {slots[i] for i in (*xinitidx, *(problem.xfinalidx if is_last else ()))}
        constrained = pinned.union(() if is_first else range(layout.states))
        used = constrained.union(*(used_by[function] for function in code.functions if function))
        unused = () if problem.callbacks else set(slots) - used  # a C function may read any slot
        idle = {slot for slot in unused if bounds[slot] == _NONE}
        places = at["x0"], at["all_parameters"]
        ranges.append(StageRange(first, count, stage, placed, code, *places, bounds, penalties, pinned, idle))
        at["x0"] += count * stage.nvar
        at["all_parameters"] += count * stage.npar
        for name in BOUND_MEANINGS:
            at[name] += count * len(getattr(stage, name).run_time_rows)
    return ranges


def bound_sides(ranges: list[StageRange], layout: Layout, elastic: bool) -> list[Side]:
    """The bounds that may need a barrier at some stage, the soft ones first.

    If `elastic`, those on states and path rows can turn soft during a solve, also where they fix the row.
    """
    soft: dict[tuple[int, int], bool] = {}
    for each in ranges:
        for row, (lower, upper) in enumerate(each.bounds):
            is_state = row < layout.states and each.first > 0 and each.layout.variables[row] != UNUSED
            softens = elastic and (is_state or row >= layout.variables)
            if not softens and (row in each.pinned or (lower == upper and row not in each.penalties)):
                continue
            for sign, source in ((1, lower), (-1, upper)):
                if source.exists or row in each.pinned:
                    soft[row, sign] = soft.get((row, sign), False) or softens or row in each.penalties
    return sorted(
        (Side(row, sign, value) for (row, sign), value in soft.items()),
        key=lambda side: (not side.soft, side.row, -side.sign),
    )


def output_ranges(problem: FrozenProblem, layout: Layout) -> list[OutputRange]:
    ranges: list[OutputRange] = []
    for output in problem.outputs:
        quantity = Quantity[output.kind.upper()]
        for stage, rows in output.parts:
            if quantity <= Quantity.STATIONARITY:  # These have a row for each variable.
                rows = tuple(layout.stages[stage].slots[row] for row in rows)
            last = ranges[-1] if ranges else None
            if last and (last.quantity, last.first + last.count, last.rows) == (quantity, stage, rows):
                ranges[-1] = replace(last, count=last.count + 1)
            elif rows:
                ranges.append(OutputRange(quantity, stage, 1, rows))
    return ranges
