"""Corrections to CasADi's behaviour while a user's function runs. Other threads see plain CasADi.

CasADi's classes are shared by all threads. So the replacements stand in them only while some thread needs
them, and in every other thread they pass their calls straight on.
"""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from inspect import getattr_static
from typing import Any

import casadi as ca

_NUMPY_MODE_WARNING, _NUMPY_MODE_SILENT = 0, -1


class _Replacement:
    """Stands in for the function `owner.name`. `corrected` takes the original, and then its arguments."""

    def __init__(self, owner: type, name: str, corrected: Callable[..., Any]) -> None:
        self._owner, self._name, self._corrected = owner, name, corrected
        self._lock = threading.Lock()
        self._depths: Counter[int] = Counter()  # how deeply each thread has nested its `with` blocks

    @contextmanager
    def in_this_thread(self) -> Iterator[None]:
        thread = threading.get_ident()
        with self._lock:
            if not self._depths:
                self._install()
            self._depths += Counter([thread])
        try:
            yield
        finally:
            with self._lock:
                self._depths -= Counter([thread])
                if not self._depths:
                    setattr(self._owner, self._name, self._stored)

    def _install(self) -> None:
        original, self._stored = getattr(self._owner, self._name), getattr_static(self._owner, self._name)

        def replaced(*arguments: Any) -> Any:
            if threading.get_ident() in self._depths:
                return self._corrected(original, *arguments)
            return original(*arguments)

        is_static = isinstance(self._stored, staticmethod)
        setattr(self._owner, self._name, staticmethod(replaced) if is_static else replaced)


def _float_of_constant(to_float: Callable[[Any], float], value: Any) -> float:
    """CasADi gives NaN for a symbol, and a comparison or a maximum then hides even that."""
    if not value.is_constant():
        raise TypeError("a symbol has no value as a float. For math.sin and its kin, use casadi.sin.")
    return float(to_float(value))


def _call_or_embed(call: Callable[..., Any], function: ca.Function, arguments: Any, *inlining: bool) -> Any:
    """An MX function with no SX form, such as one that solves a linear system, stays a call."""
    try:
        return call(function, arguments, *inlining)
    except RuntimeError as error:
        if inlining or "eval_sx" not in str(error):
            raise
        return call(function, arguments, False, True)  # always_inline, never_inline


def _silent_numpy_mode(chosen_mode: Callable[[], int]) -> int:
    return _NUMPY_MODE_SILENT if chosen_mode() == _NUMPY_MODE_WARNING else chosen_mode()


_FLOAT = _Replacement(ca.SX, "__float__", _float_of_constant)
_CALL = _Replacement(ca.Function, "call", _call_or_embed)
_NUMPY_MODE = _Replacement(ca.GlobalOptions, "getNumpyMode", _silent_numpy_mode)


@contextmanager
def intercepting() -> Iterator[None]:
    """For tracing: a symbol is no float, and any casadi.Function may be called."""
    with _FLOAT.in_this_thread(), _CALL.in_this_thread():
        yield


def quiet_numpy() -> AbstractContextManager[None]:
    """CasADi 3.8 warns on `np.sin(symbol)`. Its silent mode computes the same; a chosen mode is kept."""
    return _NUMPY_MODE.in_this_thread() if hasattr(ca.GlobalOptions, "getNumpyMode") else nullcontext()
