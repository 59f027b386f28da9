"""Refuses a Hessian that is too dense for a sparse factor, before the minutes that deriving it would take."""

from __future__ import annotations

import math
from collections.abc import Iterable

import casadi as ca

from nlpgen._general.tape.graph import Graph
from nlpgen.describe.capacity import MAX_FACTOR_ENTRIES, check_factor


def _operations(names: str) -> set[int]:
    return {getattr(ca, f"OP_{name}") for name in names.split()}


# A nonlinear function of one argument couples all the variables in that argument with each other.
_NONLINEAR_UNARY = _operations(
    "SQ SQRT INV EXP EXPM1 LOG LOG1P CONSTPOW SIN COS TAN ASIN ACOS ATAN SINH COSH TANH ERF"
)
_DIFFERENTIABLE = _NONLINEAR_UNARY | _operations("ADD SUB MUL DIV NEG TWICE POW FABS FMIN FMAX HYPOT ATAN2")


def check_density(graph: Graph, results: Iterable[int], symbols: Iterable[int]) -> None:
    """Checks the Hessian of a weighted sum of these results by these symbols, both given by their numbers."""
    variables = set(symbols)
    if math.comb(len(variables), 2) <= MAX_FACTOR_ENTRIES:
        return
    nodes = sorted(_below(graph, [graph.results[i] for i in results], set()))
    paths = dict.fromkeys(variables, 1.0)  # more paths to the variables suggest more variables below a node
    for node in nodes:
        paths.setdefault(node, sum(paths.get(each, 0) for each in graph.arguments[node]))
    nodes.sort(key=lambda node: (paths[node], node), reverse=True)

    # Each loop visits a node once, so a row's length is a lower bound.
    lengths = dict.fromkeys(variables, 1)

    def couple(rows: set[int], columns: set[int]) -> None:
        lengths.update({row: len(columns) for row in rows if lengths[row] < len(columns)})

    visited: set[int] = set()
    for node in nodes:
        if graph.operation[node] in _NONLINEAR_UNARY:
            inner = _below(graph, graph.arguments[node], visited) & variables
            couple(inner, inner)
    visited.clear()
    for node in nodes:
        if graph.operation[node] in (ca.OP_MUL, ca.OP_DIV) and all(map(paths.get, graph.arguments[node])):
            first, second = (_below(graph, [each], visited) & variables for each in graph.arguments[node])
            couple(first, second)
            couple(second, first | second if graph.operation[node] == ca.OP_DIV else first)
    check_factor((sum(lengths.values()) - len(lengths)) // 2)


def _below(graph: Graph, roots: Iterable[int], visited: set[int]) -> set[int]:
    """The nodes that the roots' derivatives pass through, without those visited before. Symbols may recur."""
    found: set[int] = set()
    waiting = list(roots)
    while waiting:
        node = waiting.pop()
        if node < graph.symbols:
            found.add(node)
        elif node not in visited and graph.operation[node] in _DIFFERENTIABLE:
            visited.add(node)
            found.add(node)
            waiting += graph.arguments[node]
    return found
