"""Runs scalar NumPy code on CasADi's symbols, also where it branches on their values."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, ClassVar

import casadi as ca
import numpy as np

MOST_BRANCHES = 6  # The code runs once for each way through its conditions.

_SAME_NAMES = ("sin", "cos", "tan", "exp", "log", "log10", "sqrt", "sinh", "cosh", "tanh", "sign")
_CASADI_NAMES = {name: name for name in _SAME_NAMES} | {"absolute": "fabs", "abs": "fabs"}
_CASADI_NAMES |= {"arctan": "atan", "arcsin": "asin", "arccos": "acos", "arctan2": "atan2"}


class Traced:
    """A scalar SX that NumPy code can compute with, and branch on."""

    choices: ClassVar[tuple[bool, ...]] = ()  # the way to take at each condition; later ones count as true
    met: ClassVar[list[tuple[ca.SX, bool]]] = []  # the conditions of this run, and the ways taken

    def __init__(self, value: ca.SX) -> None:
        self.value = value

    def __bool__(self) -> bool:
        if self.value.is_constant():
            return float(self.value) != 0
        for condition, taken in Traced.met:
            if ca.is_equal(condition, self.value, 3):
                return taken
        count = len(Traced.met)
        if count == MOST_BRANCHES:
            raise NotImplementedError("too many branches")
        taken = Traced.choices[count] if count < len(Traced.choices) else True
        Traced.met.append((self.value, taken))
        return taken

    def __neg__(self) -> Traced:
        return Traced(-self.value)

    def __pos__(self) -> Traced:
        return self

    def __abs__(self) -> Traced:
        return Traced(ca.fabs(self.value))


def scalar(value: Any) -> Any:
    """The entry of an array that has only one. Any other value stays as it is."""
    return value.flat[0] if isinstance(value, np.ndarray) and value.size == 1 else value


def plain(value: Any) -> ca.SX | float:
    value = scalar(value)
    return value.value if isinstance(value, Traced) else float(value)


def _binary_method(apply: Callable[[Any, Any], ca.SX], swapped: bool) -> Callable[[Traced, Any], Any]:
    def method(self: Traced, other: Any) -> Any:
        if isinstance(scalar(other), np.ndarray):
            return NotImplemented
        return Traced(apply(ca.SX(plain(other)), self.value) if swapped else apply(self.value, plain(other)))

    return method


for _name in ("add", "sub", "mul", "truediv", "pow", "lt", "le", "gt", "ge", "eq", "ne"):
    setattr(Traced, f"__{_name}__", _binary_method(getattr(operator, _name), swapped=False))
    setattr(Traced, f"__r{_name}__", _binary_method(getattr(operator, _name), swapped=True))


class TracingNumpy:
    """Stands in for the module numpy."""

    def zeros(self, shape: Any) -> np.ndarray:
        return np.full(shape, 0.0, dtype=object)

    def __getattr__(self, name: str) -> Any:
        def on_symbols_or_numbers(*arguments: Any) -> Any:
            if any(isinstance(scalar(each), Traced) for each in arguments):
                return Traced(getattr(ca, _CASADI_NAMES[name])(*map(plain, arguments)))
            return getattr(np, name)(*map(scalar, arguments))

        return on_symbols_or_numbers if name in _CASADI_NAMES else getattr(np, name)


def every_branch(call: Callable[[], Any], choices: tuple[bool, ...] = ()) -> ca.SX:
    """The result of `call` as one expression. `choices` decide its first conditions."""
    Traced.choices, Traced.met = choices, []
    value, met = ca.SX(plain(call())), Traced.met
    for k in reversed(range(len(choices), len(met))):
        otherwise = every_branch(call, (*(taken for _, taken in met[:k]), False))
        value = ca.if_else(met[k][0], value, otherwise)
    return value
