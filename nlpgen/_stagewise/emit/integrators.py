"""The description of a flow for integrators/integrator.h, with its share of the scratch space."""

from __future__ import annotations

from dataclasses import dataclass

from nlpgen._codegen.routines import RoutineBook
from nlpgen._stagewise.derive.integrators import IntegratorPlan, StateSlope
from nlpgen._stagewise.derive.terms import Term

# The Hessian is summed in tiles, which overhang its size by up to this much.
_OVERHANG = 3

# The vectors of `iterate` in integrators/stage_equations.c that lie at `newton`.
_NEWTON_VECTORS = 4

# The files in integrators/ that only one method needs.
METHOD_FILES = {
    "explicit_runge_kutta": ("explicit_runge_kutta.c",),
    "implicit_runge_kutta": ("implicit_runge_kutta.c", "stage_equations.c", "stage_equations.h", "lane_lu.h"),
}


@dataclass(frozen=True)
class IntegratorTable:
    name: str
    plan: IntegratorPlan
    rows: int
    sources: list[tuple[int, int]]
    jacobian_count: int
    hessian_count: int
    places: dict[str, int]

    @property
    def method(self) -> str:
        return "implicit_runge_kutta" if self.plan.stepping.scheme.implicit else "explicit_runge_kutta"

    @property
    def state_slopes(self) -> list[StateSlope]:
        return self.plan.maps["rate"].state_slopes if self.plan.stepping.scheme.implicit else []


def _places(plan: IntegratorPlan, rows: int, variables: int) -> dict[str, int]:
    stages, columns = len(plan.stepping.scheme.b), len(plan.columns)
    uses = {"start": 1, "rate": stages, "finish": 1}
    record = {name: plan.states + each.slope_count + each.curvature_count for name, each in plan.maps.items()}
    depth = max(uses[name] * each.bent_count for name, each in plan.maps.items())
    unknowns = stages * plan.states if plan.stepping.scheme.implicit else 0
    sizes = {
        "tape": record["start"] + record["finish"] + plan.stepping.steps * stages * record["rate"],
        "sensitivities": columns * plan.states,
        "hessian": (plan.curved_count + _OVERHANG) ** 2,
        "bent": (plan.curved_count + _OVERHANG + 1) * depth,
        "reaction": (_OVERHANG + 1) * depth,
        "slopes": stages * plan.states,
        "point": plan.states,
        "total": plan.states,
        "result": columns * rows,
        "direction": variables,
        "factors": unknowns * (unknowns + 2),
        "newton": _NEWTON_VECTORS * unknowns,
        "maps": 0,
    }
    return {name: sum(list(sizes.values())[:i]) for i, name in enumerate(sizes)}


def describe_flow(
    name: str, plan: IntegratorPlan, term: Term, variables: int, book: RoutineBook
) -> IntegratorTable:
    for map_name, flow_map in plan.maps.items():
        for task, function in flow_map.routines.items():
            book.add(f"{name}_{map_name}_{task}", function)
    position = {column: place for place, column in enumerate(plan.columns)}
    absent = (-1, 0)
    sources = [(i, position[j]) if (i, j) in plan.jacobian else absent for i, j in term.jacobian]
    sources += [(position[i], position[j]) if (i, j) in plan.hessian else absent for i, j in term.hessian]
    return IntegratorTable(
        name,
        plan,
        term.rows,
        sources,
        len(term.jacobian),
        len(term.hessian),
        _places(plan, term.rows, variables),
    )
