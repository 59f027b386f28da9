"""A term is the cost, the dynamics or the path constraints of all stages, with the derivatives that the
method needs. Its kinds share one sparsity pattern, so any of them can fill any lane."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Literal

import casadi as ca

from nlpgen._core.expressions import dependencies, routine, stack, take
from nlpgen._core.settings import Settings
from nlpgen._stagewise.derive import calculus
from nlpgen._stagewise.derive.calculus import Entries, Entry
from nlpgen._stagewise.derive.integrators import IntegratorPlan, plan_integrator
from nlpgen._stagewise.derive.stage_functions import Role, StageFunction
from nlpgen._stagewise.derive.unrolling import unroll

# An explicit integrator is unrolled while its derivatives take no more operations than this, which exploits
# every zero. Beyond, the loops of integrators/ compile far sooner. Experiments chose the values.
_MOST_UNROLLED_OPERATIONS = {"quick": 3000, "optimised": 12000}
# Derivatives take about this many times the operations of the values, or more. That rules out most large
# integrators before they are unrolled.
_DERIVATIVE_COST = 6


@dataclass(frozen=True)
class Kind:
    """The code of one distinct function among a term's stages."""

    routines: dict[str, ca.Function]  # by their names in term_kind; an integrator has at most `prepare`
    integrator: IntegratorPlan | None


@dataclass(frozen=True)
class Term:
    role: Role
    rows: int
    kinds: list[Kind]
    jacobian: list[Entry]  # sorted
    hessian: list[Entry]
    ones: set[Entry]  # the entries of the Jacobian that are 1 in every kind
    curved: set[int]  # the variables that enter nonlinearly
    prepared_at: int  # where its values that depend on parameters alone lie among a stage's parameters
    prepared: int  # the number of those values
    linear: bool
    by_parameters: Literal["none", "vjp", "differenced"] = "none"  # how sensitivities differentiate it

    @property
    def can_keep_hessian(self) -> bool:
        """Whether its second derivatives are costly, and its functions can leave them out."""
        return bool(self.hessian) and all(kind.integrator for kind in self.kinds)


@dataclass
class _Draft:
    """A kind's own derivatives, before they are padded to the pattern of the whole term."""

    z: ca.SX
    p: ca.SX
    weights: ca.SX
    prepared: ca.SX
    rows: ca.SX
    jacobian: Entries
    hessian: Entries
    integrator: IntegratorPlan | None = None

    def curved(self) -> set[int]:
        if self.integrator:
            return set() if self.is_linear() else set(self.integrator.columns)
        return dependencies(stack(list(self.jacobian.values())), self.z)

    def is_linear(self) -> bool:
        return self.integrator.linear if self.integrator else not self.curved()

    def operations(self) -> int:
        results = stack([self.rows, *self.jacobian.values(), *self.hessian.values()])
        arguments = {"z": self.z, "p": self.p, "weights": self.weights}
        return int(routine(arguments, {"out": results}).n_instructions())


def _hoist(results: list[ca.SX], p: ca.SX) -> tuple[list[ca.SX], ca.SX, ca.SX]:
    """The results with symbols for what depends on the parameters alone, those symbols, and their values."""
    whole = ca.cse(stack(results))
    symbols, values = [], []
    if dependencies(whole, p):
        whole, symbols, values = ca.extract_parametric(whole, p)
    ends = accumulate((result.numel() for result in results), initial=0)
    parts = [take(whole, range(start, end)) for start, end in pairwise(ends)]
    return parts, stack(symbols), stack(values)


def _draft(function: StageFunction, role: Role, rows: int, prepared_at: int, settings: Settings) -> _Draft:
    hessian = settings.hessian
    y, z, given = function.symbols(prepared_at)
    results, symbols, prepared = _hoist(function.results(y, z, given), given)
    p, weights = stack([given, symbols]), ca.SX.sym("weights", rows)

    def draft(value: ca.SX, jacobian: ca.SX, second: Entries) -> _Draft:
        return _Draft(z, p, weights, prepared, value, calculus.entries_of(jacobian), second)

    runge_kutta, exact = function.runge_kutta, hessian == "exact"
    if runge_kutta is None:
        value, own_weights = results[0], ca.SX(1) if role == Role.COST else weights
        jacobian = ca.reshape(results[-1], rows, -1) if function.given_jacobian else ca.jacobian(value, z)
        if exact and function.given_jacobian:
            return draft(value, jacobian, calculus.hessian_from(jacobian, own_weights, z))
        if exact:
            return draft(value, jacobian, calculus.hessian(value, own_weights, z))
        squares = hessian == "gauss-newton" and role == Role.COST
        return draft(value, jacobian, calculus.gauss_newton(results[1], z) if squares else {})

    evaluations = runge_kutta.steps * len(runge_kutta.scheme.b)
    most_unrolled = _MOST_UNROLLED_OPERATIONS["optimised" if settings.build.optlevel >= 2 else "quick"]
    small = _DERIVATIVE_COST * evaluations * function.sx.n_instructions() <= most_unrolled
    if not runge_kutta.scheme.implicit and (small or evaluations == 1):
        value, jacobian, second = unroll(results, y, z, runge_kutta, weights if exact else None)
        unrolled = draft(value, jacobian, calculus.entries_of(second))
        if evaluations == 1 or unrolled.operations() <= most_unrolled:
            return unrolled
    plan = plan_integrator(results, y, z, p, runge_kutta, exact)
    return _Draft(z, p, weights, prepared, ca.SX(), {}, {}, plan)


def _kind(draft: _Draft, jacobian: list[Entry], hessian: list[Entry]) -> Kind:
    arguments = {"z": draft.z, "p": draft.p, "weights": draft.weights}
    results = {"prepare": draft.prepared} if draft.prepared.numel() else {}
    if not draft.integrator:
        zero = ca.SX(0)
        first = [draft.jacobian.get(entry, zero) for entry in jacobian]
        second = [draft.hessian.get(entry, zero) for entry in hessian]
        results |= {"values": draft.rows, "derivatives": stack([draft.rows, *first, *second])}
    routines = {name: routine(arguments, {"out": out}) for name, out in results.items()}
    return Kind(routines, draft.integrator)


def derive_term(
    functions: list[StageFunction],
    role: Role,
    rows: int,
    prepared_at: int,
    settings: Settings,
    callback_variables: int = 0,
) -> Term:
    """`prepared_at` is the number of parameters that are taken already. If a C function of the user's adds to
    the term, it may depend in any way on `callback_variables` variables."""
    drafts = [_draft(function, role, rows, prepared_at, settings) for function in functions]
    first = sorted({e for draft in drafts for e in (draft.integrator or draft).jacobian})
    second = sorted({e for draft in drafts for e in (draft.integrator or draft).hessian})
    of_callback = range(callback_variables if functions else 0)
    if of_callback:
        first = [(i, j) for i in range(rows) for j in of_callback]
        if role == Role.COST and settings.hessian not in ("bfgs", "none"):
            second = [(i, j) for i in of_callback for j in of_callback if j <= i]
    return Term(
        role,
        rows,
        [_kind(draft, first, second) for draft in drafts],
        first,
        second,
        {e for e in first if all(e in draft.jacobian and draft.jacobian[e].is_one() for draft in drafts)},
        {i for draft in drafts for i in draft.curved()} | set(of_callback),
        prepared_at,
        max((draft.prepared.numel() for draft in drafts), default=0),
        not of_callback and all(draft.is_linear() for draft in drafts),
    )
