"""Runge-Kutta steps as CasADi expressions.

An explicit step is written out. An implicit one is a call of a rootfinder, which CasADi can evaluate,
differentiate and turn into C. A solver contains that call only where no Integrator takes its place.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import casadi as ca

from nlpgen._core.schemes import Scheme

# These equal the constants of integrators/stage_equations.c, which explains them.
MOST_ITERATIONS = 50
NEAR = math.sqrt(sys.float_info.epsilon)
SMALL_STATE = 1000 * NEAR

# CasADi's tolerances are absolute. They are set too tight to stop early, and `converged` judges the result.
_NEWTON_OPTIONS = {"max_iter": MOST_ITERATIONS, "abstol": 1e-300, "abstolStep": 1e-14, "error_on_fail": False}


def take_steps(scheme: Scheme, rate: Callable[[Any], Any], y: Any, step: Any, steps: int) -> Any:
    """The state after the steps. With an implicit scheme, y, the rate or the step must hold symbols."""
    if not scheme.implicit:
        for _ in range(steps):
            y = scheme.advance(rate, y, step)
        return y
    if not y.numel():
        return y
    kind = ca.MX if any(isinstance(value, ca.MX) for value in (y, step, rate(y))) else ca.SX
    state = kind.sym("y", y.numel())
    increment, others = _closed(state, ca.densify(step * kind(rate(state))))
    try:
        one_step = _shared_step(scheme, increment.serialize())
    except RuntimeError:  # the ODE calls something that cannot be serialised
        one_step = _implicit_step(scheme, increment)
    for _ in range(steps):
        (y,) = one_step.call([kind(y), others], False, True)  # always_inline, never_inline
    return y


def _closed(state: Any, expression: Any) -> tuple[ca.Function, Any]:
    """The expression as a function of the state and of one column, and its other symbols as that column."""
    kind = type(state)
    own = {hash(symbol) for symbol in ca.symvar(state)}
    symbols = [symbol for symbol in ca.symvar(expression) if hash(symbol) not in own]
    others = kind.sym("others", sum(symbol.nnz() for symbol in symbols))
    stand_ins, at = [], 0
    for symbol in symbols:
        stand_ins.append(kind(symbol.sparsity(), others[at : at + symbol.nnz()]))
        at += symbol.nnz()
    function = ca.Function("increment", [state, others], ca.substitute([expression], symbols, stand_ins))
    return function, ca.vertcat(kind(0, 1), *(ca.vec(symbol.nz[:]) for symbol in symbols))


@lru_cache(maxsize=32)
def _shared_step(scheme: Scheme, increment: str) -> ca.Function:
    """One object for equal ODEs, so that their calls compare equal and share their C."""
    return _implicit_step(scheme, ca.Function.deserialize(increment))


def _implicit_step(scheme: Scheme, increment: ca.Function) -> ca.Function:
    """(y, others) -> the end of a step of length 1, or NaN if Newton's method does not converge."""
    equations, converged = _stage_equations(scheme, increment)
    newton = ca.rootfinder("stages", "fast_newton", equations, _NEWTON_OPTIONS)
    y, others = (ca.MX.sym(name, increment.numel_in(i)) for i, name in enumerate(("y", "others")))
    k = newton(0, y, others)
    end = y + ca.reshape(k, y.numel(), -1) @ ca.DM(scheme.b)
    return ca.Function("implicit_step", [y, others], [end * ca.if_else(converged(k, y, others), 1, math.nan)])


def _stage_equations(scheme: Scheme, increment: ca.Function) -> tuple[ca.Function, ca.Function]:
    """Two functions of (k, y, others): the residual, and whether it is small beside its terms."""
    kind = ca.SX if increment.is_a("SXFunction") else ca.MX
    states, a = increment.numel_in(0), ca.DM(scheme.a)
    k, y = kind.sym("k", states * len(scheme.b)), kind.sym("y", states)
    others = kind.sym("others", increment.numel_in(1))
    by_stage = ca.reshape(k, states, -1)
    offsets = ca.horzsplit(by_stage @ a.T)
    rates = ca.vertcat(*(increment(y + offset, others) for offset in offsets))
    magnitudes = SMALL_STATE + ca.fabs(y) + ca.sum2(ca.fabs(by_stage))
    gains = ca.fabs(ca.jacobian(rates, y))
    terms = SMALL_STATE + ca.fabs(k) + ca.if_else(gains < math.inf, gains, 0) @ magnitudes
    converged = ca.mmin(ca.fabs(k - rates) <= NEAR * terms)
    arguments = [k, y, others]
    return ca.Function("residual", arguments, [k - rates]), ca.Function("converged", arguments, [converged])
