"""The table that describes an integrator to integrators/integrator.h, with its share of the scratch space."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

from nlpgen._codegen.routines import RoutineSet
from nlpgen._stagewise.derive.integrators import IntegratorPlan, StatePartial
from nlpgen._stagewise.derive.terms import Term

# The Hessian is summed in tiles, which overhang its size by up to HESSIAN_TILE - 1 of integrator.c.
_OVERHANG = 3

# The vectors of `iterate` in integrators/stage_equations.c that lie at `newton`.
_NEWTON_VECTORS = 4

# The files in integrators/ that only one way of stepping needs.
METHOD_FILES = {
    "explicit_runge_kutta": ("explicit_runge_kutta.c",),
    "implicit_runge_kutta": ("implicit_runge_kutta.c", "stage_equations.c", "stage_equations.h", "lane_lu.h"),
}


@dataclass(frozen=True)
class IntegratorTable:
    name: str
    plan: IntegratorPlan
    term: Term
    sources: list[tuple[int, int]]
    places: dict[str, int]

    @property
    def method(self) -> str:
        return "implicit_runge_kutta" if self.plan.runge_kutta.scheme.implicit else "explicit_runge_kutta"

    @property
    def state_partials(self) -> list[StatePartial]:
        return self.plan.maps["rate"].state_partials if self.plan.runge_kutta.scheme.implicit else []


def _places(plan: IntegratorPlan, rows: int, variables: int) -> dict[str, int]:
    """The members of integrator_places: where each array starts in the scratch space."""
    stages, columns = len(plan.runge_kutta.scheme.b), len(plan.columns)
    uses = {"start": 1, "rate": stages, "finish": 1}
    # The tape holds a record of this size for each evaluation of a map.
    start, rate, finish = (plan.states + m.partial_count + m.curvature_count for m in plan.maps.values())
    depth = max(uses[name] * each.nonlinear_count for name, each in plan.maps.items())
    unknowns = stages * plan.states if plan.runge_kutta.scheme.implicit else 0
    sizes = {
        "tape": start + finish + plan.runge_kutta.steps * stages * rate,
        "sensitivities": columns * plan.states,
        "hessian": (plan.curved_count + _OVERHANG) ** 2,
        "tangents": (plan.curved_count + _OVERHANG + 1) * depth,
        "products": (_OVERHANG + 1) * depth,
        "slopes": stages * plan.states,
        "point": plan.states,
        "adjoint": plan.states,
        "result": columns * rows,
        "direction": variables,
        "factors": unknowns * (unknowns + 2),
        "newton": _NEWTON_VECTORS * unknowns,
        "maps": 0,
    }
    return dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))


def describe_integrator(
    name: str, plan: IntegratorPlan, term: Term, variables: int, routines: RoutineSet
) -> IntegratorTable:
    for map_name, each in plan.maps.items():
        for task, function in each.routines.items():
            routines.add(f"{name}_{map_name}_{task}", function)
    position = {column: place for place, column in enumerate(plan.columns)}
    absent = (-1, 0)
    sources = [(i, position[j]) if (i, j) in plan.jacobian else absent for i, j in term.jacobian]
    sources += [(position[i], position[j]) if (i, j) in plan.hessian else absent for i, j in term.hessian]
    return IntegratorTable(name, plan, term, sources, _places(plan, term.rows, variables))
