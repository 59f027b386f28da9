"""Records one formula for many instances."""

from __future__ import annotations

from functools import partial

import casadi as ca
import numpy as np

from nlpgen._codegen.tables import Ints
from nlpgen._core.expressions import dependencies, routine
from nlpgen._general.tape.graph import Graph
from nlpgen._general.tape.recorder import Level, Step, Tape


class Arguments:
    """Symbols for the columns of a matrix of slots, an instance a row.

    `expressions` has a number in place of the symbol where all instances have the same constant.
    """

    def __init__(self, tape: Tape, slots: Ints, feeds_jumps: bool = False) -> None:
        self._tape, self._slots, self._feeds_jumps = tape, slots, feeds_jumps
        self.symbols = ca.SX.sym("in", slots.shape[1])
        self.expressions = ca.SX(self.symbols)
        constant = np.flatnonzero((slots < 0).all(axis=0))
        values = tape.values(slots[:, constant])
        if (uniform := (values == values[0]).all(axis=0)).any():
            self.expressions[constant[uniform].tolist()] = values[0, uniform]

    def map(self, results: ca.SX) -> Ints:
        """The slots of the results, an instance a row. Each is computed only as often as it changes."""
        levels = self._tape.levels(self._slots).max(axis=0)
        # Here level 0 is for plain numbers, and the tape's levels follow.
        graph = Graph(self.symbols, (levels + 1).tolist(), results, merge_equal=True)
        nodes, firsts, which = np.unique(np.array(graph.results, int), return_index=True, return_inverse=True)
        level_of = np.array(graph.level)[nodes] - 1
        slots = np.empty((len(self._slots), len(nodes)), np.int64)
        copied = nodes < graph.symbols
        slots[:, copied] = self._slots[:, nodes[copied]]
        slots[:, level_of < 0] = self._tape.constants([graph.detail[node] for node in nodes[level_of < 0]])
        for level in Level:
            if (chosen := (level_of == level) & ~copied).any():
                slots[:, chosen] = self._record(level, results[firsts[chosen].tolist()])
        return slots[:, which]

    def _record(self, level: Level, results: ca.SX) -> Ints:
        tape, used = self._tape, sorted(dependencies(results, self.symbols))
        function = routine({"in": self.symbols[used]}, {"out": ca.densify(results)})
        inputs, count = self._slots[:, used], len(self._slots)
        if level == Level.CONSTANT:
            return tape.constants(function(tape.values(inputs).T).full().T)
        step = partial(Step, function=function, feeds_jumps=self._feeds_jumps)
        if count == 1:
            outputs = tape.reserve(results.numel(), aligned=False)
            return tape.record(step("SCALAR", level, (tape.placed(inputs[0]),), outputs))[None]
        columns = tuple(tape.column(column, level) for column in inputs.T)
        return tape.record(step("MAP", level, columns, tape.reserve_rows(results.numel(), count))).T
