"""The degrees of expressions as polynomials, as far as their form shows."""

from __future__ import annotations

import math
from typing import NoReturn

import casadi as ca

from nlpgen.errors import ModelError

_KEEPING = (ca.OP_ADD, ca.OP_SUB, ca.OP_NEG, ca.OP_TWICE, ca.OP_ASSIGN)


def refuse_as_qp(reason: str) -> NoReturn:
    raise ModelError(
        f'options.solvemethod = "ADMM" needs a convex QP, but {reason}. Choose "PDIP_NLP" or "PANOC".'
    )


def _degree(operation: int, operands: list[float]) -> float:
    if operation in _KEEPING or not any(operands):
        return max(operands, default=0)
    if operation in (ca.OP_MUL, ca.OP_SQ):
        return operands[0] + operands[-1]
    if operation == ca.OP_DIV and not operands[1]:
        return operands[0]
    return operands[1] if operation == ca.OP_IF_ELSE_ZERO and not operands[0] else math.inf


def degrees(values: ca.SX, variables: ca.SX) -> list[float]:
    """For each entry; infinite if it is no polynomial. Other symbols count as constants."""
    function = ca.Function("degrees", [variables], [ca.densify(ca.SX(values))], {"allow_free": True})
    work: dict[int, float] = {}
    found = [0.0] * values.numel()
    for k in range(function.n_instructions()):
        operation, writes = function.instruction_id(k), function.instruction_output(k)
        if operation in (ca.OP_INPUT, ca.OP_CONST, ca.OP_PARAMETER):
            work[writes[0]] = operation == ca.OP_INPUT
        elif operation == ca.OP_OUTPUT:
            found[writes[1]] = work[function.instruction_input(k)[0]]
        else:
            work |= dict.fromkeys(
                writes, _degree(operation, [work[i] for i in function.instruction_input(k)])
            )
    return found
