"""What first-order methods need of a problem without stages. Its entries stay in the user's order."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import SIZES
from nlpgen._codegen.tables import Ints, padded
from nlpgen._codegen.templating import generated
from nlpgen._core.settings import Settings
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._general.problem_tape import ProblemTape
from nlpgen._general.tape import ONE, ZERO, Derivatives
from nlpgen._general.tape.graph import Graph
from nlpgen._general.tape.matrices import matrix_of


def point_parts(variables: int, sources: Ints, is_taped: bool) -> Parts:
    """The C that keeps the result and reports it. `sources` are as in FrozenGeneral."""
    sizes = {"VARIABLE_COUNT": variables, "CONSTRAINT_COUNT": len(sources) - variables, "SOFT_ROWS": 0}
    return Parts(
        ("methods/first_order", "methods/first_order/general"),
        only_if={"methods/first_order/general/taped.h": is_taped},
        constants={SIZES: {**sizes}},
        files=generated("limit_sources.h", sources=sources.tolist()),
    )


class FirstOrderTape(ProblemTape):
    def __init__(self, problem: FrozenGeneral, check: Callable[[Graph], None] | None = None) -> None:
        super().__init__(problem)
        self.bind(self.reserve("VARIABLES", problem.x.numel()))
        cost, self.rows, lower, upper, self.set_data = self.record_values(check)
        self.cost = self.region("COSTS", cost)
        self._limits = np.r_[self.region("LOWER_LIMITS", lower), self.region("UPPER_LIMITS", upper)]
        duals = self.reserve("DUALS", problem.duals.numel())
        self._outputs = self.region("OUTPUTS", self.record_outputs(duals))

    def parts(
        self, settings: Settings, procedures: Mapping[str, Ints], after: Mapping[str, str] | None = None
    ) -> Parts:
        # No procedure computes the limits anew; they are named so that tape_prepare does.
        wanted = {**procedures, "OUTPUTS": np.r_[self._outputs, self._limits]}
        point = point_parts(self.problem.x.numel(), self.problem.sources, is_taped=True)
        return self.program_parts(settings, wanted, after) + point


def _in_whole_vecs(slots: Ints) -> Ints:
    return np.pad(slots, (0, padded(len(slots)) - len(slots)), constant_values=ZERO)


def gradient_parts(problem: FrozenGeneral, settings: Settings) -> tuple[Parts, int]:
    """The parts of a tape with two procedures, and the first slot of the data of the sets.

    TAPE_VALUES gives the cost and the rows. After it, TAPE_GRADIENT differentiates cost + weights' rows.
    """
    tape = FirstOrderTape(problem)
    weights = np.r_[ONE, tape.reserve("WEIGHTS", len(tape.rows))]
    slopes = Derivatives(tape.values).combinations(matrix_of(0, np.arange(len(weights)), weights))
    gradient = np.full(problem.x.numel(), ZERO)
    gradient[slopes.columns] = slopes.slots
    rows, set_data = tape.region("ROWS", _in_whole_vecs(tape.rows)), tape.region("SET_DATA", tape.set_data)
    procedures = {
        "VALUES": np.r_[tape.cost, rows, set_data],
        "GRADIENT": tape.region("GRADIENT", _in_whole_vecs(gradient)),
    }
    return tape.parts(settings, procedures, {"GRADIENT": "VALUES"}), int(tape.places["SET_DATA_AT"])
