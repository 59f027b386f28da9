"""The tape of a problem without stages: its symbols, values and outputs. A method adds derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import casadi as ca
import numpy as np

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import Constants
from nlpgen._codegen.tables import Ints
from nlpgen._core.expressions import refuse_nan
from nlpgen._core.settings import Settings
from nlpgen._general.freeze import stacked
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._general.tape import Evaluation, Level, Program, Tape
from nlpgen._general.tape.graph import Graph


class ProblemTape:
    """A named stretch of slots starts at the C constant <name>_AT."""

    def __init__(self, problem: FrozenGeneral) -> None:
        self.problem, self.tape = problem, Tape()
        self.places: Constants = {}

    def name(self, name: str, slots: Ints, if_empty: int = 0) -> Ints:
        self.places[f"{name}_AT"] = int(slots[0]) if len(slots) else if_empty
        return slots

    def reserve(self, name: str, count: int) -> Ints:
        """Slots for the C to fill. <name>_AT is -1 if there are none."""
        return self.name(name, self.tape.reserve(count), if_empty=-1)

    def region(self, name: str, slots: Ints) -> Ints:
        """The same values in consecutive slots."""
        return self.name(name, self.tape.contiguous(slots))

    def bind(self, variables: Ints) -> None:
        """Gives x these slots, and p new ones."""
        self._parameters = self.tape.reserve(self.problem.p.numel(), Level.PARAMETER)
        self.symbols = ca.vertcat(self.problem.x, self.problem.p)
        self.slots = np.r_[variables, self._parameters]

    def record_values(self, check: Callable[[Graph], None] | None, curved: bool = False) -> list[Ints]:
        """The slots of the costs, the rows, the lower limits, the upper limits, and the data of the sets."""
        problem = self.problem
        groups = problem.costs, problem.rows, problem.lower, problem.upper
        results = ca.vertcat(*groups, *(each.primitive.data for each in problem.sets))
        self.values = Evaluation(self.tape, self.symbols, self.slots, results, curved=curved, check=check)
        refuse_nan("The problem", self.values.graph.detail.values())
        return np.split(self.values.results, np.cumsum([each.numel() for each in groups]))

    def record_outputs(self, duals: Ints) -> Ints:
        """Adds the duals, in these slots, to the symbols."""
        self.symbols, self.slots = ca.vertcat(self.symbols, self.problem.duals), np.r_[self.slots, duals]
        outputs = Evaluation(self.tape, self.symbols, self.slots, stacked(self.problem.outputs))
        refuse_nan("The problem", outputs.graph.detail.values())
        return outputs.results

    def program_parts(
        self, settings: Settings, procedures: Mapping[str, Ints], after: Mapping[str, str] | None
    ) -> Parts:
        """The arguments are those of Program."""
        program = Program(settings, self.tape, self._parameters, procedures, after)
        tables, formulas = program.files()
        constants = {"The tape, its procedures, and places on it": program.constants() | self.places}
        return Parts(
            ("kernels/tape",), constants=constants, files=formulas | tables, straight_line=tuple(formulas)
        )
