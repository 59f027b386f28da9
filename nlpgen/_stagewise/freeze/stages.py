"""Freezes the stages, so that equal stages are one object."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import casadi as ca

from nlpgen._stagewise.freeze.bounds import (
    INEQUALITIES,
    VARIABLES,
    Bounded,
    Bounds,
    freeze_bounds,
    lists_one_number_a_stage,
)
from nlpgen._stagewise.freeze.dynamics import Dynamics, TransitionFreezer
from nlpgen._stagewise.freeze.given_jacobians import given_jacobian
from nlpgen._stagewise.freeze.options import Discretisation
from nlpgen._stagewise.freeze.problem import Coupling, Integrator, Stage
from nlpgen._stagewise.freeze.stage_context import StageContext
from nlpgen._stagewise.freeze.tracing import Symbols, Tracer
from nlpgen.describe.capacity import MAX_PER_STAGE, check_limit, check_totals
from nlpgen.describe.conversion import Floats
from nlpgen.describe.stages import StageDescription
from nlpgen.errors import ModelError


class _Functions(NamedTuple):
    cost: ca.Function
    residuals: ca.Function | None
    dynamics: Dynamics | None
    coupling: Coupling
    inequalities: ca.Function
    nh: int
    jacobians: tuple[ca.Function | None, ...]


def freeze_stages(
    horizon: Sequence[StageDescription], discretisation: Discretisation, common_matrix: Floats | None
) -> tuple[Stage, ...]:
    sites = [StageContext(horizon, index) for index in range(len(horizon))]
    nvar, npar = _declared_sizes(sites)
    functions = _FunctionFreezer(discretisation, common_matrix).freeze(sites)
    nh = [stage.nh for stage in functions]
    check_totals(nvar, nh, npar)
    if not any(nh):
        _refuse_idle_inequality_attributes(sites)
    on_variables = _bounds_by_stage(sites, VARIABLES, nvar)
    on_inequalities = _bounds_by_stage(sites, INEQUALITIES, nh)

    shared: dict[Hashable, Stage] = {}
    stages = []
    for index, parts in enumerate(zip(functions, on_variables, on_inequalities, strict=True)):
        key = tuple(map(id, parts))  # each part is one object wherever it is equal
        if key not in shared:
            traced, (lb, ub, soft_bounds), (hl, hu, soft_inequalities) = parts
            shared[key] = Stage(
                nvar[index], npar[index], traced.cost, traced.residuals, traced.dynamics, traced.coupling,
                traced.inequalities, lb, ub, hl, hu, soft_bounds, soft_inequalities, traced.jacobians,
            )  # fmt: skip
        stages.append(shared[key])
    return tuple(stages)


def _declared_sizes(sites: list[StageContext]) -> tuple[list[int], list[int]]:
    """nvar and npar by stage, checked before any symbol is made."""
    sizes = {name: [site[name] or 0 for site in sites] for name in MAX_PER_STAGE}
    if 0 in sizes["nvar"]:
        site = sites[sizes["nvar"].index(0)]
        state = "not set" if site["nvar"] is None else "0"
        raise ModelError(f"{site.where('nvar')} is {state}, expected the number of variables, at least 1.")
    for name, limit in MAX_PER_STAGE.items():
        largest = max(sizes[name])
        check_limit(sites[sizes[name].index(largest)].where(name), largest, limit)
    check_totals(sizes["nvar"], sizes["nh"], sizes["npar"])
    return sizes["nvar"], sizes["npar"]


class _FunctionFreezer:
    def __init__(self, discretisation: Discretisation, common_matrix: Floats | None) -> None:
        self._tracer = Tracer()
        self._transitions = TransitionFreezer(self._tracer, discretisation, common_matrix)
        self._sums_of_squares: dict[int, ca.Function] = {}

    def freeze(self, sites: list[StageContext]) -> list[_Functions]:
        padded = [None, *sites[0].horizon, None]
        by_description: dict[Hashable, _Functions] = {}
        by_result: dict[Hashable, _Functions] = {}
        frozen = []
        for site in sites:
            key = tuple(map(id, padded[site.index : site.index + 3]))  # E involves both neighbours
            if key not in by_description:
                made = self._freeze(site)
                result = (
                    *map(id, (made.cost, made.residuals, made.dynamics, made.inequalities, *made.jacobians)),
                    made.coupling,
                )
                by_description[key] = by_result.setdefault(result, made)
            frozen.append(by_description[key])
        return frozen

    def _freeze(self, site: StageContext) -> _Functions:
        symbols = self._tracer.symbols(site["nvar"], site["npar"] or 0)
        cost, residuals = self._cost(site, symbols)
        dynamics, coupling = self._transitions.freeze(site, symbols)
        inequalities = self._inequalities(site, symbols)
        discrete = None if isinstance(dynamics, Integrator) else dynamics
        jacobians = tuple(
            given_jacobian(self._tracer, site, symbols, name, function)
            for name, function in (("objective", cost), ("eq", discrete), ("ineq", inequalities))
        )
        nh = inequalities.size1_out(0)
        return _Functions(cost, residuals, dynamics, coupling, inequalities, nh, jacobians)

    def _cost(self, site: StageContext, symbols: Symbols) -> tuple[ca.Function, ca.Function | None]:
        residuals = None
        if site["LSobjective"] is not None:
            residuals = self._tracer.trace(site.where("LSobjective"), site["LSobjective"], symbols)
        if residuals is not None and site["objective"] is None:
            if id(residuals) not in self._sums_of_squares:
                total = ca.sumsqr(residuals(*symbols)) / 2
                self._sums_of_squares[id(residuals)] = self._tracer.function("", symbols, total)
            return self._sums_of_squares[id(residuals)], residuals
        objective = _no_cost if site["objective"] is None else site["objective"]
        cost = self._tracer.trace(site.where("objective"), objective, symbols)
        if cost.size1_out(0) != 1:
            raise ModelError(
                f"{site.where('objective')} returns {cost.size1_out(0)} values, expected 1. "
                "Sum them, or give residuals as model.LSobjective."
            )
        return cost, residuals

    def _inequalities(self, site: StageContext, symbols: Symbols) -> ca.Function:
        declared, own_count = site["nh"], site.owns("nh")
        if site["ineq"] is None and declared and own_count and not site.owns("ineq"):
            raise ModelError(
                f"{site.where('ineq')} is not set, although nh is {declared}. Set it, or nh = 0."
            )
        if site["ineq"] is None or (declared == 0 and own_count):
            return self._tracer.trace("", _no_rows, symbols)
        function = self._tracer.trace(site.where("ineq"), site["ineq"], symbols)
        rows = function.size1_out(0)
        if declared not in (None, rows) and (rows or own_count or not site.owns("ineq")):
            raise ModelError(
                f"{site.where('ineq')} returns {rows} rows, expected {declared} (nh).{site.cure('nh')}"
            )
        check_limit(f"nh, the number of rows of {site.where('ineq')},", rows, MAX_PER_STAGE["nh"])
        return function


def _no_cost(z: object) -> float:
    return 0.0


def _no_rows(z: object) -> list[float]:
    return []


def _refuse_idle_inequality_attributes(sites: list[StageContext]) -> None:
    """Single stages may lack inequalities, but bounds that concern no stage betray a missing `ineq`."""
    if any(site["ineq"] is not None for site in sites):
        return
    for site in {id(site.horizon[site.index]): site for site in reversed(sites)}.values():
        for name in ("nh", *INEQUALITIES.attributes):
            if site[name] is not None and (name != "nh" or site[name]):
                raise ModelError(
                    f"{site.where(name)} is set, but model.ineq is not. Set it, or unset {name}."
                )


def _bounds_by_stage(sites: list[StageContext], bounded: Bounded, rows: list[int]) -> list[Bounds]:
    scalar_stages = max(rows) == 1
    by_description: dict[Hashable, Bounds] = {}
    by_result: dict[Bounds, Bounds] = {}
    frozen = []
    for site, count in zip(sites, rows, strict=True):
        description = site.horizon[site.index]
        # A vector of N numbers gives each stage another bound from the very same entry.
        by_index = scalar_stages and any(
            lists_one_number_a_stage(site, name) for name in (bounded.lower, bounded.upper)
        )
        key = *(id(description[name]) for name in bounded.attributes), count, site.index if by_index else None
        if key not in by_description:
            made = freeze_bounds(site, bounded, count, scalar_stages)
            by_description[key] = by_result.setdefault(made, made)
        frozen.append(by_description[key])
    return frozen
