"""The model's C code: routines, the tables that lead to them, and the storage that they need."""

from __future__ import annotations

from dataclasses import dataclass

from nlpgen._codegen.foreign import ForeignCode
from nlpgen._codegen.routines import RoutineSet
from nlpgen._stagewise.derive.calculus import Entry
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.derive.stage_functions import Role
from nlpgen._stagewise.derive.terms import Term
from nlpgen._stagewise.emit.integrators import IntegratorTable, describe_integrator


@dataclass(frozen=True)
class TermTable:
    """A term's routines write `computed` values a stage. With BFGS, more than these are `stored`."""

    name: str
    term: Term
    first_row: int
    hessian: list[Entry]
    stored_at: int

    @property
    def computed(self) -> int:
        return self.term.rows + len(self.term.jacobian) + len(self.term.hessian)

    @property
    def stored(self) -> int:
        return self.term.rows + len(self.term.jacobian) + len(self.hessian)


def _curved_slots(plan: Plan) -> list[int]:
    """The variables of the BFGS matrix. The Hessian is known to be zero for the others."""
    if plan.settings.hessian != "bfgs":
        return []
    curved = set[int]().union(*(term.curved for term in plan.terms))
    if plan.settings.bfgs_init:
        curved |= set(range(plan.layout.variables)).difference(plan.layout.stages[0].slack_slots)
    return sorted(curved)


class ModelCode:
    def __init__(self, plan: Plan) -> None:
        build = plan.settings.build
        self.routine_set = RoutineSet(converts=build.floattype != build.callback_floattype)
        self._vjp_size = plan.user_parameters if plan.settings.sensitivities else 0
        self.curved = _curved_slots(plan)
        self.integrators: list[IntegratorTable] = []
        self.terms: list[TermTable] = []
        for term in plan.terms:
            self._add_term(term, plan)
        self.foreign = ForeignCode(self.routine_set.foreign, plan.settings.name, build.callback_floattype)

    def _add_term(self, term: Term, plan: Plan) -> None:
        name, hessian = term.role.name.lower(), term.hessian
        if term.role == Role.COST and self.curved:
            hessian = [(i, j) for i in self.curved for j in self.curved if j <= i]
        first_row = plan.layout.states if term.role == Role.PATH else 0
        self.terms.append(TermTable(name, term, first_row, hessian, self.storage))
        for number, kind in enumerate(term.kinds):
            label = f"{name}{number}"
            first, routines = len(self.routine_set.routines), dict(kind.routines)
            prepare = routines.pop("prepare", None)
            for task, function in routines.items():
                self.routine_set.add(f"{label}_{task}", function)
            if kind.integrator:
                variables = plan.layout.variables
                table = describe_integrator(label, kind.integrator, term, variables, self.routine_set)
                self.integrators.append(table)
            if prepare is not None:  # the other routines read its results
                feeds_jumps = any(routine.has_jumps for routine in self.routine_set.routines[first:])
                self.routine_set.add(f"{label}_prepare", prepare, feeds_jumps)

    @property
    def storage(self) -> int:
        return sum(table.stored for table in self.terms)

    @property
    def largest_result(self) -> int:
        return max(
            max(table.computed, table.term.prepared, 2 * table.term.rows, self._vjp_size)
            for table in self.terms
        )

    @property
    def scratch(self) -> int:
        integrators = max((each.places["maps"] for each in self.integrators), default=0)
        routines = max(routine.scratch for routine in self.routine_set.routines)
        return integrators + routines + self.foreign.scratch
