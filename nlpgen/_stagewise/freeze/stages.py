"""Freezes the stages, so that equal stages are one object."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import casadi as ca

from nlpgen._stagewise.freeze.bounds import (
    INEQUALITIES,
    VARIABLES,
    Bounded,
    Bounds,
    freeze_bounds,
    lists_one_number_a_stage,
)
from nlpgen._stagewise.freeze.dynamics import TransitionFreezer
from nlpgen._stagewise.freeze.given_jacobians import given_jacobian
from nlpgen._stagewise.freeze.problem import Integrator, Stage
from nlpgen._stagewise.freeze.scales import scales_by_stage
from nlpgen._stagewise.freeze.stage_context import StageContext
from nlpgen._stagewise.freeze.tracing import Symbols, Tracer
from nlpgen.describe.capacity import MAX_PER_STAGE, check_limit, check_totals
from nlpgen.describe.conversion import Floats
from nlpgen.describe.option_values import OptionValues
from nlpgen.describe.stages import StageDescription
from nlpgen.errors import ModelError


def freeze_stages(
    horizon: Sequence[StageDescription], options: OptionValues, common_matrix: Floats | None
) -> tuple[Stage, ...]:
    contexts = [StageContext(horizon, index) for index in range(len(horizon))]
    nvar, npar = _declared_sizes(contexts)
    functions = _FunctionFreezer(options, common_matrix).freeze(contexts)
    rows = {stage: stage.inequalities.size1_out(0) for stage in set(functions)}
    nh = [rows[stage] for stage in functions]
    check_totals(nvar, nh, npar)
    if not any(nh):
        _refuse_idle_inequality_attributes(contexts)
    on_variables = _bounds_by_stage(contexts, VARIABLES, nvar)
    on_inequalities = _bounds_by_stage(contexts, INEQUALITIES, nh)

    shared: dict[Hashable, Stage] = {}
    stages = []
    for parts in zip(functions, on_variables, on_inequalities, scales_by_stage(contexts, nvar), strict=True):
        key = tuple(map(id, parts))  # each part is one object wherever it is equal
        if key not in shared:
            traced, (lb, ub, soft_bounds), (hl, hu, soft_inequalities), scales = parts
            bounded = replace(traced, lb=lb, ub=ub, hl=hl, hu=hu, scales=scales)
            shared[key] = replace(bounded, soft_bounds=soft_bounds, soft_inequalities=soft_inequalities)
        stages.append(shared[key])
    return tuple(stages)


def _declared_sizes(contexts: list[StageContext]) -> tuple[list[int], list[int]]:
    """nvar and npar by stage, checked before any symbol is made."""
    sizes = {name: [context[name] or 0 for context in contexts] for name in MAX_PER_STAGE}
    if 0 in sizes["nvar"]:
        context = contexts[sizes["nvar"].index(0)]
        state = "not set" if context["nvar"] is None else "0"
        raise ModelError(f"{context.where('nvar')} is {state}, expected the number of variables, at least 1.")
    for name, limit in MAX_PER_STAGE.items():
        largest = max(sizes[name])
        check_limit(contexts[sizes[name].index(largest)].where(name), largest, limit)
    check_totals(sizes["nvar"], sizes["nh"], sizes["npar"])
    return sizes["nvar"], sizes["npar"]


class _FunctionFreezer:
    """Makes stages that have their functions, but no bounds yet."""

    def __init__(self, options: OptionValues, common_matrix: Floats | None) -> None:
        self._tracer = Tracer()
        self._transitions = TransitionFreezer(self._tracer, options, common_matrix)
        self._sums_of_squares: dict[int, ca.Function] = {}

    def freeze(self, contexts: list[StageContext]) -> list[Stage]:
        padded = [None, *contexts[0].horizon, None]
        by_description: dict[Hashable, Stage] = {}
        by_result: dict[Hashable, Stage] = {}
        frozen = []
        for context in contexts:
            key = tuple(map(id, padded[context.index : context.index + 3]))  # E involves both neighbours
            if key not in by_description:
                made = self._freeze(context)
                functions = made.cost, made.residuals, made.dynamics, made.inequalities, *made.jacobians
                by_description[key] = by_result.setdefault((*map(id, functions), made.coupling), made)
            frozen.append(by_description[key])
        return frozen

    def _freeze(self, context: StageContext) -> Stage:
        nvar, npar = context["nvar"], context["npar"] or 0
        symbols = self._tracer.symbols(nvar, npar)
        cost, residuals = self._cost(context, symbols)
        dynamics, coupling = self._transitions.freeze(context, symbols)
        inequalities = self._inequalities(context, symbols)
        discrete = None if isinstance(dynamics, Integrator) else dynamics
        jacobians = tuple(
            given_jacobian(self._tracer, context, symbols, name, function)
            for name, function in (("objective", cost), ("eq", discrete), ("ineq", inequalities))
        )
        return Stage(nvar, npar, cost, residuals, dynamics, coupling, inequalities, jacobians=jacobians)

    def _cost(self, context: StageContext, symbols: Symbols) -> tuple[ca.Function, ca.Function | None]:
        residuals = None
        if context["LSobjective"] is not None:
            residuals = self._tracer.trace(context.where("LSobjective"), context["LSobjective"], symbols)
        if residuals is not None and context["objective"] is None:
            if id(residuals) not in self._sums_of_squares:
                total = ca.sumsqr(residuals(*symbols)) / 2
                self._sums_of_squares[id(residuals)] = self._tracer.function("", symbols, total)
            return self._sums_of_squares[id(residuals)], residuals
        objective = _no_cost if context["objective"] is None else context["objective"]
        cost = self._tracer.trace(context.where("objective"), objective, symbols)
        if cost.size1_out(0) != 1:
            raise ModelError(
                f"{context.where('objective')} returns {cost.size1_out(0)} values, expected 1. "
                "Sum them, or give residuals as model.LSobjective."
            )
        return cost, residuals

    def _inequalities(self, context: StageContext, symbols: Symbols) -> ca.Function:
        declared, own_count = context["nh"], context.owns("nh")
        if context["ineq"] is None and declared and own_count and not context.owns("ineq"):
            raise ModelError(
                f"{context.where('ineq')} is not set, although nh is {declared}. Set it, or nh = 0."
            )
        if context["ineq"] is None or (declared == 0 and own_count):
            return self._tracer.trace("", _no_rows, symbols)
        function = self._tracer.trace(context.where("ineq"), context["ineq"], symbols)
        rows = function.size1_out(0)
        if declared not in (None, rows) and (rows or own_count or not context.owns("ineq")):
            raise ModelError(
                f"{context.where('ineq')} returns {rows} rows, expected {declared} (nh).{context.cure('nh')}"
            )
        check_limit(f"nh, the number of rows of {context.where('ineq')},", rows, MAX_PER_STAGE["nh"])
        return function


def _no_cost(z: object) -> float:
    return 0.0


def _no_rows(z: object) -> list[float]:
    return []


def _refuse_idle_inequality_attributes(contexts: list[StageContext]) -> None:
    """Single stages may lack inequalities, but bounds that concern no stage mean that `ineq` is missing."""
    if any(context["ineq"] is not None for context in contexts):
        return
    for context in {id(context.horizon[context.index]): context for context in reversed(contexts)}.values():
        for name in ("nh", *INEQUALITIES.attributes):
            if context[name] is not None and (name != "nh" or context[name]):
                raise ModelError(
                    f"{context.where(name)} is set, but model.ineq is not. Set it, or unset {name}."
                )


def _bounds_by_stage(contexts: list[StageContext], bounded: Bounded, rows: list[int]) -> list[Bounds]:
    scalar_stages = max(rows) == 1
    by_description: dict[Hashable, Bounds] = {}
    by_result: dict[Bounds, Bounds] = {}
    frozen = []
    for context, count in zip(contexts, rows, strict=True):
        description = context.horizon[context.index]
        # A vector of N numbers gives each stage another bound from the very same entry.
        by_index = scalar_stages and any(
            lists_one_number_a_stage(context, name) for name in (bounded.lower, bounded.upper)
        )
        index = context.index if by_index else None
        key = *(id(description[name]) for name in bounded.attributes), count, index
        if key not in by_description:
            made = freeze_bounds(context, bounded, count, scalar_stages)
            by_description[key] = by_result.setdefault(made, made)
        frozen.append(by_description[key])
    return frozen
