"""Expressions as plain lists, which Python can walk quickly."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import casadi as ca

from nlpgen._codegen.rounding import JUMPING_OPERANDS

PICK = -1  # the operation that takes one result of a call


class Graph:
    """A node comes after its arguments. The first nodes are the symbols, each with its given level."""

    def __init__(
        self, symbols: ca.SX, levels: Sequence[int], results: ca.SX, merge_equal: bool = False
    ) -> None:
        self.symbols = len(levels)
        self.operation: list[int] = [ca.OP_INPUT] * self.symbols
        self.arguments: list[tuple[int, ...]] = [()] * self.symbols
        self.level = list(levels)  # the highest of the symbols below the node
        self.detail: dict[int, Any] = {}  # a constant's value, a call's function, a pick's number
        self.results = [0] * results.numel()
        self._read(ca.Function("graph", [symbols], [ca.densify(results)], {"cse": merge_equal}))

    @cached_property
    def feeding_jumps(self) -> set[int]:
        """The nodes that have to round as CasADi's do: see emit/rounding.py."""
        found: set[int] = set()
        if not JUMPING_OPERANDS.keys().isdisjoint(self.operation):
            for node in reversed(range(len(self.operation))):
                if node in found:
                    found.update(self.arguments[node])
                elif self.operation[node] in JUMPING_OPERANDS:
                    found.update(self.arguments[node][JUMPING_OPERANDS[self.operation[node]]])
        return found

    def _add(self, operation: int, arguments: tuple[int, ...], detail: Any) -> int:
        self.detail[len(self.operation)] = detail
        self.operation.append(operation)
        self.arguments.append(arguments)
        self.level.append(max((self.level[each] for each in arguments), default=0))
        return len(self.operation) - 1

    def _read(self, function: ca.Function) -> None:
        kind, inputs, outputs = (
            function.instruction_id,
            function.instruction_input,
            function.instruction_output,
        )
        operations, arguments, level = self.operation, self.arguments, self.level
        work: dict[int, int] = {}
        calls = None
        for k in range(function.n_instructions()):
            operation, writes = kind(k), outputs(k)
            if operation == ca.OP_INPUT:
                work[writes[0]] = inputs(k)[1]
            elif operation == ca.OP_OUTPUT:
                self.results[writes[1]] = work[inputs(k)[0]]
            elif operation == ca.OP_CONST:
                work[writes[0]] = self._add(operation, (), function.instruction_constant(k))
            elif operation == ca.OP_CALL:
                calls = function.instructions_sx() if calls is None else calls
                call = self._add(operation, tuple(work[i] for i in inputs(k)), calls[k].which_function())
                level[call] = max(level[call], 1)
                work |= {place: self._add(PICK, (call,), i) for i, place in enumerate(writes) if place >= 0}
            else:
                reads = inputs(k)
                a, b = work[reads[0]], work[reads[-1]]
                work[writes[0]] = len(operations)
                operations.append(operation)
                arguments.append((a, b)[: len(reads)])
                level.append(max(level[a], level[b], 1))


def apply(operation: int, arguments: list[Any], detail: Any) -> Any:
    """The expression of a node, from those of its arguments. A call gives a list."""
    if operation == PICK:
        return arguments[0][detail]
    if operation != ca.OP_CALL:
        return (
            ca.SX.unary(operation, *arguments) if len(arguments) == 1 else ca.SX.binary(operation, *arguments)
        )
    given, remaining = [], iter(arguments)
    for i in range(detail.n_in()):
        entries = [next(remaining) for _ in range(detail.nnz_in(i))]
        given.append(ca.SX(detail.sparsity_in(i), ca.vertcat(ca.SX(0, 1), *entries)))
    return [entry for result in detail.call(given, False, True) for entry in result.nonzeros()]
