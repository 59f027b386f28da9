"""The one walker of CasADi's graphs.

An SX function is a list of instructions over a work vector, whose places CasADi reuses. `instructions` gives
that list as it is. `propagate` hides the work vector, and suits all that computes something for each node.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import casadi as ca

PICK = -1  # An operation of our own, which takes one result of a call.
TRANSPARENT = {ca.OP_ASSIGN, ca.OP_LIFT, ca.OP_PRINTME}  # These operations return their first operand.

Rule = Callable[[int, list[Any], Any], Any]


def operations(function: ca.Function) -> Iterator[int]:
    """The operation of each instruction, for an MX function too."""
    return map(function.instruction_id, range(function.n_instructions()))


def instructions(
    function: ca.Function, only: int | None = None
) -> Iterator[tuple[int, list[int], list[int], Any]]:
    """(operation, places read, places written, detail) for each instruction, or for `only` one operation.

    OP_INPUT reads (argument, entry), and OP_OUTPUT writes (result, entry). OP_CALL writes -1 for a result
    that nothing uses. The detail is the value of a constant or the function of a call, and otherwise None.
    """
    reads, writes, nodes = function.instruction_input, function.instruction_output, None
    for k, operation in enumerate(operations(function)):
        if only is not None and operation != only:
            continue
        if operation == ca.OP_CONST:
            yield operation, [], writes(k), function.instruction_constant(k)
        elif operation == ca.OP_CALL:
            nodes = function.instructions_sx() if nodes is None else nodes
            yield operation, reads(k), writes(k), nodes[k].which_function()
        else:
            yield operation, reads(k), writes(k), None


def propagate(
    function: ca.Function, rule: Rule, on_result: Callable[[int, int, Any], None] | None = None
) -> list[list[Any]]:
    """Gives each node the value rule(operation, its operands' values, detail), and returns the results.

    The detail of OP_INPUT is (argument, entry). A call is followed by a PICK for each result that is used,
    with that result's number as the detail. on_result(result, entry, value) sees each result in its turn.
    """
    results: list[list[Any]] = [[None] * function.nnz_out(i) for i in range(function.n_out())]
    work: list[Any] = [None] * function.sz_w()
    for operation, reads, writes, detail in instructions(function):
        if operation == ca.OP_INPUT:
            work[writes[0]] = rule(operation, [], reads)
        elif operation == ca.OP_OUTPUT:
            results[writes[0]][writes[1]] = work[reads[0]]
            if on_result:
                on_result(writes[0], writes[1], work[reads[0]])
        elif operation == ca.OP_CALL:
            call = rule(operation, [work[place] for place in reads], detail)
            for number, place in enumerate(writes):
                if place >= 0:
                    work[place] = rule(PICK, [call], number)
        else:
            work[writes[0]] = rule(operation, [work[place] for place in reads], detail)
    return results


class Node(NamedTuple):
    """The operands are the numbers of earlier nodes. The detail is as in `propagate`."""

    operation: int
    operands: list[int]
    detail: Any


def nodes_of(function: ca.Function) -> tuple[list[Node], list[int]]:
    """The function's nodes in order, and the node of each entry of its first result."""
    nodes: list[Node] = []

    def numbered(operation: int, operands: list[int], detail: Any) -> int:
        nodes.append(Node(operation, operands, detail))
        return len(nodes) - 1

    return nodes, propagate(function, numbered)[0]


def expression(operation: int, operands: Sequence[Any], detail: Any) -> Any:
    """The SX expression of an inner node, from those of its operands. A call gives a list."""
    if operation == PICK:
        return operands[0][detail]
    if operation != ca.OP_CALL:
        return (ca.SX.unary if len(operands) == 1 else ca.SX.binary)(operation, *operands)
    arguments, remaining = [], iter(operands)
    for i in range(detail.n_in()):
        entries = [next(remaining) for _ in range(detail.nnz_in(i))]
        arguments.append(ca.SX(detail.sparsity_in(i), ca.vertcat(ca.SX(0, 1), *entries)))
    results = detail.call(arguments, False, True)  # always_inline, never_inline
    return [entry for result in results for entry in result.nonzeros()]
