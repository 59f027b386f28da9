"""An optimisation problem without stages."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import casadi as ca

from nlpgen._core.expressions import COMPARISONS, stack
from nlpgen._general.description import Description, Player
from nlpgen._general.opti import copy_opti


class Problem(Description, Player):
    """Minimise a cost over named variables, subject to comparisons. docs/problems.md is the manual.

    Example:
        >>> problem = nlpgen.Problem()
        >>> x, target = problem.variable("x", 2), problem.parameter("target", 2)
        >>> problem.minimize(casadi.sumsqr(x - target))
        >>> problem.subject_to(x >= 0, budget=x[0] + x[1] <= 1)
        >>> solver = problem.generate_solver(nlpgen.CodeOptions("nearest"))
        >>> output, exitflag, info = solver.solve({"target": [1, 0.5]})
        >>> exitflag, output["x"].round(3)
        (1, array([0.75, 0.25]))
    """

    def __init__(self) -> None:
        Description.__init__(self, players=1)
        Player.__init__(self, self, 0)

    def penalize(self, *constraints: Any, **named: Any) -> None:
        """Add constraints that PANOC enforces by a growing penalty alone, without multipliers.

        Only their squares need be smooth, as with a product of positive parts.

        Args:
            *constraints: Comparisons, or expressions that must be 0.
            **named: The same, each with a name that `explain` uses.
        """
        first = len(self._constraints)
        self.subject_to(*constraints, **named)
        for number, block in enumerate(self._constraints[first:], first):
            entries = [
                each if each.op() in (*COMPARISONS, ca.OP_AND) or block.sets else each == 0
                for each in block.entries.nonzeros()
            ]
            self._constraints[number] = replace(block, entries=stack(entries), by_penalty=True)

    @classmethod
    def from_opti(cls, opti: Any, /, **names: Any) -> Self:
        """Copy the problem of a casadi.Opti, with its initial values and parameter values as defaults.

        Args:
            opti: The casadi.Opti. Its choice of solver and that solver's options are not read.
            **names: Each keyword names a variable or a parameter, or adds any other expression as an
                output. The remaining symbols keep CasADi's names.

        Returns:
            A new problem.

        Raises:
            ModelError: It has integer variables, semidefinite constraints or functions that have no C code.
        """
        problem = cls()
        copy_opti(opti, names, problem)
        return problem
