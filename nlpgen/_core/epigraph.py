"""The epigraph form, in which a slack variable stands for each kink in a convex position.

The kink fmax(a, b) becomes a slack s with the rows a - s <= 0 and b - s <= 0, and |a| is fmax(a, -a). Nothing
gains from a larger s, so the two problems have the same solutions and multipliers, and the new one is smooth.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import casadi as ca

from nlpgen._core.convex_kinks import ConvexKinks
from nlpgen._core.expressions import stack
from nlpgen._core.graph import expression, nodes_of, operations
from nlpgen._core.inputs import INFINITE_BOUND
from nlpgen._core.intervals import Interval
from nlpgen._core.monotonicity import CONVEX_DIRECTION, LINEAR_SIGNS, Monotonicity, Position, Step


class Slack(NamedTuple):
    """Its kink is the largest of `floor` and its rows at s = 0. See also solvers/problem/epigraph.h."""

    first_row: int
    row_count: int
    level: int  # Its rows hold only slacks of lower levels.
    floor: float  # the kink's constant piece, or -inf
    lower: float  # Its bound is the floor, or more where that keeps an outer function in its domain.
    results: tuple[int, ...]  # those that depend on it


@dataclass(frozen=True)
class Epigraph:
    symbols: ca.SX
    slacks: tuple[Slack, ...]  # Inner ones come first.
    results: ca.SX
    rows: ca.SX  # Each is at most 0.
    rests_on_bounds: bool  # It may be exact only within the variables' bounds.


def has_kinks(function: ca.Function) -> bool:
    return not CONVEX_DIRECTION.keys().isdisjoint(operations(function))


def epigraph_form(
    x: ca.SX,
    p: ca.SX,
    results: ca.SX,
    directions: Sequence[int],
    bounds: Sequence[Interval],
    conditions: Sequence[ca.SX | None] = (),
    linear: bool = False,
) -> Epigraph | None:
    """The results with slacks, or None if no kink gets one.

    A result's direction is 1 if it is minimised or has only an upper limit, -1 if it has only a lower limit,
    and otherwise 0. Its condition, if any, is an expression of p that tells whether its limit exists. With
    `linear`, the results are linear in the slacks.
    """
    nodes, ends = nodes_of(ca.Function("kinked", [x, p], [results], {"cse": True}))
    graph, roots = Monotonicity(nodes, bounds), list(zip(ends, directions, strict=True))
    kinks = ConvexKinks(graph, roots, linear)
    return _Rewriter(graph, kinks, (x, p)).rewrite(roots, conditions) if kinks.pieces else None


def _both(first: ca.SX | None, second: ca.SX | None) -> ca.SX | None:
    return first if second is None else second if first is None else ca.logic_and(first, second)


@dataclass
class _Use:
    """What a position serves."""

    condition: ca.SX | None  # The parameters may put it out of use. None means that they cannot.
    results: int  # a bit for each result that depends on it
    has_domain: bool = False  # as in Step

    def join(self, other: _Use) -> None:
        if other.condition is None:
            self.condition = None
        elif self.condition is not None and self.condition is not other.condition:
            self.condition = ca.logic_or(self.condition, other.condition)
        self.results |= other.results
        self.has_domain |= other.has_domain


@dataclass
class _Rewriter:
    graph: Monotonicity
    kinks: ConvexKinks
    arguments: tuple[ca.SX, ca.SX]
    values: dict[Position, ca.SX] = field(default_factory=dict)  # the nodes in terms of the slacks
    depths: dict[Position, int] = field(default_factory=dict)  # the levels of slacks that each value holds

    def rewrite(self, roots: list[Position], conditions: Sequence[ca.SX | None]) -> Epigraph:
        uses = self._uses(roots, conditions)
        symbols, slacks, rows = ca.SX.sym("slack", len(self.kinks.pieces)), list[Slack](), list[ca.SX]()
        for position in self.kinks.reached:
            depth = max((self.depths[each] for each, _ in self._below(position)), default=0)
            if position in self.kinks.pieces:
                use, symbol = uses[position], symbols[len(slacks)]
                floor, lower = self._floor_and_bound(position, use)
                own = self._rows(position, symbol, lower, use.condition)
                slacks.append(Slack(len(rows), len(own), depth, floor, lower, tuple(_bits(use.results))))
                rows += own
                self.values[position], self.depths[position] = position[1] * symbol, depth + 1
            else:
                self.values[position], self.depths[position] = self._with_slacks(position), depth
        by_range = any(step.by_range for each in self.kinks.reached for step, _ in self.kinks.steps(each))
        return Epigraph(symbols, tuple(slacks), stack(map(self._value, roots)), stack(rows), by_range)

    @cached_property
    def _originals(self) -> list[Any]:
        entries, found = [each.nonzeros() for each in self.arguments], list[Any]()
        for operation, operands, detail in self.graph.nodes:
            if operation == ca.OP_INPUT:
                found.append(entries[detail[0]][detail[1]])
            elif operation == ca.OP_CONST:
                found.append(ca.SX(detail))
            else:
                found.append(expression(operation, [found[each] for each in operands], detail))
        return found

    def _value(self, position: Position) -> ca.SX:
        return self.values[position] if position in self.values else self._originals[position[0]]

    def _condition(self, step: Step) -> ca.SX | None:
        if step.weight:
            return step.weight[1] * self._originals[step.weight[0]] > 0
        return None if step.switch is None else self._originals[step.switch] != 0

    def _below(self, position: Position) -> list[tuple[Position, Step | None]]:
        """The next positions that lead to slacks, each with its step unless it is the piece of a kink."""
        if position in self.kinks.pieces:
            return [(each, None) for each in self.kinks.pieces[position] if self.kinks.leads_to_slack(each)]
        return [(end, step) for step, end in self.kinks.steps(position)]

    def _uses(self, roots: list[Position], conditions: Sequence[ca.SX | None]) -> dict[Position, _Use]:
        uses: dict[Position, _Use] = {}

        def add(position: Position, use: _Use) -> None:
            uses.setdefault(position, use).join(use)

        for number, root in enumerate(roots):
            if self.kinks.leads_to_slack(root):
                add(root, _Use(conditions[number] if conditions else None, 1 << number))
        for position in reversed(self.kinks.reached):
            use = uses[position]
            for end, step in self._below(position):
                condition = _both(use.condition, self._condition(step) if step else self._is_finite(end))
                add(
                    end,
                    _Use(condition, use.results, step is not None and (use.has_domain or step.has_domain)),
                )
        return uses

    def _with_slacks(self, position: Position) -> ca.SX:
        """A weight of the wrong sign gets the operand as it was, which keeps the form exact."""
        operation, operands, detail = self.graph.nodes[position[0]]
        given = [self._originals[each] for each in operands]
        for step, end in self.kinks.steps(position):
            value, before = self.values[end], given[step.place]
            given[step.place] = ca.if_else(self._condition(step), value, before) if step.weight else value
        return expression(operation, given, detail)

    def _floor_and_bound(self, kink: Position, use: _Use) -> tuple[float, float]:
        pieces = set(self.kinks.pieces[kink])
        constants = ((self.graph.constant(node), direction) for node, direction in pieces)
        floor = max((sign * value for value, sign in constants if value is not None), default=-math.inf)
        if floor <= 0 and any(
            (node, -direction) in pieces for node, direction in pieces if self.graph.varies[node]
        ):
            floor = -math.inf  # The rows of a and -a imply it.
        low = self.graph.intervals[kink[0]].times(kink[1]).low
        return floor, max(floor, low) if use.has_domain else floor

    def _rows(self, kink: Position, slack: ca.SX, lower: float, in_use: ca.SX | None) -> list[ca.SX]:
        """Out of use, the rows hold the slack in a box, as the barrier would else push it to infinity."""
        reach = 1 + (abs(lower) if math.isfinite(lower) else 0)
        pieces = [each for each in self.kinks.pieces[kink] if self.graph.constant(each[0]) is None]
        both_signs, rows = set(pieces), list[ca.SX]()
        for node, direction in pieces:
            row = direction * self._value((node, direction)) - slack
            is_finite = None if (node, -direction) in both_signs else self._is_finite((node, direction))
            row = row if is_finite is None else ca.if_else(is_finite, row, -1)
            rows.append(
                row if in_use is None else ca.if_else(in_use, row, (-slack if rows else slack) - reach)
            )
        return rows

    def _is_finite(self, piece: Position) -> ca.SX | None:
        """An infinite parameter takes a piece out of its kink, as in fmax(0, x - p)."""
        offset = self._offsets[piece[0]]
        return None if offset is None else piece[1] * offset > -INFINITE_BOUND

    @cached_property
    def _offsets(self) -> list[ca.SX | None]:
        """For each node, the sum of its terms that depend on parameters alone, if it has such terms."""
        graph, found = self.graph, list[ca.SX | None]()
        for node, (operation, operands, _) in enumerate(graph.nodes):
            offset, terms = None, [found[each] for each in operands]
            if not graph.varies[node]:
                offset = None if operation == ca.OP_CONST else self._originals[node]
            elif operation in LINEAR_SIGNS:
                signed = [
                    sign * t for sign, t in zip(LINEAR_SIGNS[operation], terms, strict=True) if t is not None
                ]
                offset = sum(signed) if signed else None
            elif operation in (ca.OP_MUL, ca.OP_DIV):
                place = 1 if operation == ca.OP_MUL and graph.varies[operands[1]] else 0
                if terms[place] is not None and not graph.varies[operands[1 - place]]:
                    offset = ca.SX.binary(operation, terms[place], self._originals[operands[1 - place]])
            found.append(offset)
        return found


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
