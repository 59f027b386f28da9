"""Finds the linear constraints through which branch-and-bound propagates the bounds of integers."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import casadi as ca

from nlpgen._core.degrees import degrees
from nlpgen._core.expressions import dependencies
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.derive.stage_functions import Role, StageFunction
from nlpgen._stagewise.derive.stage_ranges import StageRange


class LinearRows(NamedTuple):
    constraints: list[int]  # their numbers in a stage, where the dynamics count first, then the path rows
    terms: int  # the number of terms in all of them


def _linear_rows(function: StageFunction) -> dict[int, set[int]]:
    """The slots in each linear row. A row that passes through an integrator is not counted as one."""
    y, z, p = function.symbols()
    rows = function.results(y, z, p)[2 if function.runge_kutta else 0]
    # The operations decide, since derivatives do not show steps such as floor or sign.
    linear = [row for row, degree in enumerate(degrees(rows, ca.vertcat(y, z))) if degree <= 1]
    return {i: dependencies(rows[i], z) for i in linear if not dependencies(rows[i], y)}


def _discrete_slots(plan: Plan, dynamics: list[dict[int, set[int]]]) -> set[int]:
    """The integers, and the states that only remember or count them."""
    slots = {each.layout.slots[i] for each in plan.ranges for i in each.stage.integers}
    ones = plan.terms[Role.DYNAMICS].ones
    while more := {
        state
        for rows in dynamics
        for state, used in rows.items()
        if state not in slots
        and used & slots
        and used - slots <= ({state} if (state, state) in ones else set())
    }:
        slots |= more
    return slots


def linear_rows(plan: Plan) -> list[LinearRows]:
    """One for each stage range. The dynamics of continuous states are left out: they tighten too little."""
    in_function = cache(_linear_rows)

    def rows_of(each: StageRange, role: Role, count: int) -> dict[int, set[int]]:
        function = None if plan.problem.has_callback(role) else each.code.functions[role]
        return {row: used for row, used in in_function(function).items() if row < count} if function else {}

    dynamics = [rows_of(each, Role.DYNAMICS, each.stage.neq) for each in plan.ranges]
    paths = [
        rows_of(each, Role.PATH, each.stage.nh + len(each.layout.helper_rows) + each.stage.epigraph_rows)
        for each in plan.ranges
    ]
    discrete = _discrete_slots(plan, dynamics)
    has_logic = any(used & discrete for rows in paths for used in rows.values())
    result = []
    for states, path in zip(dynamics, paths, strict=True):
        own = {Role.DYNAMICS: discrete.intersection(states), Role.PATH: set(path if has_logic else ())}
        slopes = sum(row in rows for role, rows in own.items() for row, _ in plan.terms[role].jacobian)
        constraints = [*own[Role.DYNAMICS], *(plan.layout.states + row for row in own[Role.PATH])]
        result.append(LinearRows(sorted(constraints), slopes + len(own[Role.DYNAMICS])))
    return result
