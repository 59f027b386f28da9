"""Turns the instruction list of an SX function into statements over vector lanes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import casadi as ca

from nlpgen._core.graph import PICK, TRANSPARENT, propagate
from nlpgen.errors import ModelError

_INFIX = {ca.OP_ADD: "+", ca.OP_SUB: "-", ca.OP_MUL: "*", ca.OP_DIV: "/"}

# Each of these is a function vec_<name> of solvers/kernels/simd.
_FUNCTIONS = """
    sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp expm1 log log1p pow sqrt erf erfinv
    hypot floor ceil fmod remainder copysign sign fmin fmax lt le eq ne not and or if_else_zero
"""
_NAMED = {getattr(ca, f"OP_{name.upper()}"): name for name in _FUNCTIONS.split()}
_NAMED |= {ca.OP_FABS: "abs", ca.OP_CONSTPOW: "pow"}

# Powers up to this one take a root and at most five products, which is cheaper than vec_pow.
_LARGEST_EXPANDED_POWER = 8

# An operand is a constant, C text such as an entry of an argument, or the number of a temporary.
Operand = float | str | int


@dataclass
class Statement:
    """`form` names the layout in templates/routines.jinja."""

    form: str  # infix, negate, call, sincos, foreign or store
    name: str  # the operator, the function, or where to store
    reads: list[Operand]
    writes: list[int | None] = field(default_factory=list)


def literal(value: float) -> str:
    if math.isnan(value):
        return "NAN"
    return repr(float(value)) if math.isfinite(value) else "INFINITY" if value > 0 else "-INFINITY"


class _Translator:
    def __init__(self, function: ca.Function, foreign: list[ca.Function]) -> None:
        self._arguments, self._results = function.name_in(), function.name_out()
        self.statements: list[Statement] = []
        self._foreign = foreign
        self._count = 0
        self._sines: dict[tuple[type, Operand], Statement] = {}

    def _fresh(self) -> int:
        self._count += 1
        return self._count - 1

    def _add(self, form: str, name: str, *reads: Operand) -> int:
        result = self._fresh()
        self.statements.append(Statement(form, name, list(reads), [result]))
        return result

    def _trigonometric(self, name: str, angle: Operand) -> int:
        """The sine and the cosine of one angle cost little more than either."""
        earlier = self._sines.pop((type(angle), angle), None)
        if earlier is None or earlier.name == name:
            result = self._add("call", name, angle)
            self._sines[type(angle), angle] = self.statements[-1]
            return result
        result = self._fresh()
        earlier.form = "sincos"
        earlier.writes.insert(("sin", "cos").index(name), result)
        return result

    def _power(self, base: Operand, exponent: float) -> Operand:
        """A multiple of 1/2 as the exponent needs only a root and repeated squaring."""
        whole, square = int(abs(exponent)), base
        result: Operand | None = self._add("call", "sqrt", base) if exponent % 1 else None
        while whole:
            if whole % 2:
                result = square if result is None else self._add("infix", "*", result, square)
            whole //= 2
            if whole:
                square = self._add("infix", "*", square, square)
        if result is None:
            return 1.0
        return result if exponent > 0 else self._add("infix", "/", 1.0, result)

    def _arithmetic(self, operation: int, operands: list[Operand]) -> Operand:
        name, a, b = _NAMED.get(operation), operands[0], operands[-1]
        if operation in _INFIX:
            return self._add("infix", _INFIX[operation], a, b)
        if operation in (ca.OP_SQ, ca.OP_TWICE):
            return self._add("infix", "*" if operation == ca.OP_SQ else "+", a, a)
        if operation == ca.OP_INV:
            return self._add("infix", "/", 1.0, a)
        if operation == ca.OP_NEG:
            return self._add("negate", "", a)
        if operation in TRANSPARENT:
            return a
        if name is None:
            raise ModelError(
                f"A model function uses CasADi's operation number {operation}, which is not supported."
            )
        if name in ("sin", "cos"):
            return self._trigonometric(name, a)
        if (
            name == "pow"
            and isinstance(b, float)
            and abs(b) <= _LARGEST_EXPANDED_POWER
            and (2 * b).is_integer()
        ):
            return self._power(a, b)
        return self._add("call", name, *operands)

    def _call(self, callee: ca.Function, reads: list[Operand]) -> Statement:
        known = [hash(each) for each in self._foreign]
        if hash(callee) not in known:
            known.append(hash(callee))
            self._foreign.append(callee)
        number = str(known.index(hash(callee)))
        self.statements.append(Statement("foreign", number, reads, [None] * callee.nnz_out()))
        return self.statements[-1]

    def node(self, operation: int, operands: list[Any], detail: Any) -> Operand | Statement:
        if operation == ca.OP_CONST:
            return float(detail)
        if operation == ca.OP_INPUT:
            return f"{self._arguments[detail[0]]}[{detail[1]}]"
        if operation == ca.OP_CALL:
            return self._call(detail, operands)
        if operation == PICK:
            operands[0].writes[detail] = result = self._fresh()
            return result
        return self._arithmetic(operation, operands)

    def store(self, result: int, entry: int, value: Operand) -> None:
        self.statements.append(Statement("store", f"{self._results[result]}[{entry}]", [value]))


def translate(function: ca.Function, foreign: list[ca.Function]) -> list[Statement]:
    """Functions that CasADi cannot write out, such as interpolants, are added to `foreign`."""
    translator = _Translator(function, foreign)
    propagate(function, translator.node, translator.store)
    return translator.statements
