"""Freezes the transition from a stage to the next: `eq` or `continuous_dynamics`, and `E`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TypeAlias

import casadi as ca
import numpy as np

from nlpgen._core.schemes import SCHEMES
from nlpgen._stagewise.freeze.calling import call_on_symbols
from nlpgen._stagewise.freeze.integrate_calls import Recorder, recording
from nlpgen._stagewise.freeze.integrators import IntegratedEq, find_integrator
from nlpgen._stagewise.freeze.problem import Coupling, Integrator
from nlpgen._stagewise.freeze.stage_context import StageContext
from nlpgen._stagewise.freeze.tracing import Symbols, Tracer, identity
from nlpgen.describe.conversion import Floats
from nlpgen.describe.option_values import OptionValues
from nlpgen.errors import ModelError

Dynamics: TypeAlias = ca.Function | Integrator
_NO_TRANSITION = None, Coupling(())


class TransitionFreezer:
    def __init__(self, tracer: Tracer, options: OptionValues, common_matrix: Floats | None) -> None:
        self._tracer = tracer
        self._options = options
        self._common_matrix = common_matrix
        self._by_unrolled: dict[int, Dynamics] = {}
        self._by_ode: dict[Hashable, Integrator] = {}
        self._integrators: dict[Hashable, Integrator] = {}
        self._couplings: dict[Hashable, Coupling] = {}

    def freeze(self, context: StageContext, symbols: Symbols) -> tuple[Dynamics | None, Coupling]:
        name = _dynamics_attribute(context)
        if name is None:
            return _NO_TRANSITION
        dynamics = self._discrete(context, symbols) if name == "eq" else self._continuous(context, symbols)
        rows = (dynamics.finish if isinstance(dynamics, Integrator) else dynamics).size1_out(0)
        if context["neq"] not in (None, rows):
            where, cure = context.where(name), context.cure("neq")
            raise ModelError(f"{where} returns {rows} rows, expected {context['neq']} (neq).{cure}")
        if rows == 0 and context["E"] is None:
            return _NO_TRANSITION
        matrix = _checked_matrix(context, name)
        if len(matrix) != rows:
            raise ModelError(
                f"{context.where('E')} has {len(matrix)} rows, expected {rows}: one for each row that "
                f"model.{name} returns.{context.cure('E')}"
            )
        return dynamics, self._coupling(matrix)

    def _discrete(self, context: StageContext, symbols: Symbols) -> Dynamics:
        where, eq = context.where("eq"), context["eq"]
        if isinstance(eq, IntegratedEq):
            return self._shared(eq.freeze(self._tracer, where, symbols))
        # The unrolled trace comes first, so that an `eq` which caches what it builds keeps no stand-ins.
        counter = Recorder()
        with recording(counter):
            unrolled = self._tracer.trace(where, eq, symbols)
        if context["deq"] is not None:
            return unrolled
        if id(unrolled) not in self._by_unrolled:
            found = find_integrator(self._tracer, where, eq, symbols, unrolled) if counter.count else None
            self._by_unrolled[id(unrolled)] = self._shared(found) if found else unrolled
        return self._by_unrolled[id(unrolled)]

    def _continuous(self, context: StageContext, symbols: Symbols) -> Integrator:
        where, ode = context.where("continuous_dynamics"), context["continuous_dynamics"]
        scheme = SCHEMES[self._options["nlp.integrator.type"]]
        interval, steps = self._options["nlp.integrator.Ts"], self._options["nlp.integrator.nodes"]
        if interval is None:
            raise ModelError(f"{where} needs options.nlp.integrator.Ts, the time from a stage to the next.")
        states = self._state_indices(context)
        key = identity(ode), id(symbols), states
        if key not in self._by_ode:
            z, p = symbols
            inputs = sorted(set(range(z.numel())).difference(states))
            y = ca.SX.sym("y", len(states))
            rate = call_on_symbols(where, ode, {"x": y, "u": z[inputs, 0], "p": p})
            if rate.numel() != len(states):
                raise ModelError(
                    f"{where} returns {rate.numel()} rows, expected {len(states)}: one for each row of "
                    "model.E."
                )
            start = self._tracer.function(where, symbols, z[list(states), 0])
            rate, finish = (self._tracer.function(where, [y, z, p], result) for result in (rate, y))
            self._by_ode[key] = self._shared(Integrator(start, rate, finish, scheme, steps, interval / steps))
        return self._by_ode[key]

    def _state_indices(self, context: StageContext) -> tuple[int, ...]:
        """Where x lies in this stage. E[k] is about stage k+1, so the matrix that leads here comes first."""
        outgoing = _checked_matrix(context, "continuous_dynamics")
        incoming = context.shifted(-1)["E"] if context.index else None
        shape = len(outgoing), context["nvar"]
        candidates = [incoming, outgoing, self._common_matrix]
        if not context.index and context.owns("E") and len(context.horizon) == 2:
            candidates.reverse()  # This stage's own matrix is EN, which is about the last stage alone.
        matrix = next((m for m in candidates if m is not None and m.shape == shape), None)
        where = context.where("continuous_dynamics")
        if matrix is None:
            raise ModelError(
                f"{where} needs a model.E of {shape[0]} x {shape[1]} to tell x from u in this stage, and "
                "there is none. Use model.eq with nlp.integrate for this stage."
            )
        states = tuple(np.argmax(matrix, axis=1).tolist())
        if len(set(states)) < len(states) or not np.array_equal(matrix, np.eye(shape[1])[list(states)]):
            raise ModelError(
                f"{where} needs a model.E that selects x: a single 1 in each row, each in another column. "
                "For any other E, use model.eq with nlp.integrate."
            )
        return states

    def _shared(self, new: Integrator) -> Integrator:
        key = id(new.start), id(new.rate), id(new.finish), new.scheme, new.steps, new.step_length
        return self._integrators.setdefault(key, new)

    def _coupling(self, matrix: Floats) -> Coupling:
        key = matrix.shape, matrix.tobytes()
        if key not in self._couplings:
            rows = (tuple((int(j), float(row[j])) for j in np.flatnonzero(row)) for row in matrix)
            self._couplings[key] = Coupling(tuple(rows))
        return self._couplings[key]


def _dynamics_attribute(context: StageContext) -> str | None:
    """Which attribute gives the dynamics, or None for a stage that is not tied to the next."""
    names = ("eq", "continuous_dynamics")
    given = [name for name in names if context[name] is not None]
    if context.is_last or (context["neq"] == 0 and context.owns("neq")):
        return None
    if len(given) == 2:
        given = [name for name in given if context.owns(name)]
        if len(given) != 1:
            raise ModelError(
                f"{context.where('eq')} is set together with model.continuous_dynamics. Unset one."
            )
    if given:
        return given[0]
    # Without this, a loop that ends a stage early would cut the horizon in two unnoticed.
    if (context["neq"] or context["E"] is not None) and not any(context.owns(name) for name in names):
        raise ModelError(
            f"{context.where('eq')} is not set, although model.{'neq' if context['neq'] else 'E'} is. "
            "Set model.eq or model.continuous_dynamics, or say that there are none with "
            f"model.eq[{context.index}] = None."
        )
    return None


def _checked_matrix(context: StageContext, dynamics: str) -> Floats:
    matrix: Floats | None = context["E"]
    where, width = context.where("E"), context.shifted(1)["nvar"]
    if matrix is None:
        raise ModelError(
            f"{where} is not set, although model.{dynamics} is. Give the matrix of "
            f"E z_next = eq(z), with {width} columns: for z = [u; x] it is [0 I]."
        )
    if matrix.shape[1] != width:
        raise ModelError(
            f"{where} has {matrix.shape[1]} columns, expected {width} "
            f"(nvar of stage {context.index + 1}).{context.cure('E')}"
        )
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise ModelError(f"{where}: E[{row}, {column}] is {matrix[row, column]}, expected a number.")
    return matrix
