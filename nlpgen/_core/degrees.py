"""The degrees of expressions as polynomials, as far as their form shows."""

from __future__ import annotations

import math
from typing import Any, NoReturn

import casadi as ca

from nlpgen._core.graph import propagate
from nlpgen.errors import ModelError

_LINEAR = (ca.OP_ADD, ca.OP_SUB, ca.OP_NEG, ca.OP_TWICE, ca.OP_ASSIGN)


def refuse_as_qp(reason: str) -> NoReturn:
    raise ModelError(
        f'options.solvemethod = "ADMM" needs a convex QP, but {reason}. Choose "PDIP_NLP" or "PANOC".'
    )


def _degree(operation: int, operands: list[float], _: Any) -> float:
    if operation == ca.OP_INPUT:
        return 1
    if operation in _LINEAR or not any(operands):
        return max(operands, default=0)
    if operation in (ca.OP_MUL, ca.OP_SQ):
        return operands[0] + operands[-1]
    if operation == ca.OP_DIV and not operands[1]:
        return operands[0]
    return operands[1] if operation == ca.OP_IF_ELSE_ZERO and not operands[0] else math.inf


def degrees(values: ca.SX, variables: ca.SX) -> list[float]:
    """Each entry's degree, which is infinite if it is no polynomial. Other symbols count as constants."""
    function = ca.Function("degrees", [variables], [ca.densify(ca.SX(values))], {"allow_free": True})
    return propagate(function, _degree)[0]
