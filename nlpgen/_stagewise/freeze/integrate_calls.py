"""Notes the calls of `nlp.integrate` that an `eq` makes while it is traced."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import casadi as ca

from nlpgen._core.schemes import Scheme


@dataclass(frozen=True, eq=False)
class Integration:
    """One call, with symbols in place of its result."""

    scheme: Scheme
    steps: int
    step_length: float  # a symbolic length is a factor of `rate`, and this is then 1
    start: Any
    state: Any  # the symbols on which the ODE was traced
    rate: Any
    end: Any  # the symbols that the call returned


@dataclass
class Recorder:
    # `known` holds the symbols of the stage. If it is None, calls are counted and left alone.
    known: Any = None
    count: int = 0
    integrations: list[Integration] = field(default_factory=list)

    def intercept(self, ode: Callable[[Any], Any], start: Any, scheme: Scheme, step: Any, steps: int) -> Any:
        """Symbols for the result, or None if the call has to be unrolled."""
        self.count += 1
        if self.known is None or isinstance(start, ca.MX) or isinstance(step, ca.MX):
            return None
        state, end = ca.SX.sym("y", start.numel()), ca.SX.sym("end", start.numel())
        with recording(None):  # an ODE may integrate something itself
            rate = ca.SX(ode(state))
        if not isinstance(step, float):
            rate, step = step * rate, 1.0
        start = ca.SX(start)
        traced = ca.Function("f", [self.known, state], [start, rate], {"allow_free": True})
        # A call on other symbols than the stage's, or on numbers alone, must return its real result.
        if traced.has_free() or not ca.depends_on(ca.vertcat(start, rate), self.known):
            return None
        self.integrations.append(Integration(scheme, steps, step, start, state, rate, end))
        self.known = ca.vertcat(self.known, end)
        return ca.SX(end)  # a copy, as the caller may assign to its elements


active_recorder: ContextVar[Recorder | None] = ContextVar("active_recorder", default=None)


@contextmanager
def recording(recorder: Recorder | None) -> Iterator[None]:
    token = active_recorder.set(recorder)
    try:
        yield
    finally:
        active_recorder.reset(token)
