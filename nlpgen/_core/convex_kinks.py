"""Chooses the kinks that get a slack, and the ways to them from a graph's results."""

from __future__ import annotations

import operator
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import casadi as ca

from nlpgen._core.monotonicity import CONVEX_DIRECTION, Monotonicity, Position, Step

_ARITHMETIC: dict[int, Callable[..., float]] = {
    ca.OP_ADD: operator.add,
    ca.OP_SUB: operator.sub,
    ca.OP_NEG: operator.neg,
    ca.OP_TWICE: lambda a: 2 * a,
    ca.OP_MUL: operator.mul,
    ca.OP_DIV: lambda a, b: a / b if b else a,
}


class ConvexKinks:
    """`roots` are the positions of the results. With `linear`, only linear steps lead to a kink.

    `reached` has the positions on the way to the chosen kinks, and those kinks, in the order of the nodes.
    """

    def __init__(self, graph: Monotonicity, roots: Sequence[Position], linear: bool) -> None:
        self._graph, self._linear = graph, linear
        self._uses = Counter(each for node in graph.nodes for each in node.operands)
        self._uses.update(node for node, _ in roots)
        self._refused: set[int] = set()
        while True:  # Each round but the last refuses more kinks.
            self._steps = self._useful_steps()
            self.pieces: dict[
                Position, list[Position]
            ] = {}  # A kink is the largest direction * node of these.
            self.reached = self._reach([root for root in roots if self.leads_to_slack(root)])
            if not (cancelling := self._cancelling()):
                break
            self._refused |= cancelling

    def gets_slack(self, position: Position) -> bool:
        node, direction = position
        is_kink = self._graph.is_kink[node] and node not in self._refused
        return is_kink and direction == CONVEX_DIRECTION[self._graph.nodes[node].operation]

    def leads_to_slack(self, position: Position) -> bool:
        return position in self._steps

    def steps(self, position: Position) -> list[tuple[Step, Position]]:
        """The steps that lead to a slack, each with its end."""
        operands = self._graph.nodes[position[0]].operands
        return [(step, (operands[step.place], step.direction)) for step in self._steps[position]]

    def _useful_steps(self) -> dict[Position, list[Step]]:
        graph, found = self._graph, dict[Position, list[Step]]()
        for node in (node for node, holds in enumerate(graph.holds_kink) if holds):
            operands = graph.nodes[node].operands
            for direction in (1, -1):
                by_place: dict[int, Step] = {}
                for step in graph.steps(node, direction, self._linear):
                    if (operands[step.place], step.direction) in found:
                        by_place.setdefault(step.place, step)
                if by_place or self.gets_slack((node, direction)):
                    found[node, direction] = list(by_place.values())
        return found

    def _reach(self, waiting: list[Position]) -> list[Position]:
        reached = set(waiting)
        while waiting:
            position = waiting.pop()
            if self.gets_slack(position):
                self.pieces[position] = list(dict.fromkeys(self._flattened(position)))
                below = list(filter(self.leads_to_slack, self.pieces[position]))
            else:
                below = [end for _, end in self.steps(position)]
            waiting += (each for each in below if each not in reached)
            reached.update(below)
        return sorted(reached)

    def _flattened(self, kink: Position) -> Iterator[Position]:
        """A chain is one kink. A link with other uses stays apart, so that its rows are not repeated."""
        waiting = [kink]
        while waiting:
            node, direction = position = waiting.pop()
            operation, operands, _ = self._graph.nodes[node]
            if operation == ca.OP_NEG:
                waiting.append((operands[0], -direction))
            elif operation == ca.OP_FABS and self.gets_slack(position):
                yield from ((operands[0], 1), (operands[0], -1))
            elif position == kink or (self.gets_slack(position) and self._uses[node] == 1):
                waiting += ((each, direction) for each in reversed(operands))
            else:
                yield position

    def _cancelling(self) -> set[int]:
        """The chosen kinks that switch where a remaining kink does, so that the two may cancel.

        The sum fmax(x, 0) + log(1 + exp(-|x|)) is smooth, but would not be with a slack for its first term.
        """
        remaining = self._remaining_kinks()
        surfaces = {self._surface(node) for node in remaining}
        if not surfaces:
            return set()
        return {node for node, _ in self.pieces if self._surface(node) in surfaces}

    def _remaining_kinks(self) -> set[int]:
        graph, waiting = self._graph, list[int]()
        for position in self.reached:
            if position in self.pieces:
                waiting += (each[0] for each in self.pieces[position] if not self.leads_to_slack(each))
            else:
                places = {step.place for step in self._steps[position]}
                waiting += (
                    n for place, n in enumerate(graph.nodes[position[0]].operands) if place not in places
                )
        found: set[int] = set()
        while waiting:
            node = waiting.pop()
            if graph.holds_kink[node] and node not in found and not graph.is_smoothed(node):
                found.add(node)
                waiting += graph.nodes[node].operands
        return {node for node in found if graph.is_kink[node]}

    def _surface(self, kink: int) -> str:
        """A key that kinks share if the expressions whose sign switches them are proportional."""
        first, *others = self._graph.nodes[kink].operands
        one, other = (values[first] - sum(values[each] for each in others) for values in self._samples)
        return f"{one / other:.8e}" if other else str(kink)

    @cached_property
    def _samples(self) -> list[list[float]]:
        """The nodes at two points with the same parameters. Beyond arithmetic, a node gets a random value."""
        draw, samples = random.Random(0).random, [list[float](), list[float]()]
        for (operation, operands, detail), varies in zip(self._graph.nodes, self._graph.varies, strict=True):
            shared = detail if operation == ca.OP_CONST else draw()
            for values in samples:
                if operation in _ARITHMETIC:
                    values.append(_ARITHMETIC[operation](*(values[each] for each in operands)))
                else:
                    values.append(draw() if varies else shared)
        return samples
