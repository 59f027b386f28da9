"""Freezes the transition from a stage to the next: `eq` or `continuous_dynamics`, and `E`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TypeAlias

import casadi as ca
import numpy as np

from nlpgen._stagewise.freeze.calling import call_on_symbols
from nlpgen._stagewise.freeze.integrators import IntegratedEq, find_flow
from nlpgen._stagewise.freeze.options import Discretisation
from nlpgen._stagewise.freeze.problem import Coupling, Integrator
from nlpgen._stagewise.freeze.recording import Recorder, recording
from nlpgen._stagewise.freeze.stage_context import StageContext
from nlpgen._stagewise.freeze.tracing import Symbols, Tracer, identity
from nlpgen.describe.conversion import Floats
from nlpgen.errors import ModelError

Dynamics: TypeAlias = ca.Function | Integrator
_NO_TRANSITION = None, Coupling(())


class TransitionFreezer:
    def __init__(self, tracer: Tracer, discretisation: Discretisation, common_matrix: Floats | None) -> None:
        self._tracer = tracer
        self._discretisation = discretisation
        self._common_matrix = common_matrix
        self._by_unrolled: dict[int, Dynamics] = {}
        self._by_ode: dict[Hashable, Integrator] = {}
        self._flows: dict[Hashable, Integrator] = {}
        self._couplings: dict[Hashable, Coupling] = {}

    def freeze(self, site: StageContext, symbols: Symbols) -> tuple[Dynamics | None, Coupling]:
        name = _dynamics_attribute(site)
        if name is None:
            return _NO_TRANSITION
        dynamics = self._discrete(site, symbols) if name == "eq" else self._continuous(site, symbols)
        rows = (dynamics.finish if isinstance(dynamics, Integrator) else dynamics).size1_out(0)
        if site["neq"] not in (None, rows):
            raise ModelError(
                f"{site.where(name)} returns {rows} rows, expected {site['neq']} (neq).{site.cure('neq')}"
            )
        if rows == 0 and site["E"] is None:
            return _NO_TRANSITION
        matrix = _checked_matrix(site, name)
        if len(matrix) != rows:
            raise ModelError(
                f"{site.where('E')} has {len(matrix)} rows, expected {rows}: one for each row that "
                f"model.{name} returns.{site.cure('E')}"
            )
        return dynamics, self._coupling(matrix)

    def _discrete(self, site: StageContext, symbols: Symbols) -> Dynamics:
        if isinstance(site["eq"], IntegratedEq):
            return self._shared(site["eq"].freeze(self._tracer, site.where("eq"), symbols))
        # The unrolled trace comes first, so that an `eq` which caches what it builds keeps no stand-ins.
        counter = Recorder()
        with recording(counter):
            unrolled = self._tracer.trace(site.where("eq"), site["eq"], symbols)
        if site["deq"] is not None:
            return unrolled
        if id(unrolled) not in self._by_unrolled:
            flow = None
            if counter.count:
                flow = find_flow(self._tracer, site.where("eq"), site["eq"], symbols, unrolled)
            self._by_unrolled[id(unrolled)] = unrolled if flow is None else self._shared(flow)
        return self._by_unrolled[id(unrolled)]

    def _continuous(self, site: StageContext, symbols: Symbols) -> Integrator:
        where, ode = site.where("continuous_dynamics"), site["continuous_dynamics"]
        scheme, interval, steps = self._discretisation
        if interval is None:
            raise ModelError(f"{where} needs options.nlp.integrator.Ts, the time from a stage to the next.")
        states = self._state_indices(site)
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

    def _state_indices(self, site: StageContext) -> tuple[int, ...]:
        """Where x lies in this stage. E[k] is about stage k+1, so the matrix that leads here comes first."""
        outgoing = _checked_matrix(site, "continuous_dynamics")
        incoming = site.shifted(-1)["E"] if site.index else None
        shape = len(outgoing), site["nvar"]
        candidates = [incoming, outgoing, self._common_matrix]
        if not site.index and site.owns("E") and len(site.horizon) == 2:  # EN is about the last stage alone
            candidates.reverse()
        matrix = next((m for m in candidates if m is not None and m.shape == shape), None)
        where = site.where("continuous_dynamics")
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

    def _shared(self, flow: Integrator) -> Integrator:
        key = id(flow.start), id(flow.rate), id(flow.finish), flow.scheme, flow.steps, flow.step_length
        return self._flows.setdefault(key, flow)

    def _coupling(self, matrix: Floats) -> Coupling:
        key = matrix.shape, matrix.tobytes()
        if key not in self._couplings:
            rows = (tuple((int(j), float(row[j])) for j in np.flatnonzero(row)) for row in matrix)
            self._couplings[key] = Coupling(tuple(rows))
        return self._couplings[key]


def _dynamics_attribute(site: StageContext) -> str | None:
    """Which attribute gives the dynamics, or None for a stage that is not tied to the next."""
    names = ("eq", "continuous_dynamics")
    given = [name for name in names if site[name] is not None]
    if site.is_last or (site["neq"] == 0 and site.owns("neq")):
        return None
    if len(given) == 2:
        given = [name for name in given if site.owns(name)]
        if len(given) != 1:
            raise ModelError(f"{site.where('eq')} is set together with model.continuous_dynamics. Unset one.")
    if given:
        return given[0]
    # Without this, a loop that ends a stage early would cut the horizon in two unnoticed.
    if (site["neq"] or site["E"] is not None) and not any(site.owns(name) for name in names):
        raise ModelError(
            f"{site.where('eq')} is not set, although model.{'neq' if site['neq'] else 'E'} is. Set model.eq "
            f"or model.continuous_dynamics, or say that there are none with model.eq[{site.index}] = None."
        )
    return None


def _checked_matrix(site: StageContext, dynamics: str) -> Floats:
    matrix: Floats | None = site["E"]
    width = site.shifted(1)["nvar"]
    if matrix is None:
        raise ModelError(
            f"{site.where('E')} is not set, although model.{dynamics} is. Give the matrix of "
            f"E z_next = eq(z), with {width} columns: for z = [u; x] it is [0 I]."
        )
    if matrix.shape[1] != width:
        raise ModelError(
            f"{site.where('E')} has {matrix.shape[1]} columns, expected {width} "
            f"(nvar of stage {site.index + 1}).{site.cure('E')}"
        )
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise ModelError(
            f"{site.where('E')}: E[{row}, {column}] is {matrix[row, column]}, expected a number."
        )
    return matrix
