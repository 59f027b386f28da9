"""Two corrections to CasADi's behaviour, in force only while a user's function is traced."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import casadi as ca

_to_float = ca.SX.__float__
_call = ca.Function.call
_lock = threading.RLock()  # the classes are shared by all threads


def _float_of_constant(value: Any) -> float:
    """CasADi gives NaN for a symbol, and a comparison or a maximum then hides even that."""
    if not value.is_constant():
        raise TypeError("a symbol has no value as a float. For math.sin and its kin, use casadi.sin.")
    return float(_to_float(value))


def _call_or_embed(function: ca.Function, arguments: Any, *inlining: bool) -> Any:
    """An MX function with no SX form, such as one that solves a linear system, stays a call."""
    try:
        return _call(function, arguments, *inlining)
    except RuntimeError as error:
        if inlining or "eval_sx" not in str(error):
            raise
        return _call(function, arguments, False, True)  # always_inline, never_inline


@contextmanager
def intercepting() -> Iterator[None]:
    with _lock:
        before = ca.SX.__float__, ca.Function.call
        ca.SX.__float__, ca.Function.call = _float_of_constant, _call_or_embed
        try:
            yield
        finally:
            ca.SX.__float__, ca.Function.call = before
