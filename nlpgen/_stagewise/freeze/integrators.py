"""Finds the ODE inside an `eq` that calls `nlp.integrate`.

Derivatives of an ODE are far smaller than those of its unrolled steps. But `eq` is arbitrary code, and
may do things to the result (differentiate it, wrap it in a function) that a stand-in symbol gets wrong.
So the unrolled trace is the truth, and an Integrator replaces it only where the two agree.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from nlpgen._stagewise.freeze.calling import UserFunction, call_on_symbols
from nlpgen._stagewise.freeze.integrate_calls import Integration, Recorder, recording
from nlpgen._stagewise.freeze.problem import Integrator
from nlpgen._stagewise.freeze.runge_kutta import take_steps
from nlpgen._stagewise.freeze.tracing import Symbols, Tracer, same_expression
from nlpgen.errors import ModelError

# Positive points keep roots and logarithms defined; the others reach further branches of if_else.
_SAMPLE_RANGES = ((0.1, 1.0), (-1.0, 1.0), (1.0, 10.0), (-10.0, 10.0)) * 2
# Two forms of the same steps differ by rounding alone. These margins for it are relative to the row itself,
# and to the largest row, since terms may cancel. They were chosen by experiment.
_ROW_TOLERANCE, _CANCELLATION_TOLERANCE = 1e-9, 1e-13


@dataclass(frozen=True)
class IntegratedEq:
    """An `eq` whose integrator is known already, as in a loaded dump."""

    integrator: Integrator

    def __call__(self, z: Any, p: Any) -> Any:
        return unroll(self.integrator)(z, p)

    def freeze(self, tracer: Tracer, where: str, symbols: Symbols) -> Integrator:
        own = self.integrator
        y = ca.SX.sym("y", own.start.size1_out(0))
        start = tracer.trace(where, own.start, symbols)
        rate, finish = (tracer.function(where, [y, *symbols], f(y, *symbols)) for f in (own.rate, own.finish))
        return replace(own, start=start, rate=rate, finish=finish)


def find_integrator(
    tracer: Tracer, where: str, eq: UserFunction, symbols: Symbols, unrolled: ca.Function
) -> Integrator | None:
    recorder = Recorder(known=ca.vertcat(*symbols))
    try:
        with recording(recorder):
            result = call_on_symbols(where, eq, symbols._asdict())
        chains = _join_continuations(recorder.integrations, symbols)
        used = [chain for chain in chains if ca.depends_on(result, chain.end)]
        if len({(chain.scheme, chain.steps) for chain in used}) != 1:
            return None
        integrator = _side_by_side(tracer, where, used, result, symbols)
        return integrator if _agree(unroll(integrator), unrolled) else None
    except (ModelError, RuntimeError):
        # `eq` cannot work on stand-ins, or it uses a result midway, which is then a free symbol.
        return None


def unroll(integrator: Integrator) -> ca.Function:
    """The integrator as a plain function of (z, p)."""
    z, p = integrator.start.sx_in()
    start, length, steps = integrator.start(z, p), integrator.step_length, integrator.steps
    y = take_steps(integrator.scheme, lambda state: integrator.rate(state, z, p), start, length, steps)
    return ca.Function("unrolled", [z, p], [integrator.finish(y, z, p)])


def _join_continuations(integrations: list[Integration], symbols: Symbols) -> list[Integration]:
    """Calls that carry on from each other, with the same ODE and steps, become one."""
    chains: list[Integration] = []
    for call in integrations:
        for position, chain in enumerate(chains):
            if _continues(chain, call, symbols):
                chains[position] = replace(chain, steps=chain.steps + call.steps, end=call.end)
                break
        else:
            chains.append(call)
    return chains


def _continues(chain: Integration, call: Integration, symbols: Symbols) -> bool:
    same_steps = call.scheme == chain.scheme and call.step_length == chain.step_length
    if not (same_steps and call.start.shape == chain.end.shape and ca.is_equal(call.start, chain.end)):
        return False
    rate = ca.substitute(call.rate, call.state, chain.state)
    return same_expression([chain.state, *symbols], rate, ca.substitute(chain.rate, chain.state, chain.state))


def _side_by_side(
    tracer: Tracer, where: str, chains: list[Integration], result: Any, symbols: Symbols
) -> Integrator:
    """Independent integrations become one, whose state stacks theirs."""
    one_length = len({chain.step_length for chain in chains}) == 1
    start = ca.vertcat(*(chain.start for chain in chains))
    rate = ca.vertcat(*(chain.rate if one_length else chain.step_length * chain.rate for chain in chains))
    y = ca.SX.sym("y", start.numel())
    rate = ca.substitute(rate, ca.vertcat(*(chain.state for chain in chains)), y)
    finish = ca.substitute(result, ca.vertcat(*(chain.end for chain in chains)), y)
    return Integrator(
        start=tracer.function(where, symbols, start),
        rate=tracer.function(where, [y, *symbols], rate),
        finish=tracer.function(where, [y, *symbols], finish),
        scheme=chains[0].scheme,
        steps=chains[0].steps,
        step_length=chains[0].step_length if one_length else 1.0,
    )


def _agree(candidate: ca.Function, truth: ca.Function) -> bool:
    """Whether the two are one expression, or else each row is finite at some sample and equal where it is."""
    if candidate.size_out(0) != truth.size_out(0):
        return False
    inputs = truth.sx_in()
    if same_expression(inputs, ca.cse(candidate(*inputs)), ca.cse(truth(*inputs))):
        return True
    generator = np.random.default_rng(0)
    compared = np.zeros(truth.size1_out(0), dtype=bool)
    for low, high in _SAMPLE_RANGES:
        point = [generator.uniform(low, high, truth.size1_in(argument)) for argument in range(2)]
        found, expected = (function(*point).full().ravel() for function in (candidate, truth))
        finite = np.isfinite(expected)
        rounding = _CANCELLATION_TOLERANCE * np.max(abs(expected[finite]), initial=0.0)
        if not np.allclose(found[finite], expected[finite], rtol=_ROW_TOLERANCE, atol=rounding):
            return False
        compared |= finite
    return bool(compared.all())
