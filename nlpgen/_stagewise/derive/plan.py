"""Everything about a stage-wise solver that has to be decided before its text is written."""

from __future__ import annotations

from dataclasses import dataclass

from nlpgen._core.settings import Settings
from nlpgen._stagewise.derive.constants import merge_by_constants
from nlpgen._stagewise.derive.inputs import Inputs
from nlpgen._stagewise.derive.layout import Layout, lay_out
from nlpgen._stagewise.derive.parameter_vjp import with_vjp
from nlpgen._stagewise.derive.reformulation import reformulated
from nlpgen._stagewise.derive.stage_functions import Role, StageFunction, StageFunctionMaker
from nlpgen._stagewise.derive.stage_ranges import (
    OutputRange,
    Side,
    StageCode,
    StageRange,
    bound_sides,
    output_ranges,
    stage_ranges,
)
from nlpgen._stagewise.derive.terms import Term, derive_term
from nlpgen._stagewise.freeze.problem import FrozenProblem


@dataclass(frozen=True)
class Plan:
    """A stage's parameters are the user's, then its constants, then what each term prepares from both."""

    problem: FrozenProblem
    settings: Settings
    layout: Layout
    inputs: Inputs
    user_parameters: int
    constants: int
    terms: list[Term]
    kind_numbers: dict[StageFunction, int]
    ranges: list[StageRange]
    sides: list[Side]
    outputs: list[OutputRange]

    @property
    def parameters(self) -> int:
        return self.terms[-1].prepared_at + self.terms[-1].prepared


def _stage_codes(maker: StageFunctionMaker) -> list[StageCode]:
    """Stage functions that differ only in constants are merged; each role has its share of the constants."""
    by_role: list[list[tuple[StageFunction | None, tuple[float, ...]]]] = []
    taken = maker.parameters
    for role in Role:
        functions = maker.functions(role)
        merged = merge_by_constants([function for function in dict.fromkeys(functions) if function], taken)
        share = max((len(values) for _, values in merged.values()), default=0)
        chosen = [merged[function] if function else (None, ()) for function in functions]
        by_role.append([(function, values + (0.0,) * (share - len(values))) for function, values in chosen])
        taken += share
    return [
        StageCode(tuple(function for function, _ in roles), sum((values for _, values in roles), ()))
        for roles in zip(*by_role, strict=True)
    ]


def plan_solver(problem: FrozenProblem, settings: Settings) -> Plan:
    problem = reformulated(problem, settings)
    layout, inputs = lay_out(problem), Inputs(problem, settings)
    maker = StageFunctionMaker(problem, layout, settings.hessian == "gauss-newton")
    codes = _stage_codes(maker)
    ranges = stage_ranges(problem, layout, codes, inputs)

    constants = len(codes[0].constants)
    terms: list[Term] = []
    kind_numbers: dict[StageFunction, int] = {}
    taken = maker.parameters + constants
    for role, rows in zip(Role, (1, layout.states, layout.path_rows), strict=True):
        functions = list(dict.fromkeys(filter(None, (code.functions[role] for code in codes))))
        kind_numbers |= {function: number for number, function in enumerate(functions)}
        callback_variables = layout.variables if problem.has_callback(role) else 0
        terms.append(derive_term(functions, role, rows, taken, settings, callback_variables))
        taken += terms[-1].prepared
        if settings.sensitivities and maker.parameters:
            terms[-1] = with_vjp(terms[-1], functions, maker.parameters, problem.has_callback(role))
    sides = bound_sides(ranges, layout, settings.method.quadratic_model)
    tables = ranges, sides, output_ranges(problem, layout)
    return Plan(problem, settings, layout, inputs, maker.parameters, constants, terms, kind_numbers, *tables)
