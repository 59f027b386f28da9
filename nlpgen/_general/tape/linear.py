"""Finds the sums in a graph, and sorts its nodes into layers between the long ones."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import casadi as ca

from nlpgen._general.tape.graph import Graph

# A node is a cut if it is a sum of _LONG terms, or has _MANY_USES, which would tie all its users into one
# element. Experiments chose both values.
_LONG, _MANY_USES = 12, 48
NO_NODE = -1

Term = tuple[float, int, int]  # a factor, a node that does not vary and one that does; both may be NO_NODE


class LinearParts:
    """The view of a graph in which the nodes of one level vary, and those of lower levels are given."""

    def __init__(
        self, graph: Graph, level: int, results: Iterable[int], least_layers: Mapping[int, int]
    ) -> None:
        self.graph, self.level = graph, level
        size = len(graph.operation)
        varying = [node for node in range(graph.symbols, size) if graph.level[node] == level]
        self.uses = [0] * size
        for used in (*results, *(each for node in varying for each in graph.arguments[node])):
            self.uses[used] += 1
        self._terms = [0] * size  # the number of terms; 0 unless the node is linear in its arguments
        self._plain = [False] * size  # whether it is a sum of symbols alone
        self.layer = [0] * size  # how many cuts lie below the node, at most
        self.is_cut = [False] * size  # whether it is computed by itself, before all that uses it
        self._layer_after = [0] * size  # the least layer of its users
        for node in varying:
            self._measure(node)
            if node in least_layers:
                self.layer[node] = max(self.layer[node], least_layers[node])
            shared = self.uses[node] >= _MANY_USES and graph.operation[node] != ca.OP_CALL
            self.is_cut[node] = shared or self._terms[node] >= _LONG
            self._layer_after[node] = self.layer[node] + 1 if self.is_cut[node] else self.layer[node]

    def _operands(self, node: int) -> tuple[Term, ...]:
        """The node as a sum, or nothing if it is not linear."""
        graph = self.graph
        operation, arguments = graph.operation[node], graph.arguments[node]
        if operation in (ca.OP_ADD, ca.OP_SUB):
            return self._term(1, arguments[0]), self._term(1 if operation == ca.OP_ADD else -1, arguments[1])
        if operation in (ca.OP_NEG, ca.OP_TWICE):
            return ((-1 if operation == ca.OP_NEG else 2, NO_NODE, arguments[0]),)
        if operation == ca.OP_MUL:
            given, varying = arguments if graph.level[arguments[1]] == self.level else arguments[::-1]
            if graph.level[given] == 0:
                return ((graph.detail[given], NO_NODE, varying),)
            if graph.level[given] < self.level:
                return ((1, given, varying),)
        is_scaling = operation == ca.OP_DIV and graph.level[arguments[1]] == 0 and graph.detail[arguments[1]]
        if is_scaling and node not in graph.feeding_jumps:
            return ((1 / graph.detail[arguments[1]], NO_NODE, arguments[0]),)
        return ()

    def _term(self, factor: float, node: int) -> Term:
        return (factor, NO_NODE, node) if self.graph.level[node] == self.level else (factor, node, NO_NODE)

    def _is_inlined(self, factor: float, given: int, node: int) -> bool:
        """Whether a term's own terms join the sum. A long sum is scaled as a whole."""
        terms = self._terms[node]
        return given == NO_NODE and terms > 0 and self.uses[node] == 1 and (factor == 1 or terms < _LONG)

    def _measure(self, node: int) -> None:
        operands, layer = self._operands(node), self.layer
        if not operands:
            layer[node] = max(map(self._layer_after.__getitem__, self.graph.arguments[node]))
            return
        plain = True
        for factor, given, each in operands:
            if each != NO_NODE:
                inlined = self._is_inlined(factor, given, each)
                self._terms[node] += self._terms[each] if inlined else 1
                plain = plain and (self._plain[each] if inlined else each < self.graph.symbols)
                layer[node] = max(layer[node], layer[each] if inlined else self._layer_after[each])
        self._plain[node] = plain

    def is_long(self, node: int) -> bool:
        return self._terms[node] >= _LONG

    def is_plain(self, node: int) -> bool:
        return self._plain[node]

    def terms(self, node: int) -> Iterator[Term]:
        waiting = [(1.0, node)]
        while waiting:
            outer, node = waiting.pop()
            for factor, given, each in self._operands(node):
                if each != NO_NODE and self._is_inlined(factor, given, each):
                    waiting.append((outer * factor, each))
                else:
                    yield outer * factor, given, each
