"""Splits a graph into phases, each of which needs only those before it: sums and elements in turn."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from nlpgen._codegen.tables import Ints
from nlpgen._general.tape.elements import Kind, find_elements, find_kinds
from nlpgen._general.tape.graph import Graph
from nlpgen._general.tape.linear import NO_NODE, LinearParts
from nlpgen._general.tape.slicing import slices


@dataclass(frozen=True)
class Sums:
    """Term t adds factors[t] given[t] varying[t] to the node owners[t]. NO_NODE stands for 1."""

    nodes: Ints
    owners: Ints
    factors: NDArray[np.float64]
    given: Ints
    varying: Ints


@dataclass(frozen=True)
class Elements:
    """The nonlinear nodes of one layer."""

    nodes: Ints
    kinds: list[Kind]


Phase = Sums | Elements


def _sums(parts: LinearParts, nodes: list[int]) -> Sums:
    terms = np.array([(node, *term) for node in nodes for term in parts.terms(node)])
    owners, given, varying = terms[:, [0, 2, 3]].T.astype(np.int64)
    return Sums(np.array(nodes), owners, terms[:, 1], given, varying)


def _is_input(parts: LinearParts, layer: int, node: int) -> bool:
    graph = parts.graph
    if node < graph.symbols or graph.level[node] < parts.level or parts.is_cut[node]:
        return True
    # A node that several layers use is computed once, in its own layer.
    return parts.layer[node] < layer and parts.uses[node] > 1 and graph.operation[node] != ca.OP_CALL


def find_phases(graph: Graph, level: int, results: list[int], sliced: bool = False) -> list[Phase]:
    """The phases that compute those of the results that have this level. Slices make derivatives cheaper."""
    phases, layers = _split(LinearParts(graph, level, results, {}), results, sliced)
    return _split(LinearParts(graph, level, results, layers), results, False)[0] if layers else phases


def _split(parts: LinearParts, results: list[int], sliced: bool) -> tuple[list[Phase], dict[int, int]]:
    """The phases, and with `sliced` the layers into which large elements should be sliced."""
    graph, level = parts.graph, parts.level
    layers: dict[int, int] = {}
    plain = {node for node in results if parts.is_plain(node) and not parts.is_long(node)}
    plain -= graph.feeding_jumps  # a sum rounds otherwise, as it merges factors and fuses products
    # The nodes still to compute, by (layer, whether they are sums). A layer's sums follow its elements.
    wanted: dict[tuple[int, bool], set[int]] = defaultdict(set)

    def want(nodes: list[int]) -> None:
        for node in nodes:
            if node >= graph.symbols and graph.level[node] == level:
                wanted[(-1, True) if node in plain else (parts.layer[node], parts.is_long(node))].add(node)

    want(results)
    phases: list[Phase] = []
    while wanted:
        layer, are_sums = max(wanted)
        nodes = sorted(wanted.pop((layer, are_sums)))
        if are_sums:
            phases.append(sums := _sums(parts, nodes))
            want(np.unique(sums.varying[sums.varying != NO_NODE]).tolist())
        else:
            is_input = partial(_is_input, parts, layer)
            elements = find_elements(graph, nodes, is_input)
            for element in elements if sliced else ():
                layers |= slices(graph, element.nodes)
            kinds = find_kinds(graph, elements, is_input)
            phases.append(Elements(np.array(nodes), kinds))
            want([node for kind in kinds for node in np.unique(kind.inputs).tolist()])
    return phases[::-1], layers
