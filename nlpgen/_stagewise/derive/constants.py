"""Merges functions that differ in their constants alone, such as a reference written into each stage's cost.

The differing constants become further parameters, so the stages share their code and their vector lanes.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

import casadi as ca

from nlpgen._core.expressions import stack, take
from nlpgen._core.graph import expression, instructions, propagate
from nlpgen._stagewise.derive.stage_functions import StageFunction

# Fewer functions than this are cheaper apart, where the compiler sees their constants.
_WORTH_MERGING = 3

_Merged = dict[StageFunction, tuple[StageFunction, tuple[float, ...]]]


def _structure(function: ca.Function) -> tuple[object, list[float]]:
    """The instructions without their constants, and those constants. A function with calls is unique."""
    shape: list[object] = [tuple(function.numel_out(i) for i in range(function.n_out()))]
    constants = []
    for operation, reads, writes, constant in instructions(function):
        if operation == ca.OP_CALL:
            return id(function), []
        if operation == ca.OP_CONST:
            constants.append(constant)
        shape.append((operation, *reads, *writes))
    return tuple(shape), constants


def _with_constants(function: ca.Function, arguments: list[ca.SX], constants: list[ca.SX]) -> list[ca.SX]:
    """The function's results, with these constants in place of its own, in their order."""
    remaining = iter(constants)

    def rebuilt(operation: int, operands: list[ca.SX], detail: Any) -> ca.SX:
        if operation == ca.OP_INPUT:
            return arguments[detail[0]][detail[1]]
        return next(remaining) if operation == ca.OP_CONST else expression(operation, operands, detail)

    return [stack(result) for result in propagate(function, rebuilt)]


def merge_by_constants(functions: list[StageFunction], first_free: int) -> _Merged:
    """For each function, the one to use instead and the values of its parameters from `first_free` on."""
    merged: _Merged = {function: (function, ()) for function in functions}
    if len(functions) < _WORTH_MERGING:
        return merged

    # The step length of an integrator counts as the last constant.
    groups: dict[object, dict[StageFunction, list[float]]] = defaultdict(dict)
    for function in functions:
        shape, constants = _structure(function.sx)
        runge_kutta = function.runge_kutta
        key = shape, function.given_jacobian, runge_kutta and replace(runge_kutta, length=1)
        groups[key][function] = [*constants, runge_kutta.length if runge_kutta else 1]

    for group in groups.values():
        if len(group) < _WORTH_MERGING:
            continue
        model, first = next(iter(group.items()))
        varying = [i for i, values in enumerate(zip(*group.values(), strict=True)) if len(set(values)) > 1]
        y, z, p = model.symbols(first_free + len(varying))
        values = [ca.SX(value) for value in first]
        for place, i in enumerate(varying):
            values[i] = p[first_free + place]
        results = _with_constants(model.sx, [y, z, take(p, range(model.sx.numel_in(2)))], values)
        if model.runge_kutta and not values[-1].is_constant():  # the length becomes a factor of the rate
            results[1] = results[1] * values[-1]
            model = replace(model, runge_kutta=replace(model.runge_kutta, length=1))
        shared = model.rewritten(y, z, p, results)
        for function, constants in group.items():
            merged[function] = (shared, tuple(constants[i] for i in varying))
    return merged
