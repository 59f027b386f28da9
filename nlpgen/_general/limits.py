"""Turns comparisons into bounds on variables, and rows with limits."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import casadi as ca
import numpy as np

from nlpgen._core.expressions import COMPARISONS
from nlpgen._core.inputs import INFINITE_BOUND
from nlpgen._core.notices import warn
from nlpgen._core.signature import entry_label
from nlpgen._general.description import Block
from nlpgen._general.frozen import NO_SOURCE
from nlpgen.errors import ModelError

LOWER, UPPER = 0, 1
_MOST_SHOWN_NODES = 12  # A message quotes only an expression that fits its line.


class _Comparison(NamedTuple):
    """left <= right, or left == right."""

    left: ca.SX
    right: ca.SX
    is_equality: bool
    source: int
    block: Block
    label: str


class Claim(NamedTuple):
    """A limit that the constraint entry `source` sets."""

    source: int
    side: int
    limit: ca.SX
    scale: float  # The entry's multiplier is this times the side's.


@dataclass
class _Limited:
    owner: int
    claims: tuple[list[Claim], list[Claim]] = field(default_factory=lambda: ([], []))
    is_equality: bool = False
    set_source: int = NO_SOURCE  # the constraint entry that makes it a member of a set


def _comparisons(block: Block, first_source: int) -> list[_Comparison]:
    found = []
    for number, entry in enumerate(block.entries.nonzeros()):
        label, waiting = entry_label(block.name, block.shape, number, ", entry "), [entry]
        while waiting:
            each = waiting.pop()
            if each.is_op(ca.OP_AND):
                waiting += each.dep(0), each.dep(1)
            elif each.is_zero():
                raise ModelError(
                    f"No values of the variables satisfy {label}: CasADi has simplified it to False."
                )
            elif not each.is_one():
                _check(each, label)
                sides = each.dep(0), each.dep(1)
                found.append(_Comparison(*sides, each.is_op(ca.OP_EQ), first_source + number, block, label))
    if block.entries.numel() and not found:
        warn(f"CasADi has simplified {block.name} to True, so it has no effect.")
    return found


def _check(entry: ca.SX, label: str) -> None:
    if entry.op() not in COMPARISONS:
        shown = str(entry) if ca.n_nodes(entry) < _MOST_SHOWN_NODES else "another expression"
        raise ModelError(f"Expected a comparison with <=, >= or == as {label}, but it is {shown}.")
    if entry.dep(0).op() in COMPARISONS or entry.dep(1).op() in COMPARISONS:
        raise ModelError(f"There is a chain of comparisons in {label}. Write lo <= x and x <= hi as two.")


def _solved_for(value: ca.SX, limit: ca.SX, variable: ca.SX) -> tuple[ca.SX, float] | None:
    """If the value is scale * variable + offset for a number `scale`: (limit - offset) / scale, and scale."""
    scale = 1.0
    while not value.is_symbolic():
        operation, operands = value.op(), [value.dep(i) for i in range(value.n_dep())]
        if operation in (ca.OP_NEG, ca.OP_TWICE):
            value, other, operation = operands[0], ca.SX(-1 if operation == ca.OP_NEG else 2), ca.OP_MUL
        elif operation in (ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_DIV):
            first, second = (ca.depends_on(each, variable) for each in operands)
            if first == second or (second and operation == ca.OP_DIV):
                return None
            value, other = operands if first else operands[::-1]
            if operation == ca.OP_SUB and second:
                limit, scale = -limit, -scale
        else:
            return None
        if operation in (ca.OP_ADD, ca.OP_SUB):
            limit = limit - other if operation == ca.OP_ADD else limit + other
        elif other.is_constant() and 0 < abs(factor := float(other)) < math.inf:
            limit = limit / factor if operation == ca.OP_MUL else limit * factor
            scale = scale * factor if operation == ca.OP_MUL else scale / factor
        else:
            return None
    return limit, scale


class Limits:
    """`boundable` says which of x may have bounds. Each entry of x and each block has an owner."""

    def __init__(
        self, x: ca.SX, owners: list[int], boundable: list[bool], blocks: list[tuple[Block, int]]
    ) -> None:
        self.rows: list[ca.SX] = []
        self.limited = [_Limited(owner) for owner in owners]
        self._row_of: dict[tuple[int, int], int] = {}
        comparisons = [each for block, first in blocks for each in _comparisons(block, first)]
        sides = ca.vertcat(ca.SX(0, 1), *(side for each in comparisons for side in each[:2]))
        pattern = ca.jacobian_sparsity(sides, x).T
        starts, used, variables = pattern.colind(), pattern.row(), x.nonzeros()
        for number, each in enumerate(comparisons):
            left, right = (used[starts[k] : starts[k + 1]] for k in (2 * number, 2 * number + 1))
            own = [j for j in left + right if owners[j] == each.block.owner]
            if (left or right) and not own:
                raise ModelError(
                    f"The player has no say in {each.label}: it holds only the other's variables."
                )
            value, limit, sign = (each.left, each.right, 1.0) if not right else (each.right, each.left, -1.0)
            if left and right:
                value, limit, sign = each.left - each.right, ca.SX(0), 1.0
            if limit.is_constant() and sign * float(limit) >= INFINITE_BOUND and not each.is_equality:
                continue
            single = len(left + right) == 1 and boundable[own[0]]
            if single and (solved := _solved_for(value, limit, variables[own[0]])):
                self._limit(own[0], each, solved[0], sign * solved[1])
            else:
                self._limit(self._row(value, each, sign), each, limit, sign)

    def _row(self, value: ca.SX, comparison: _Comparison, sign: float) -> int:
        """A lower and an upper limit on one expression share its row."""
        key = value.element_hash(), comparison.block.owner
        index, side = self._row_of.get(key), UPPER if sign > 0 else LOWER
        if index is None or comparison.is_equality or self.limited[index].claims[side]:
            index = self._row_of[key] = len(self.limited)
            self.rows.append(value)
            self.limited.append(_Limited(comparison.block.owner))
        return index

    def _limit(self, index: int, comparison: _Comparison, limit: ca.SX, slope: float) -> None:
        """`slope` is the derivative of left - right by the value that is limited."""
        limited = self.limited[index]
        limited.is_equality |= comparison.is_equality
        for side in (LOWER, UPPER) if comparison.is_equality else (UPPER if slope > 0 else LOWER,):
            limited.claims[side].append(Claim(comparison.source, side, limit, (2 * side - 1) / slope))

    def unlimited_row(self, value: ca.SX) -> int:
        self.rows.append(value)
        self.limited.append(_Limited(0))
        return len(self.limited) - 1

    def tightest(self, side: int) -> ca.SX:
        found = []
        for limited in self.limited:
            first, *others = [claim.limit for claim in limited.claims[side]] or [(2 * side - 1) * math.inf]
            for other in others:
                first = (ca.fmin if side == UPPER else ca.fmax)(first, other)
            found.append(first)
        return ca.SX(ca.vertcat(*found))

    def sources(self) -> np.ndarray:
        """The constraint entry behind each limit. Among several constant limits, the tightest counts."""

        def slack(claim: Claim) -> float:
            return (2 * claim.side - 1) * float(claim.limit) if claim.limit.is_constant() else -math.inf

        found = [
            [min(side, key=slack).source if side else each.set_source for side in each.claims]
            for each in self.limited
        ]
        return np.array(found)

    def multipliers(self, entries: int, duals: ca.SX) -> ca.SX:
        """The multiplier of each constraint entry. Among limits on one side, the first that binds gets it."""
        found = ca.SX.zeros(entries)
        for side in (LOWER, UPPER):
            tightest = self.tightest(side)
            for index, limited in enumerate(self.limited):
                remaining = duals[side * len(self.limited) + index]
                for claim in limited.claims[side]:
                    last = claim is limited.claims[side][-1]
                    share = remaining if last else remaining * (claim.limit == tightest[index])
                    found[claim.source] += claim.scale * share
                    remaining = remaining - share
        return found
