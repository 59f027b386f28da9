"""Turns expressions into CasADi functions, so that equal functions are one object."""

from __future__ import annotations

import functools
import hashlib
import inspect
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import casadi as ca

from nlpgen._core.expressions import refuse_nan
from nlpgen._core.graph import instructions
from nlpgen._stagewise.freeze.calling import UserFunction, call_on_symbols
from nlpgen.errors import ModelError

_MOST_NAMED = 5  # A message names this many free symbols, so that it stays one line.


class Symbols(NamedTuple):
    z: Any
    p: Any


class Tracer:
    """A tracer lives for one freeze, as the user's functions may give other results by the next."""

    def __init__(self) -> None:
        self._symbols: dict[tuple[int, int], Symbols] = {}
        self._by_fingerprint: dict[Hashable, ca.Function] = {}
        self._by_callable: dict[Hashable, ca.Function] = {}

    def symbols(self, nvar: int, npar: int) -> Symbols:
        if (nvar, npar) not in self._symbols:
            self._symbols[nvar, npar] = Symbols(ca.SX.sym("z", nvar), ca.SX.sym("p", npar))
        return self._symbols[nvar, npar]

    def trace(self, where: str, function: UserFunction, symbols: Symbols) -> ca.Function:
        key = identity(function), id(symbols)
        if key not in self._by_callable:
            result = call_on_symbols(where, function, symbols._asdict())
            self._by_callable[key] = self.function(where, symbols, result)
        return self._by_callable[key]

    def function(self, where: str, inputs: Sequence[Any], result: Any) -> ca.Function:
        function = _function(inputs, result)
        if function.has_free():
            names = ", ".join(str(symbol) for symbol in function.free_sx()[:_MOST_NAMED])
            raise ModelError(
                f"{where} depends on symbols that are not its arguments: {names}. "
                "Pass values that change between solves in p, and set model.npar."
            )
        key = _fingerprint(function)
        if key not in self._by_fingerprint:
            refuse_nan(where, (constant for *_, constant in instructions(function, only=ca.OP_CONST)))
            self._by_fingerprint[key] = function
        return self._by_fingerprint[key]


def identity(function: UserFunction) -> Hashable:
    """A key that is equal for callables of the same parts, such as a loop's lambdas, which share a trace."""
    if inspect.ismethod(function):
        return id(function.__self__), identity(function.__func__)
    if type(function) is functools.partial:
        return identity(function.func), *_ids(function.args, function.keywords)
    if inspect.isfunction(function):
        bound = (*(function.__closure__ or ()), *(function.__defaults__ or ()))
        return id(function.__code__), id(function.__globals__), *_ids(bound, function.__kwdefaults__ or {})
    return id(function)


def _ids(positional: Sequence[Any], named: Mapping[str, Any]) -> tuple[Hashable, ...]:
    return *map(id, positional), *((name, id(value)) for name, value in named.items())


def same_expression(inputs: Sequence[Any], first: Any, second: Any) -> bool:
    return _fingerprint(_function(inputs, first)) == _fingerprint(_function(inputs, second))


def _function(inputs: Sequence[Any], result: Any) -> ca.Function:
    return ca.Function("f", list(inputs), [ca.densify(ca.SX(result))], {"allow_free": True})


def _fingerprint(function: ca.Function) -> Hashable:
    """A digest of the operations, every bit of the constants, and the functions that are called."""
    try:
        return hashlib.sha256(function.serialize().encode()).digest()
    except RuntimeError:  # it calls something that cannot be serialised, and so equals only itself
        return object()
