"""An optimisation problem without stages."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import casadi as ca

from nlpgen._general.description import Description, Player
from nlpgen._general.opti import copy_opti

_COMPARISONS = (ca.OP_LE, ca.OP_LT, ca.OP_EQ, ca.OP_AND)


class Problem(Description, Player):
    """Minimise a cost over named variables, subject to comparisons. docs/problems.md is the manual."""

    def __init__(self) -> None:
        Description.__init__(self, players=1)
        Player.__init__(self, self, 0)

    def penalize(self, *constraints: Any, **named: Any) -> None:
        """Add constraints that PANOC enforces by a growing penalty alone: comparisons, or expressions that
        must be 0. Only their squares need be smooth, as with a product of positive parts."""
        first = len(self._constraints)
        self.subject_to(*constraints, **named)
        for number, block in enumerate(self._constraints[first:], first):
            entries = [
                each if each.op() in _COMPARISONS or block.sets else each == 0
                for each in block.entries.nonzeros()
            ]
            self._constraints[number] = replace(
                block, entries=ca.vertcat(ca.SX(0, 1), *entries), by_penalty=True
            )

    @classmethod
    def from_opti(cls, opti: Any, /, **names: Any) -> Self:
        """The problem of a casadi.Opti, with its initial values and parameter values as defaults.

        Each keyword names a variable or parameter, or adds an output. The others keep CasADi's names.
        """
        problem = cls()
        copy_opti(opti, names, problem)
        return problem
