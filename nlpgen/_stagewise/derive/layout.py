"""Where each stage's variables lie in the solver, whose stages all have the same slots: states, then inputs.

State i of a stage is what row i of the previous stage's `eq` determines. If that row of E picks a variable,
the variable is the state. Otherwise the state is a helper y, and the stage gets the equality E_i z - y = 0.
Bounds stay on single variables that way, whatever E is. The slacks of kinks are the last inputs, and their
rows follow those equalities.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

from nlpgen._stagewise.freeze.problem import Coupling, FrozenProblem

UNUSED = -1
HELPER = -2
SLACK = -3  # Every stage has as many of these slots, and fixes those that it does not need.

Row = tuple[tuple[int, float], ...]


@dataclass(frozen=True)
class StageLayout:
    variables: tuple[int, ...]  # for each slot the user's index, UNUSED, HELPER or SLACK
    helper_rows: tuple[tuple[int, Row], ...] = ()  # (slot, row of E); they follow the user's inequalities

    @cached_property
    def slots(self) -> list[int]:
        """The slot of each of the user's variables."""
        slot_of = {variable: slot for slot, variable in enumerate(self.variables) if variable >= 0}
        return [slot_of[variable] for variable in range(len(slot_of))]

    @cached_property
    def slack_slots(self) -> list[int]:
        return [slot for slot, variable in enumerate(self.variables) if variable == SLACK]


@dataclass(frozen=True)
class Layout:
    states: int
    inputs: int
    path_rows: int
    stages: tuple[StageLayout, ...]  # equal layouts are one object

    @property
    def variables(self) -> int:
        return self.states + self.inputs

    def helper_row_factor(self) -> float:
        """The user's residuals are at most this times the solver's, as a helper splits one row in two."""
        factor = 1.0
        for stage in {id(stage): stage for stage in self.stages}.values():
            sums: dict[int, float] = {}
            for _, row in stage.helper_rows:
                factor = max(factor, 2)
                for column, value in row:
                    sums[column] = sums.get(column, 1) + abs(value)
            factor = max([factor, *sums.values()])
        return factor


@dataclass(frozen=True)
class _Split:
    states: tuple[int, ...]
    inputs: tuple[int, ...]
    helper_rows: tuple[tuple[int, Row], ...] = ()


def _split(coupling: Coupling, nvar: int) -> _Split:
    states: list[int] = []
    helper_rows = []
    for slot, row in enumerate(coupling.rows):
        if len(row) == 1 and row[0][1] == 1 and row[0][0] not in states:
            states.append(row[0][0])
        else:
            states.append(HELPER)
            helper_rows.append((slot, row))
    return _Split(tuple(states), tuple(sorted(set(range(nvar)) - set(states))), tuple(helper_rows))


def _split_first(problem: FrozenProblem, second: _Split | None, states: int) -> _Split:
    """No dynamics lead to the first stage. It follows the second if it can, so that they share their code."""
    nvar = problem.stages[0].nvar
    if second and problem.stages[1].nvar == nvar:
        return _Split(tuple(max(variable, UNUSED) for variable in second.states), second.inputs)
    order = [*problem.xinitidx, *sorted(set(range(nvar)) - set(problem.xinitidx))]
    return _Split(tuple(order[:states]), tuple(order[states:]))


def lay_out(problem: FrozenProblem) -> Layout:
    stages = problem.stages
    split = cache(lambda before, stage: _split(before.coupling, stage.nvar))
    later = [split(before, stage) for before, stage in pairwise(stages)]
    states = max((len(each.states) for each in later), default=0)
    splits = [_split_first(problem, later[0] if later else None, states), *later]
    inputs = max(max(len(each.inputs) for each in splits), 1 - states)
    slacks = max(len(stage.slacks) for stage in stages)

    @cache
    def padded(each: _Split) -> StageLayout:
        unused_states, unused_inputs = states - len(each.states), inputs - len(each.inputs)
        slots = each.states + (UNUSED,) * unused_states + each.inputs + (UNUSED,) * unused_inputs
        return StageLayout(slots + (SLACK,) * slacks, each.helper_rows)

    path_rows = max(
        stage.nh + len(each.helper_rows) + stage.epigraph_rows
        for stage, each in zip(stages, splits, strict=True)
    )
    return Layout(states, inputs + slacks, path_rows, tuple(padded(each) for each in splits))
