"""The part of a problem's tape that both methods need: values, limits and outputs."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import casadi as ca
import numpy as np

from nlpgen._codegen.methods import Method
from nlpgen._codegen.sources import SolverSources
from nlpgen._codegen.tables import Ints, padded
from nlpgen._core.settings import Settings
from nlpgen._general.first_order_sources import Generated, flat_sources
from nlpgen._general.freeze import stacked
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._general.interface import general_inputs, general_signature
from nlpgen._general.plan import refuse_nan
from nlpgen._general.tape import ZERO, Evaluation, Level, Program, Tape
from nlpgen._general.tape.graph import Graph
from nlpgen._stagewise.emit.config import Constants


class FlatTape:
    """The results of `values` are the cost, the rows, the limits, and the data of the sets."""

    def __init__(self, problem: FrozenGeneral, check: Callable[[Graph], None] | None = None) -> None:
        self.problem, self.tape = problem, Tape()
        self.places: Constants = {}
        count, limits = problem.x.numel(), len(problem.sources)
        variables = self.reserve("VARIABLES", count)
        self._parameters = self.tape.reserve(problem.p.numel(), Level.PARAMETER)
        symbols, slots = ca.vertcat(problem.x, problem.p), np.r_[variables, self._parameters]
        data = (each.primitive.data for each in problem.sets)
        self.values = Evaluation(
            self.tape,
            symbols,
            slots,
            ca.vertcat(problem.costs, problem.rows, problem.lower, problem.upper, *data),
            check=check,
        )
        ends = np.cumsum([1, limits - count, limits, limits])
        cost, self.rows, lower, upper, self.set_data = np.split(self.values.results, ends)
        self.cost = self.region("COSTS", cost)
        self._limits = np.r_[self.region("LOWER_LIMITS", lower), self.region("UPPER_LIMITS", upper)]

        duals = self.reserve("DUALS", problem.duals.numel())
        outputs = Evaluation(
            self.tape, ca.vertcat(symbols, problem.duals), np.r_[slots, duals], stacked(problem.outputs)
        )
        self._outputs = self.region("OUTPUTS", outputs.results)
        refuse_nan(self.values)
        refuse_nan(outputs)

    def reserve(self, name: str, count: int) -> Ints:
        """Slots for the C to fill. <name>_AT is -1 if there are none."""
        slots = self.tape.reserve(count)
        self.places[f"{name}_AT"] = int(slots[0]) if count else -1
        return slots

    def region(self, name: str, slots: Ints, whole_vecs: bool = False) -> Ints:
        """The values in consecutive slots, from <name>_AT on."""
        padding = np.full((padded(len(slots)) - len(slots)) * whole_vecs, ZERO)
        slots = self.tape.contiguous(np.r_[slots, padding].astype(np.int64))
        self.places[f"{name}_AT"] = int(slots[0]) if len(slots) else 0
        return slots

    def emit(
        self,
        settings: Settings,
        method: Method,
        procedures: Mapping[str, Ints],
        parts: Generated,
        after: Mapping[str, str] | None = None,
    ) -> SolverSources:
        # No procedure computes the limits anew; they are named so that tape_prepare does.
        wanted = {**procedures, "OUTPUTS": np.r_[self._outputs, self._limits]}
        program = Program(settings, self.tape, self._parameters, wanted, after)
        tables, formulas = program.files()
        own = Generated(
            {"The tape, its procedures, and places on it": program.constants() | self.places},
            tables | formulas,
            formulas,
        )
        inputs = general_inputs(self.problem, settings)
        signature = general_signature(self.problem, settings, method, inputs)
        return flat_sources(settings, method, signature, inputs, self.problem.sources, own + parts)
