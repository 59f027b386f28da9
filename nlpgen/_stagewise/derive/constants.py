"""Merges functions that differ in their constants alone, such as a reference written into each stage's cost.

The differing constants become further parameters, so the stages share their code and their vector lanes.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import casadi as ca

from nlpgen._stagewise.derive.stage_functions import StageFunction, stack, take

# Fewer functions than this are cheaper apart, where the compiler sees their constants.
_WORTH_MERGING = 3


def _outline(function: ca.Function) -> tuple[object, list[float]]:
    """The instructions without their constants, and those constants."""
    shape: list[object] = [tuple(function.numel_out(i) for i in range(function.n_out()))]
    constants = []
    for k in range(function.n_instructions()):
        operation = function.instruction_id(k)
        if operation == ca.OP_CALL:
            return id(function), []
        if operation == ca.OP_CONST:
            constants.append(function.instruction_constant(k))
        shape.append((operation, *function.instruction_input(k), *function.instruction_output(k)))
    return tuple(shape), constants


def _replay(function: ca.Function, arguments: list[ca.SX], constants: list[ca.SX]) -> list[ca.SX]:
    """The function's results with other constants."""
    results = [[ca.SX(0)] * function.numel_out(i) for i in range(function.n_out())]
    work: dict[int, ca.SX] = {}
    remaining = iter(constants)
    for k in range(function.n_instructions()):
        operation, reads, writes = (
            function.instruction_id(k),
            function.instruction_input(k),
            function.instruction_output(k),
        )
        if operation == ca.OP_OUTPUT:
            results[writes[0]][writes[1]] = work[reads[0]]
        elif operation == ca.OP_INPUT:
            work[writes[0]] = arguments[reads[0]][reads[1]]
        elif operation == ca.OP_CONST:
            work[writes[0]] = next(remaining)
        elif len(reads) == 1:
            work[writes[0]] = ca.SX.unary(operation, work[reads[0]])
        else:
            work[writes[0]] = ca.SX.binary(operation, work[reads[0]], work[reads[1]])
    return [stack(result) for result in results]


def merge_by_constants(
    bodies: list[StageFunction], first_free: int
) -> dict[StageFunction, tuple[StageFunction, tuple[float, ...]]]:
    """For each body, the one to use instead and the values of its parameters from `first_free` on."""
    merged: dict[StageFunction, tuple[StageFunction, tuple[float, ...]]] = {
        body: (body, ()) for body in bodies
    }
    if len(bodies) < _WORTH_MERGING:
        return merged

    groups: dict[object, dict[StageFunction, list[float]]] = defaultdict(dict)
    for body in bodies:
        shape, constants = _outline(body.function)
        stepping = body.stepping
        groups[shape, body.given_jacobian, stepping and replace(stepping, length=1)][body] = [
            *constants,
            stepping.length if stepping else 1,
        ]

    for group in groups.values():
        if len(group) < _WORTH_MERGING:
            continue
        model, first = next(iter(group.items()))
        varying = [i for i, values in enumerate(zip(*group.values(), strict=True)) if len(set(values)) > 1]
        y, z, p = model.symbols(first_free + len(varying))
        values = [ca.SX(value) for value in first]
        for place, i in enumerate(varying):
            values[i] = p[first_free + place]
        results = _replay(model.function, [y, z, take(p, range(model.function.numel_in(2)))], values)
        if model.stepping and not values[-1].is_constant():
            results[1] = results[1] * values[-1]
            model = replace(model, stepping=replace(model.stepping, length=1))
        shared = model.rewritten(y, z, p, results)
        for body, constants in group.items():
            merged[body] = (shared, tuple(constants[i] for i in varying))
    return merged
