"""Records the values of expressions."""

from __future__ import annotations

from collections.abc import Callable

import casadi as ca
import numpy as np

from nlpgen._codegen.tables import Ints
from nlpgen._general.tape.graph import Graph
from nlpgen._general.tape.linear import NO_NODE
from nlpgen._general.tape.mapping import Arguments
from nlpgen._general.tape.matrices import Matrix, Terms, joined, matrix_of, summed
from nlpgen._general.tape.phases import Elements, Phase, Sums, find_phases
from nlpgen._general.tape.products import product
from nlpgen._general.tape.recorder import ONE, ZERO, Level, Tape


class Evaluation:
    """`results` are the slots of the expressions, when each symbol's value is in its slot.

    The symbols of Level.VARIABLE are those by which Derivatives differentiates. `curved` prepares for
    Hessians, at a small price for all else. `check` sees the graph before any long work begins.
    """

    def __init__(
        self,
        tape: Tape,
        symbols: ca.SX,
        slots: Ints,
        expressions: ca.SX,
        curved: bool = False,
        check: Callable[[Graph], None] | None = None,
    ) -> None:
        self.tape = tape
        self.graph = graph = Graph(symbols, tape.levels(slots).tolist(), expressions)
        if check:
            check(graph)
        self.slots = np.full(len(graph.operation) + 1, ZERO)  # by node; the last is for NO_NODE
        self.slots[: graph.symbols], self.slots[NO_NODE] = slots, ONE
        numbers = [node for node in graph.detail if graph.operation[node] == ca.OP_CONST]
        self.slots[numbers] = tape.constants([graph.detail[node] for node in numbers])
        self.coefficients: dict[int, Matrix] = {}  # the matrix of each phase of sums, by its first node

        self._evaluate(find_phases(graph, Level.PARAMETER, self._prepared()))
        self.phases = find_phases(graph, Level.VARIABLE, graph.results, sliced=curved)
        self._evaluate(self.phases)
        self.results: Ints = self.slots[graph.results]

    def _prepared(self) -> list[int]:
        """The nodes that depend on parameters alone, and are used beyond those."""
        graph = self.graph
        varying = (node for node, level in enumerate(graph.level) if level == Level.VARIABLE)
        used = {*graph.results, *(each for node in varying for each in graph.arguments[node])}
        return sorted(node for node in used if node >= graph.symbols and graph.level[node] == Level.PARAMETER)

    def _evaluate(self, phases: list[Phase]) -> None:
        for phase in phases:
            if isinstance(phase, Elements):
                for kind in phase.kinds:
                    feeds_jumps = not self.graph.feeding_jumps.isdisjoint(kind.outputs.ravel().tolist())
                    arguments = Arguments(self.tape, self.slots[kind.inputs], feeds_jumps)
                    self.slots[kind.outputs] = arguments.map(kind.expressions(arguments.expressions))
            else:
                self._add_up(phase)

    def _add_up(self, phase: Sums) -> None:
        tape, offset = self.tape, phase.varying == NO_NODE
        columns = np.where(offset, 0, phase.varying)
        terms = Terms(phase.owners, columns, tape.constants(phase.factors), self.slots[phase.given])
        coefficients = self.coefficients[phase.nodes[0]] = summed(tape, terms.where(~offset))
        used = np.unique(coefficients.columns)
        products = product(tape, coefficients, matrix_of(used, 0, self.slots[used]))
        sums = summed(tape, joined([products, terms.where(offset)]))
        self.slots[sums.rows] = sums.slots
