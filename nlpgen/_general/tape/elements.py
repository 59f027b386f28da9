"""Cuts the nonlinear parts of a layer into elements, and sorts the elements that are alike into kinds.

An element is a nonlinear function of few inputs, as in a partially separable function.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from nlpgen._codegen.tables import Ints
from nlpgen._core.graph import expression
from nlpgen._general.tape.graph import Graph

# Two elements merge if they share the fraction _SHARE of the smaller and at least _FEW_SHARED nodes, or else
# _MANY_SHARED nodes. Otherwise each computes the shared nodes for itself. Experiments chose all values here.
_SHARE = 0.6
_FEW_SHARED, _MANY_SHARED = 8, 3000

# Rarer or smaller kinds are not worth a loop, and together form one element.
_FEWEST_INSTANCES, _FEWEST_NODES = 3, 24

IsInput = Callable[[int], bool]
_INPUT = (ca.OP_INPUT, (), None)


@dataclass(frozen=True)
class Kind:
    """Elements that compute the same formula."""

    formula: list[tuple[int, tuple[int, ...], Any]]  # operation, places of its arguments in this list, detail
    results: list[int]  # places in the formula
    inputs: Ints  # nodes, an instance a row
    outputs: Ints

    def expressions(self, inputs: ca.SX) -> ca.SX:
        work: list[Any] = []
        given = iter(inputs.nonzeros())
        for operation, places, detail in self.formula:
            operands = [work[i] for i in places]
            work.append(next(given) if operation == ca.OP_INPUT else expression(operation, operands, detail))
        return ca.vertcat(*(work[place] for place in self.results))


class Element:
    def __init__(self, roots: list[int], nodes: set[int]) -> None:
        self.roots, self.nodes = roots, nodes


def _explore(
    graph: Graph, root: int, is_input: IsInput, owner: dict[int, Element]
) -> tuple[set[int], list[Element]]:
    """The nodes below the root, as far as needed, and the elements that it should join."""
    nodes, waiting = {root}, [root]
    shared: Counter[Element] = Counter()
    joined: dict[Element, None] = {}
    while waiting:
        node = waiting.pop()
        if other := owner.get(node):
            if other in joined:
                continue
            shared[other] += 1
            if shared[other] >= min(_MANY_SHARED, max(_FEW_SHARED, _SHARE * len(other.nodes))):
                joined[other] = None
        for each in graph.arguments[node]:
            if each not in nodes and not is_input(each):
                nodes.add(each)
                waiting.append(each)
    enough = max(_FEW_SHARED, _SHARE * len(nodes))
    return nodes, [other for other, count in shared.items() if other in joined or count >= enough]


def find_elements(graph: Graph, roots: list[int], is_input: IsInput) -> list[Element]:
    owner: dict[int, Element] = {}
    elements: dict[Element, None] = {}
    for root in roots:
        nodes, others = _explore(graph, root, is_input, owner)
        element = Element([root], nodes)
        largest = max(others, key=lambda other: len(other.nodes), default=element)
        for each in (element, *others):
            if each is not largest:
                elements.pop(each, None)
                largest.roots += each.roots
                largest.nodes |= each.nodes
            if each is element or each is not largest:
                owner.update(dict.fromkeys(each.nodes, largest))
        elements[largest] = None
    return list(elements)


def _as_kind(graph: Graph, roots: list[int], is_input: IsInput) -> Kind:
    """One element as a kind. Each use of a constant is an input, as equal constants are a coincidence."""
    formula: list[tuple[int, tuple[int, ...], Any]] = []
    inputs: list[int] = []
    place: dict[int, int] = {}
    waiting = roots[::-1]
    while waiting:
        node = waiting.pop()
        if node in place:
            continue
        arguments = graph.arguments[node]
        if missing := [each for each in arguments if each not in place and not is_input(each)]:
            waiting += [node, *missing[::-1]]
            continue
        places = []
        for each in arguments:
            if each not in place or graph.level[each] == 0:
                place[each] = len(formula)
                formula.append(_INPUT)
                inputs.append(each)
            places.append(place[each])
        place[node] = len(formula)
        formula.append((graph.operation[node], tuple(places), graph.detail.get(node)))
    return Kind(formula, [place[root] for root in roots], np.array([inputs]), np.array([roots]))


def _key(kind: Kind, graph: Graph, level: int) -> Hashable:
    formula = tuple((operation, places, hash(detail)) for operation, places, detail in kind.formula)
    return formula, tuple(kind.results), tuple(graph.level[node] == level for node in kind.inputs[0].tolist())


def find_kinds(graph: Graph, elements: list[Element], is_input: IsInput) -> list[Kind]:
    level = graph.level[elements[0].roots[0]]
    alike: dict[Hashable, list[tuple[Ints, Ints]]] = defaultdict(list)
    models: dict[Hashable, Kind] = {}
    for element in elements:
        kind = _as_kind(graph, sorted(element.roots), is_input)
        key = _key(kind, graph, level)
        models.setdefault(key, kind)
        alike[key].append((kind.inputs, kind.outputs))
    kinds: list[Kind] = []
    rest: list[int] = []
    for key, model in models.items():
        inputs, outputs = (np.concatenate(each) for each in zip(*alike[key], strict=True))
        if len(inputs) >= _FEWEST_INSTANCES and len(inputs) * len(model.formula) >= _FEWEST_NODES:
            kinds.append(Kind(model.formula, model.results, inputs, outputs))
        else:
            rest += outputs.ravel().tolist()
    return [*kinds, _as_kind(graph, sorted(rest), is_input)] if rest else kinds
