"""For branch-and-bound: the table of integer variables, and the sizes of the search's memory."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

from nlpgen._stagewise.derive.layout import Layout
from nlpgen._stagewise.freeze.problem import FrozenProblem

# The most memory for the open nodes, and for the solutions that their children start from.
_POOL_BYTES = 32 << 20
_SNAPSHOT_BYTES = 4 << 20
_NODE_OVERHEAD = 64  # a node's bytes besides the bounds of its integers


class Integer(NamedTuple):
    """As integer_variable in solvers/methods/minlp/state.h."""

    stage: int
    slot: int
    variable: int
    at: int
    next: int
    guess: int


def integer_table(problem: FrozenProblem, layout: Layout, guessed: list[list[int]]) -> list[Integer]:
    """`guessed` has, for each stage, the variables that int_guess covers."""
    pairs = [
        (k, i)
        for k, stage in enumerate(problem.stages)
        for i in stage.integers
        if k > 0 or i not in problem.xinitidx
    ]
    number = {pair: n for n, pair in enumerate(pairs)}
    guesses = [(k, i) for k, variables in enumerate(guessed) for i in variables]
    guess_place = {pair: n for n, pair in enumerate(guesses)}
    starts = list(accumulate((stage.nvar for stage in problem.stages), initial=0))
    return [
        Integer(
            k,
            layout.stages[k].variables.index(i),
            i,
            starts[k] + i,
            number.get((k + 1, i), n),
            guess_place.get((k, i), -1),
        )
        for n, (k, i) in enumerate(pairs)
    ]


def pool_size(integers: int, max_nodes: int) -> int:
    """Each node that is explored adds at most one open node."""
    affordable = _POOL_BYTES // (8 * integers + _NODE_OVERHEAD)
    return max(min(max_nodes + 2, affordable), 4)


def snapshot_count(numbers: int, max_nodes: int) -> int:
    """`numbers` is the length of a primal-dual solution."""
    return max(min(max_nodes // 2, _SNAPSHOT_BYTES // (8 * numbers)), 4)
