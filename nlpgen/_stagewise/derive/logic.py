"""Finds the linear constraints through which branch-and-bound propagates the bounds of integers."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import casadi as ca

from nlpgen._stagewise.derive import calculus
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.derive.stage_functions import Role, StageFunction
from nlpgen._stagewise.derive.stage_ranges import StageRange


class LinearRows(NamedTuple):
    constraints: list[int]  # of one stage: the dynamics count first, then the path rows
    terms: int  # in all of them


def _keeps_linear(operation: int, varying: list[bool]) -> bool:
    if operation == ca.OP_MUL:
        return not all(varying)
    if operation == ca.OP_DIV:
        return not varying[1]
    if operation == ca.OP_IF_ELSE_ZERO:
        return not varying[0]
    return operation in (ca.OP_ADD, ca.OP_SUB, ca.OP_NEG, ca.OP_TWICE)


def _nonlinear_rows(rows: ca.SX, variables: ca.SX, parameters: ca.SX) -> set[int]:
    """By their operations, since derivatives do not show steps such as floor or sign."""
    function = ca.Function("rows", [variables, parameters], [ca.densify(rows)])
    degrees: dict[int, int] = {}  # of each place in the work vector; 2 stands for all that is not linear
    found = set()
    for k in range(function.n_instructions()):
        operation, reads = function.instruction_id(k), function.instruction_input(k)
        if operation == ca.OP_OUTPUT:
            found |= {function.instruction_output(k)[1]} if degrees[reads[0]] == 2 else set()
            continue
        if operation in (ca.OP_INPUT, ca.OP_CONST):
            degree = int(operation == ca.OP_INPUT and reads[0] == 0)
        else:
            degree = max((degrees[place] for place in reads), default=0)
            if degree and not _keeps_linear(operation, [degrees[place] > 0 for place in reads]):
                degree = 2
        degrees |= dict.fromkeys(function.instruction_output(k), degree)
    return found


def _linear_rows(body: StageFunction) -> dict[int, set[int]]:
    """The slots in each linear row. A row that passes through an integrator is not counted as one."""
    y, z, p = body.symbols()
    rows = body.results(y, z, p)[2 if body.stepping else 0]
    linear = set(range(rows.numel())) - _nonlinear_rows(rows, ca.vertcat(y, z), p)
    return {i: calculus.dependencies(rows[i], z) for i in linear if not calculus.dependencies(rows[i], y)}


def _discrete_slots(plan: Plan, dynamics: list[dict[int, set[int]]]) -> set[int]:
    """The integers, and the states that only remember or count them."""
    slots = {run.layout.slots()[i] for run in plan.ranges for i in run.stage.integers}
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
    """For each run. The dynamics of continuous states are left out: they cost more than they tell."""
    of_body, callbacks = cache(_linear_rows), plan.problem.callbacks

    def rows_of(run: StageRange, role: Role, count: int) -> dict[int, set[int]]:
        body = None if callbacks and callbacks.names[role] else run.code.bodies[role]
        return {row: used for row, used in of_body(body).items() if row < count} if body else {}

    dynamics = [rows_of(run, Role.DYNAMICS, run.stage.neq) for run in plan.ranges]
    paths = [rows_of(run, Role.PATH, run.stage.nh + len(run.layout.helper_rows)) for run in plan.ranges]
    discrete = _discrete_slots(plan, dynamics)
    has_logic = any(used & discrete for rows in paths for used in rows.values())
    result = []
    for states, path in zip(dynamics, paths, strict=True):
        own = {Role.DYNAMICS: discrete.intersection(states), Role.PATH: set(path if has_logic else ())}
        slopes = sum(row in rows for role, rows in own.items() for row, _ in plan.terms[role].jacobian)
        constraints = [*own[Role.DYNAMICS], *(plan.layout.states + row for row in own[Role.PATH])]
        result.append(LinearRows(sorted(constraints), slopes + len(own[Role.DYNAMICS])))
    return result
