"""Interval arithmetic: the range of each node of a graph, when the variables keep their bounds."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

import casadi as ca

from nlpgen._core.graph import TRANSPARENT, Node

INF = math.inf


class Interval(NamedTuple):
    low: float = -INF
    high: float = INF
    partial: bool = False  # An operation at or below the node may be outside its domain, and give NaN.

    def times(self, sign: int) -> Interval:
        return self if sign > 0 else Interval(-self.high, -self.low, self.partial)


ANYTHING = Interval()
_UNDEFINED = Interval(partial=True)
_UNIT = Interval(-1, 1)


def _sum(a: Interval, b: Interval) -> Interval:
    return Interval(a.low + b.low, a.high + b.high)


def _product(a: Interval, b: Interval) -> Interval:
    corners = [x * y if x and y else 0.0 for x in a[:2] for y in b[:2]]
    return Interval(min(corners), max(corners))


def _inverse(a: Interval) -> Interval:
    if a.low < 0 < a.high:
        return ANYTHING
    return Interval(1 / a.high if a.high else -INF, 1 / a.low if a.low else INF)


def _magnitude(a: Interval) -> Interval:
    return Interval(max(a.low, -a.high, 0), max(-a.low, a.high))


def _square(a: Interval) -> Interval:
    return _product(_magnitude(a), _magnitude(a))


def _increasing(function: Callable[[float], float], domain: float = -INF) -> Callable[[Interval], Interval]:
    """The rule of an increasing function whose domain starts at `domain`."""

    def at(x: float) -> float:
        try:
            return function(x)
        except OverflowError:
            return math.copysign(INF, x)
        except ValueError:  # a logarithm at the end of its domain
            return -INF

    return lambda a: Interval(at(a.low), at(a.high)) if a.low >= domain else _UNDEFINED


def _power(a: Interval, b: Interval) -> Interval:
    if b.low != b.high or not math.isfinite(b.low):
        return Interval(0, INF) if a.low >= 0 else _UNDEFINED
    exponent = abs(b.low)
    if exponent % 2 == 0:
        a = _magnitude(a)
    result = _increasing(lambda x: math.pow(x, exponent), 0 if exponent % 1 else -INF)(a)
    return result if b.low >= 0 or result.partial else _inverse(result)


def _exponential(a: Interval) -> Interval:
    low, high, _ = _increasing(math.exp)(a)
    return Interval(max(low, sys.float_info.min), high)


def _within(domain: Interval, result: Interval) -> Callable[[Interval], Interval]:
    return lambda a: result if domain.low <= a.low and a.high <= domain.high else _UNDEFINED


_RULES: dict[int, Callable[..., Interval]] = {
    **dict.fromkeys(TRANSPARENT, lambda a, *_: a),
    **dict.fromkeys((ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE), lambda *_: Interval(0, 1)),
    **dict.fromkeys((ca.OP_NOT, ca.OP_AND, ca.OP_OR), lambda *_: Interval(0, 1)),
    **dict.fromkeys((ca.OP_SIN, ca.OP_COS, ca.OP_SIGN), lambda _: _UNIT),
    **dict.fromkeys((ca.OP_POW, ca.OP_CONSTPOW), _power),
    ca.OP_ADD: _sum,
    ca.OP_SUB: lambda a, b: _sum(a, b.times(-1)),
    ca.OP_NEG: lambda a: a.times(-1),
    ca.OP_TWICE: lambda a: _sum(a, a),
    ca.OP_MUL: _product,
    ca.OP_DIV: lambda a, b: _product(a, _inverse(b)),
    ca.OP_INV: _inverse,
    ca.OP_SQ: _square,
    ca.OP_FABS: _magnitude,
    ca.OP_FMAX: lambda a, b: Interval(max(a.low, b.low), max(a.high, b.high)),
    ca.OP_FMIN: lambda a, b: Interval(min(a.low, b.low), min(a.high, b.high)),
    ca.OP_HYPOT: lambda a, b: _increasing(math.sqrt)(_sum(_square(a), _square(b))),
    ca.OP_IF_ELSE_ZERO: lambda _, b: Interval(min(b.low, 0), max(b.high, 0)),
    ca.OP_EXP: _exponential,
    ca.OP_EXPM1: _increasing(math.expm1),
    ca.OP_SQRT: _increasing(math.sqrt, 0),
    ca.OP_LOG: _increasing(math.log, 0),
    ca.OP_LOG1P: _increasing(math.log1p, -1),
    ca.OP_SINH: _increasing(math.sinh),
    ca.OP_COSH: lambda a: _increasing(math.cosh)(_magnitude(a)),
    ca.OP_TANH: _increasing(math.tanh),
    ca.OP_ASINH: _increasing(math.asinh),
    ca.OP_ACOSH: _increasing(math.acosh, 1),
    ca.OP_ATAN: _increasing(math.atan),
    ca.OP_ERF: _increasing(math.erf),
    ca.OP_ASIN: _within(_UNIT, Interval(-math.pi / 2, math.pi / 2)),
    ca.OP_ACOS: _within(_UNIT, Interval(0, math.pi)),
    **dict.fromkeys((ca.OP_ATANH, ca.OP_ERFINV), _within(_UNIT, ANYTHING)),
}


def intervals_of(nodes: Sequence[Node], bounds: Sequence[Interval]) -> list[Interval]:
    """`bounds` are those of the graph's first argument. Its other arguments may have any value."""
    found: list[Interval] = []
    for operation, operands, detail in nodes:
        if operation == ca.OP_INPUT:
            result = bounds[detail[1]] if detail[0] == 0 else ANYTHING
        elif operation == ca.OP_CONST:
            result = Interval(detail, detail)
        else:
            given = [found[each] for each in operands]
            result = _RULES[operation](*given) if operation in _RULES else ANYTHING
            if not result.low <= result.high:  # NaN, as from inf - inf
                result = ANYTHING
            if any(each.partial for each in given):
                result = result._replace(partial=True)
        found.append(result)
    return found
