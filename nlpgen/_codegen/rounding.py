"""Decides where generated arithmetic may round otherwise than CasADi does.

Multiplying by a reciprocal, and fusing a product with a sum, are faster and change the last bit. That matters
only before a jump, such as floor(p / 49) at p = 49, a comparison, or the index of a table.
"""

from __future__ import annotations

import math

import casadi as ca

from nlpgen._codegen.statements import Operand, Statement

_ALL, _FIRST, _SECOND = slice(None), slice(1), slice(1, 2)

# The operations whose result can jump, and the operands that make it do so.
_JUMPS = {
    **dict.fromkeys(("floor", "ceil", "fmod", "remainder", "sign"), _ALL),
    **dict.fromkeys(("lt", "le", "eq", "ne", "not", "and", "or"), _ALL),
    "if_else_zero": _FIRST,
    "copysign": _SECOND,
}
JUMPING_OPERANDS = {getattr(ca, f"OP_{name.upper()}"): which for name, which in _JUMPS.items()}
JUMPING_OPERANDS[ca.OP_CALL] = _ALL  # a called function may be a table

_RECIPROCAL_RANGE = 1e30  # Between this and its inverse, a reciprocal is a normal number in float too.


def has_jumps(statements: list[Statement]) -> bool:
    return any(map(_jumping_operands, statements))


def with_chosen_rounding(statements: list[Statement], results_feed_jumps: bool) -> list[Statement]:
    """The statements, made quick where no jump depends on them, and exact where one does."""
    exact: set[int] = set()
    summands: set[int] = set()  # the operands of exact sums; the compiler must not fuse them with the sum
    chosen = []
    for statement in reversed(statements):
        is_exact = not exact.isdisjoint(statement.writes) or (
            results_feed_jumps and statement.form == "store"
        )
        exact |= _temporaries(statement.reads if is_exact else _jumping_operands(statement))
        if is_exact and (statement.form == "negate" or statement.name in ("+", "-")):
            summands |= _temporaries(statement.reads)
        if statement.name == "*" and statement.writes[0] in summands:
            chosen.append(Statement("call", "rounded_product", statement.reads, statement.writes))
        elif statement.name == "/" and _has_reciprocal(divisor := statement.reads[1], is_exact):
            chosen.append(Statement("infix", "*", [statement.reads[0], 1 / float(divisor)], statement.writes))
        else:
            chosen.append(statement)
    return chosen[::-1]


def _jumping_operands(statement: Statement) -> list[Operand]:
    if statement.form == "foreign":
        return statement.reads
    return statement.reads[_JUMPS[statement.name]] if statement.name in _JUMPS else []


def _temporaries(operands: list[Operand]) -> set[int]:
    return {each for each in operands if isinstance(each, int)}


def _has_reciprocal(divisor: Operand, exactly: bool) -> bool:
    if not (isinstance(divisor, float) and 1 / _RECIPROCAL_RANGE < abs(divisor) < _RECIPROCAL_RANGE):
        return False
    return not exactly or abs(math.frexp(divisor)[0]) == 0.5  # a power of two
