"""The tables of a solver: runs of equal stages with their bounds, and runs of outputs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import casadi as ca

from nlpgen._stagewise.derive import calculus
from nlpgen._stagewise.derive.inputs import BOUND_MEANINGS, Inputs
from nlpgen._stagewise.derive.kinks import sharp_slots
from nlpgen._stagewise.derive.layout import HELPER, UNUSED, Layout, StageLayout
from nlpgen._stagewise.derive.stage_functions import Role, StageFunction
from nlpgen._stagewise.freeze.problem import FrozenProblem, Limits, Penalty, Stage
from nlpgen.results import Quantity

NOT_AN_INPUT = -1


@dataclass(frozen=True)
class BoundSource:
    value: float
    at: int = NOT_AN_INPUT
    stride: int = 0

    @property
    def exists(self) -> bool:
        return math.isfinite(self.value) or self.at != NOT_AN_INPUT


_NONE = BoundSource(-math.inf), BoundSource(math.inf)
_ZERO = BoundSource(0), BoundSource(0)


@dataclass(frozen=True)
class StageCode:
    """The functions of a stage: a body or None for each role, and the constants that they share."""

    bodies: tuple[StageFunction | None, ...]
    constants: tuple[float, ...]


@dataclass(frozen=True)
class StageRange:
    first: int
    count: int
    stage: Stage
    layout: StageLayout
    code: StageCode
    guess_at: int
    parameters_at: int
    bounds: list[tuple[BoundSource, BoundSource]]  # of the variables' slots, then the path rows
    penalties: dict[int, Penalty]  # by the same rows
    pinned: set[int]  # the slots that xinit or xfinal fix
    idle: set[int]


@dataclass(frozen=True)
class Side:
    row: int
    sign: int
    soft: bool
    strict: bool


@dataclass(frozen=True)
class OutputRange:
    quantity: Quantity
    first: int
    count: int
    rows: tuple[int, ...]


def _sources(limits: Limits, at: int) -> list[BoundSource]:
    sources = [BoundSource(value) for value in limits.values]
    for place, row in enumerate(limits.run_time_rows):
        sources[row] = BoundSource(limits.values[row], at + place, len(limits.run_time_rows))
    return sources


def _mentioned(body: StageFunction) -> set[int]:
    function = body.function
    reads = (
        function.instruction_input(k)
        for k in range(function.n_instructions())
        if function.instruction_id(k) == ca.OP_INPUT
    )
    return {slot for argument, slot in reads if argument == 1}


def _rows_that_xinit_decides(stage: Stage, xinitidx: tuple[int, ...]) -> set[int]:
    if not xinitidx or not stage.nh:
        return set()
    z = ca.SX.sym("z", stage.nvar)
    rows = stage.inequalities(z, ca.SX.sym("p", stage.npar))
    return {i for i in range(stage.nh) if calculus.dependencies(rows[i], z) <= set(xinitidx)}


def _bounds(
    stage: Stage,
    placed: StageLayout,
    path_rows: int,
    at: dict[str, int],
    xinitidx: tuple[int, ...],
    opaque: bool,
) -> list[tuple[BoundSource, BoundSource]]:
    lb, ub, hl, hu = (_sources(getattr(stage, name), at[name]) for name in BOUND_MEANINGS)
    own = {i: _NONE if i in xinitidx else (lb[i], ub[i]) for i in range(stage.nvar)} | {
        UNUSED: _ZERO,
        HELPER: _NONE,
    }
    decided = set() if opaque else _rows_that_xinit_decides(stage, xinitidx)
    path = [_NONE if i in decided else (hl[i], hu[i]) for i in range(stage.nh)] + [_ZERO] * len(
        placed.helper_rows
    )
    return [own[variable] for variable in placed.variables] + path + [_NONE] * (path_rows - len(path))


def stage_ranges(
    problem: FrozenProblem, layout: Layout, codes: list[StageCode], inputs: Inputs
) -> list[StageRange]:
    """The first and the last stage are runs of their own."""
    last = len(problem.stages) - 1
    mentioned = {body: _mentioned(body) for body in {b for code in codes for b in code.bodies if b}}
    at = {name: inputs.at[name] for name in ("x0", "all_parameters", *BOUND_MEANINGS)}
    opaque_path = bool(problem.callbacks and problem.callbacks.names[Role.PATH])
    runs: list[StageRange] = []
    for (stage, _, code, is_first, is_last), members in groupby(
        range(last + 1), lambda k: (problem.stages[k], id(layout.stages[k]), codes[k], k == 0, k == last)
    ):
        first, *others = members
        placed, count = layout.stages[first], 1 + len(others)
        slots = placed.slots()
        xinitidx = problem.xinitidx if is_first else ()
        bounds = _bounds(stage, placed, layout.path_rows, at, xinitidx, opaque_path)
        penalties = {slots[each.row]: each for each in stage.soft_bounds}
        penalties |= {layout.variables + each.row: each for each in stage.soft_inequalities}
        pinned = {slots[i] for i in (*xinitidx, *(problem.xfinalidx if is_last else ()))}
        busy = pinned.union(
            *(mentioned[body] for body in code.bodies if body), () if is_first else range(layout.states)
        )
        idle = {
            slot for slot in slots if slot not in busy and bounds[slot] == _NONE and not problem.callbacks
        }
        runs.append(
            StageRange(
                first,
                count,
                stage,
                placed,
                code,
                at["x0"],
                at["all_parameters"],
                bounds,
                penalties,
                pinned,
                idle,
            )
        )
        at["x0"] += count * stage.nvar
        at["all_parameters"] += count * stage.npar
        for name in BOUND_MEANINGS:
            at[name] += count * len(getattr(stage, name).run_time_rows)
    return runs


def bound_sides(runs: list[StageRange], layout: Layout, elastic: bool) -> list[Side]:
    """The bounds that may need a barrier at some stage, the soft ones first.

    If `elastic`, those on states and path rows can turn soft during a solve, also where they fix the row.
    """
    soft: dict[tuple[int, int], bool] = {}
    for run in runs:
        for row, (lower, upper) in enumerate(run.bounds):
            is_state = row < layout.states and run.first > 0 and run.layout.variables[row] != UNUSED
            yields = elastic and (is_state or row >= layout.variables)
            if not yields and (row in run.pinned or (lower == upper and row not in run.penalties)):
                continue
            for sign, source in ((1, lower), (-1, upper)):
                if source.exists or row in run.pinned:
                    soft[row, sign] = soft.get((row, sign), False) or yields or row in run.penalties
    bodies = {body for run in runs for body in run.code.bodies if body}
    strict = set().union(*map(sharp_slots, bodies)).difference(*(run.penalties for run in runs))
    return sorted(
        (Side(row, sign, value, row in strict) for (row, sign), value in soft.items()),
        key=lambda side: (not side.soft, side.row, -side.sign),
    )


def _output_parts(problem: FrozenProblem, layout: Layout) -> Iterator[OutputRange]:
    slots = {id(placed): placed.slots() for placed in {id(each): each for each in layout.stages}.values()}
    for output in problem.outputs:
        quantity = Quantity[output.kind.upper()]
        for stage, rows in output.parts:
            if quantity <= Quantity.STATIONARITY:
                rows = tuple(slots[id(layout.stages[stage])][row] for row in rows)
            if rows:
                yield OutputRange(quantity, stage, 1, rows)


def output_ranges(problem: FrozenProblem, layout: Layout) -> list[OutputRange]:
    runs: list[OutputRange] = []
    for part in _output_parts(problem, layout):
        if runs and replace(runs[-1], first=runs[-1].first + runs[-1].count, count=1) == part:
            runs[-1] = replace(runs[-1], count=runs[-1].count + 1)
        else:
            runs.append(part)
    return runs
