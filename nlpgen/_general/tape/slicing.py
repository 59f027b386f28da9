"""Slices a large element with many variables, such as a whole simulation, into layers.

Its Hessian in one piece would take the product of its size and its variables. The slices have few inputs
each, are often alike, and are joined by dense products.
"""

from __future__ import annotations

import numpy as np

from nlpgen._general.tape.graph import Graph

# An element is sliced if it has this many inputs, and inputs times nodes reach the product. A slice has at
# least _THINNEST nodes. Experiments chose all four values.
_MANY_INPUTS, _LARGE_PRODUCT = 28, 20_000
_THINNEST, _MOST_SLICES = 50, 150


def slices(graph: Graph, nodes: set[int]) -> dict[int, int]:
    """The least layer for each node of an element; nothing if it may stay whole."""
    if len(nodes) * len(nodes) < _LARGE_PRODUCT:
        return {}
    ordered = sorted(nodes)
    level = graph.level[ordered[-1]]
    last_use = {each: place for place, node in enumerate(ordered) for each in graph.arguments[node]}
    inputs = sum(each not in nodes and graph.level[each] == level for each in last_use)
    if inputs < _MANY_INPUTS or inputs * len(nodes) < _LARGE_PRODUCT:
        return {}

    changes = np.zeros(len(ordered) + 1, int)
    for place, node in enumerate(ordered):
        changes[place] += 1
        changes[last_use.get(node, place)] -= 1
    alive = np.cumsum(changes)  # the values in use after each node; a slice ends where they are fewest
    least, layers = max(_THINNEST, len(ordered) // _MOST_SLICES), {}
    first = layer = 0
    while first < len(ordered):
        window = alive[first + least : first + 3 * least]
        end = first + least + 1 + int(np.argmin(window)) if len(window) else len(ordered)
        layers.update(dict.fromkeys(ordered[first:end], layer))
        first, layer = end, layer + 1
    return layers
