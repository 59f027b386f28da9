"""A term is the cost, the dynamics or the path constraints of all stages, with the derivatives that the
method needs. Its kinds share one sparsity pattern, so any of them can fill any lane."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import casadi as ca

from nlpgen._core.settings import Settings
from nlpgen._stagewise.derive import calculus
from nlpgen._stagewise.derive.calculus import Entries, Entry
from nlpgen._stagewise.derive.integrators import IntegratorPlan, plan_flow
from nlpgen._stagewise.derive.stage_functions import Role, StageFunction, stack, take
from nlpgen._stagewise.derive.unrolling import unroll

# An explicit flow is written out while its derivatives take no more operations than this, which exploits
# every zero. Beyond, the integrator's loops compile far sooner. The first is for a quick or small build.
_MOST_UNROLLED_OPERATIONS = (3000, 12000)


@dataclass(frozen=True)
class Kind:
    routines: dict[str, ca.Function]  # by their names in term_kind; a flow has at most `prepare`
    flow: IntegratorPlan | None


@dataclass(frozen=True)
class Term:
    role: Role
    rows: int
    kinds: list[Kind]
    jacobian: list[Entry]  # sorted
    hessian: list[Entry]
    ones: set[Entry]  # the entries of the Jacobian that are 1 in every kind
    curved: set[int]  # the variables that enter nonlinearly
    prepared_at: int
    prepared: int
    linear: bool
    by_parameters: Literal["none", "vjp", "differenced"] = "none"  # how sensitivities get them

    @property
    def can_keep_hessian(self) -> bool:
        """Its second derivatives are costly, and its functions can leave them out."""
        return bool(self.hessian) and all(kind.flow for kind in self.kinds)


@dataclass
class _Draft:
    z: ca.SX
    p: ca.SX
    weights: ca.SX
    prepared: ca.SX
    rows: ca.SX
    jacobian: Entries
    hessian: Entries
    flow: IntegratorPlan | None = None

    def curved(self) -> set[int]:
        if self.flow:
            return set() if self.is_linear() else set(self.flow.columns)
        return calculus.dependencies(stack(list(self.jacobian.values())), self.z)

    def is_linear(self) -> bool:
        return all(each.linear for each in self.flow.maps.values()) if self.flow else not self.curved()

    def operations(self) -> int:
        results = stack([self.rows, *self.jacobian.values(), *self.hessian.values()])
        return int(
            calculus.routine(
                {"z": self.z, "p": self.p, "weights": self.weights}, {"out": results}
            ).n_instructions()
        )


def _hoist(results: list[ca.SX], p: ca.SX) -> tuple[list[ca.SX], ca.SX, ca.SX]:
    """The results with symbols for what depends on the parameters alone, those symbols, and their values."""
    whole = ca.cse(stack(results))
    symbols, values = [], []
    if calculus.dependencies(whole, p):
        whole, symbols, values = ca.extract_parametric(whole, p)
    ends = [sum(result.numel() for result in results[:i]) for i in range(len(results) + 1)]
    parts = [take(whole, range(start, end)) for start, end in pairwise(ends)]
    return parts, stack(symbols), stack(values)


def _draft(body: StageFunction, role: Role, rows: int, prepared_at: int, settings: Settings) -> _Draft:
    hessian, most_unrolled = settings.hessian, _MOST_UNROLLED_OPERATIONS[settings.build.optlevel >= 2]
    y, z, given = body.symbols(prepared_at)
    results, symbols, prepared = _hoist(body.results(y, z, given), given)
    p, weights = stack([given, symbols]), ca.SX.sym("weights", rows)

    def draft(value: ca.SX, slopes: ca.SX, second: Entries) -> _Draft:
        return _Draft(z, p, weights, prepared, value, calculus.entries_of(slopes), second)

    stepping, exact = body.stepping, hessian == "exact"
    if stepping is None:
        value, own_weights = results[0], ca.SX(1) if role == Role.COST else weights
        slopes = ca.reshape(results[-1], rows, -1) if body.given_jacobian else ca.jacobian(value, z)
        if exact and body.given_jacobian:
            return draft(value, slopes, calculus.hessian_from(slopes, own_weights, z))
        if exact:
            return draft(value, slopes, calculus.hessian(value, own_weights, z))
        squares = hessian == "gauss-newton" and role == Role.COST
        return draft(value, slopes, calculus.gauss_newton(results[1], z) if squares else {})

    evaluations = stepping.steps * len(stepping.scheme.b)
    # Derivatives take several times the operations of the values, so most large flows are known early.
    small = 6 * evaluations * body.function.n_instructions() <= most_unrolled
    if not stepping.scheme.implicit and (small or evaluations == 1):
        value, slopes, second = unroll(results, y, z, stepping, weights if exact else None)
        unrolled = draft(value, slopes, calculus.entries_of(second))
        if evaluations == 1 or unrolled.operations() <= most_unrolled:
            return unrolled
    return _Draft(z, p, weights, prepared, ca.SX(), {}, {}, plan_flow(results, y, z, p, stepping, exact))


def _kind(draft: _Draft, jacobian: list[Entry], hessian: list[Entry]) -> Kind:
    arguments = {"z": draft.z, "p": draft.p, "weights": draft.weights}
    results = {"prepare": draft.prepared} if draft.prepared.numel() else {}
    if not draft.flow:
        zero = ca.SX(0)
        first, second = (
            [draft.jacobian.get(e, zero) for e in jacobian],
            [draft.hessian.get(e, zero) for e in hessian],
        )
        results |= {"values": draft.rows, "derivatives": stack([draft.rows, *first, *second])}
    return Kind(
        {name: calculus.routine(arguments, {"out": out}) for name, out in results.items()}, draft.flow
    )


def derive_term(
    bodies: list[StageFunction],
    role: Role,
    rows: int,
    prepared_at: int,
    settings: Settings,
    opaque_variables: int = 0,
) -> Term:
    """`prepared_at` is the number of parameters that are taken already. If a C function of the user's adds to
    the term, it may depend in any way on `opaque_variables` variables."""
    drafts = [_draft(body, role, rows, prepared_at, settings) for body in bodies]
    first = sorted({e for draft in drafts for e in (draft.flow or draft).jacobian})
    second = sorted({e for draft in drafts for e in (draft.flow or draft).hessian})
    opaque = range(opaque_variables if bodies else 0)
    if opaque:
        first = [(i, j) for i in range(rows) for j in opaque]
        if role == Role.COST and settings.hessian not in ("bfgs", "none"):
            second = [(i, j) for i in opaque for j in opaque if j <= i]
    return Term(
        role,
        rows,
        [_kind(draft, first, second) for draft in drafts],
        first,
        second,
        {e for e in first if all(e in draft.jacobian and draft.jacobian[e].is_one() for draft in drafts)},
        {i for draft in drafts for i in draft.curved()} | set(opaque),
        prepared_at,
        max((draft.prepared.numel() for draft in drafts), default=0),
        not opaque and all(draft.is_linear() for draft in drafts),
    )
