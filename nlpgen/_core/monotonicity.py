"""The monotonicity of a graph's operations in those operands that hold a kink: fabs, fmax or fmin.

A *position* is a node with a direction. Direction 1 says that the problem never gains if the node's value is
overestimated, as with a cost, and -1 says the same of an underestimate. The kink of fabs or fmax is convex in
direction 1, and that of fmin in direction -1.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from nlpgen._core.graph import Node
from nlpgen._core.intervals import Interval, intervals_of

Position = tuple[int, int]

CONVEX_DIRECTION = {ca.OP_FABS: 1, ca.OP_FMAX: 1, ca.OP_FMIN: -1}
LINEAR_SIGNS = {ca.OP_ADD: (1, 1), ca.OP_SUB: (1, -1), ca.OP_NEG: (-1,), ca.OP_TWICE: (1,)}
_POWERS = (ca.OP_POW, ca.OP_CONSTPOW)

# These increasing functions grow without limit. Under one that levels off, such as tanh, the barrier would
# push a slack to where the slope vanishes, and the solver would accept that point.
_GROWING = (ca.OP_EXP, ca.OP_EXPM1, ca.OP_SINH, ca.OP_ASINH)
_DOMAIN_STARTS = {ca.OP_SQRT: 0, ca.OP_LOG: 0, ca.OP_LOG1P: -1}


class Step(NamedTuple):
    """The way from a position to the position of an operand, in which the operation is strictly monotone."""

    place: int  # among the operands
    direction: int
    weight: tuple[int, int] | None = None  # (node, sign): it holds while that parameter has that sign
    switch: int | None = None  # It holds while this node of parameters is not 0.
    by_range: bool = False  # It rests on the range of an operand, and so perhaps on the variables' bounds.
    has_domain: bool = False  # The operation may have no value beyond the operand's range.


class Monotonicity:
    """The graph's first argument holds the variables. Other arguments are parameters."""

    def __init__(self, nodes: Sequence[Node], bounds: Sequence[Interval]) -> None:
        self.nodes, self.intervals = nodes, intervals_of(nodes, bounds)
        self.varies: list[bool] = []  # The node depends on variables.
        self.is_kink: list[bool] = []  # Its kink may lie between the bounds.
        self.holds_kink: list[bool] = []  # It, or a node below it, is such a kink.
        for node, (operation, operands, detail) in enumerate(nodes):
            is_variable = operation == ca.OP_INPUT and detail[0] == 0
            self.varies.append(is_variable or any(self.varies[each] for each in operands))
            self.is_kink.append(operation in CONVEX_DIRECTION and self.varies[node] and self._switches(node))
            self.holds_kink.append(self.is_kink[node] or any(self.holds_kink[each] for each in operands))

    def constant(self, node: int) -> float | None:
        return float(self.nodes[node].detail) if self.nodes[node].operation == ca.OP_CONST else None

    def _active_branch(self, node: int) -> tuple[int, int] | None:
        """(place, sign), if the ranges show that fabs, fmax or fmin equals that sign times that operand."""
        operation, operands, _ = self.nodes[node]
        ranges = [self.intervals[each].times(CONVEX_DIRECTION[operation]) for each in operands]
        if operation == ca.OP_FABS:
            return (0, 1) if ranges[0].low >= 0 else (0, -1) if ranges[0].high <= 0 else None
        return next(((place, 1) for place in (0, 1) if ranges[place].low >= ranges[1 - place].high), None)

    def _switches(self, node: int) -> bool:
        """A link of a chain, as in fmax(0, fabs(a)), counts as part of the kink below it."""
        operation, operands, _ = self.nodes[node]
        if (branch := self._active_branch(node)) is None:
            return True
        active = operands[branch[0]]
        return (
            operation != ca.OP_FABS
            and self.is_kink[active]
            and CONVEX_DIRECTION[self.nodes[active].operation] == CONVEX_DIRECTION[operation]
        )

    def is_smoothed(self, node: int) -> bool:
        """Whether the node has a continuous slope despite its kink, like fmax(0, a)^2 or a |a|."""
        operation, operands, _ = self.nodes[node]
        if operation == ca.OP_SQ or (operation in _POWERS and (self.constant(operands[1]) or 0) > 1):
            return self._root_of(operands[0]) is not None
        if operation != ca.OP_MUL:
            return False
        for kink, factor in (operands, operands[::-1]):
            while self.nodes[factor].operation == ca.OP_SQ:
                factor = self.nodes[factor].operands[0]
            if (root := self._root_of(kink)) is not None and factor in (kink, root):
                return True
        return False

    def _root_of(self, node: int) -> int | None:
        """a, if the node is a multiple of |a|, fmax(0, a) or fmin(0, a), and is 0 on all its kinks."""
        while self.nodes[node].operation in (ca.OP_NEG, ca.OP_TWICE, ca.OP_MUL, ca.OP_DIV):
            varying = [each for each in self.nodes[node].operands if self.varies[each]]
            if len(varying) != 1:
                return None
            node = varying[0]
        operation, operands, _ = self.nodes[node]
        others = [each for each in operands if self.constant(each) != 0]
        if not self.is_kink[node] or len(others) != 1:
            return None
        is_smooth = not self.holds_kink[others[0]]
        return others[0] if is_smooth or (operation == ca.OP_FMAX and self._is_dead_zone(others[0])) else None

    def _is_dead_zone(self, node: int) -> bool:
        """Whether the node is |a| - width, for a smooth a."""
        operation, operands, _ = self.nodes[node]
        if operation != ca.OP_SUB or self.varies[operands[1]]:
            return False
        inner = self.nodes[operands[0]]
        return inner.operation == ca.OP_FABS and not self.holds_kink[inner.operands[0]]

    def steps(self, node: int, direction: int, linear: bool) -> list[Step]:
        """The steps from a position that is no kink itself. `linear` leaves out those that bend the operand.

        A weight of unknown sign gives a step for each sign, the positive one first.
        """
        operation, operands, _ = self.nodes[node]
        if self.is_kink[node] or self.is_smoothed(node):
            return []
        if operation in LINEAR_SIGNS:
            steps = [Step(place, direction * sign) for place, sign in enumerate(LINEAR_SIGNS[operation])]
        elif operation in (ca.OP_MUL, ca.OP_DIV):
            steps = self._weighted_steps(node, direction, linear)
        elif operation == ca.OP_IF_ELSE_ZERO:
            steps = [] if self.varies[operands[0]] else [Step(1, direction, switch=operands[0])]
        elif operation in CONVEX_DIRECTION:
            branch = self._active_branch(node) if direction == CONVEX_DIRECTION[operation] else None
            steps = [Step(branch[0], direction * branch[1], by_range=True)] if branch else []
        else:
            steps = [] if linear or direction < 0 else self._curved_steps(node)
        return [step for step in steps if self.holds_kink[operands[step.place]]]

    def _weighted_steps(self, node: int, direction: int, linear: bool) -> list[Step]:
        operation, operands, _ = self.nodes[node]
        place = 1 if operation == ca.OP_MUL and self.holds_kink[operands[1]] else 0
        weight = operands[1 - place]
        if self.holds_kink[weight] or (linear and self.varies[weight]):
            return []
        ranges = {sign: self.intervals[weight].times(sign) for sign in (1, -1)}
        if sign := next((sign for sign, each in ranges.items() if each.low > 0), 0):
            return [Step(place, direction * sign, by_range=self.varies[weight])]
        if self.varies[
            weight
        ]:  # Where it is 0, a slack could take any value, and distort the weight's slope.
            return []
        return [
            Step(place, direction * sign, (weight, sign)) for sign, each in ranges.items() if each.high > 0
        ]

    def _curved_steps(self, node: int) -> list[Step]:
        """The steps in direction 1 through a function of one operand."""
        operation, operands, _ = self.nodes[node]
        if operation in _GROWING:
            return [Step(0, 1)]
        low, high, _ = self.intervals[operands[0]]
        if operation in (ca.OP_SQ, ca.OP_COSH):
            return [Step(0, sign, by_range=True) for sign, holds in ((1, low >= 0), (-1, high <= 0)) if holds]
        if operation in _POWERS:
            exponent = self.constant(operands[1]) or 0
            increases = low >= 0 if exponent > 1 else low > 0 and exponent > 0
        else:
            increases = operation in _DOMAIN_STARTS and low > _DOMAIN_STARTS[operation]
        return [Step(0, 1, by_range=True, has_domain=True)] if increases else []
