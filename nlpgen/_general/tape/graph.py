"""Expressions as plain lists, which Python can walk quickly."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import casadi as ca

from nlpgen._codegen.rounding import JUMPING_OPERANDS
from nlpgen._core.graph import propagate


class Graph:
    """A node comes after its arguments. The first nodes are the symbols, each with its given level.

    A constant has level 0. Any other node has the highest level of the symbols below it, and at least 1.
    """

    def __init__(
        self, symbols: ca.SX, levels: Sequence[int], results: ca.SX, merge_equal: bool = False
    ) -> None:
        self.symbols = len(levels)
        self.operation: list[int] = [ca.OP_INPUT] * self.symbols
        self.arguments: list[tuple[int, ...]] = [()] * self.symbols
        self.level = list(levels)
        self.detail: dict[int, Any] = {}  # a constant's value, a call's function, a pick's number
        function = ca.Function("graph", [symbols], [ca.densify(results)], {"cse": merge_equal})
        self.results: list[int] = propagate(function, self._add)[0]

    @cached_property
    def feeding_jumps(self) -> set[int]:
        """The nodes that have to round as CasADi's do: see _codegen/rounding.py."""
        found: set[int] = set()
        if not JUMPING_OPERANDS.keys().isdisjoint(self.operation):
            for node in reversed(range(len(self.operation))):
                if node in found:
                    found.update(self.arguments[node])
                elif self.operation[node] in JUMPING_OPERANDS:
                    found.update(self.arguments[node][JUMPING_OPERANDS[self.operation[node]]])
        return found

    def _add(self, operation: int, arguments: list[int], detail: Any) -> int:
        if operation == ca.OP_INPUT:
            return int(detail[1])
        level, node = self.level, len(self.level)
        self.operation.append(operation)
        self.arguments.append(tuple(arguments))
        if detail is None:  # arithmetic, with one or two arguments
            level.append(max(level[arguments[0]], level[arguments[-1]], 1))
        else:
            self.detail[node] = detail
            level.append(0 if operation == ca.OP_CONST else max([1, *(level[each] for each in arguments)]))
        return node
