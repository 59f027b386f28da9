"""An optimisation problem without stages."""

from __future__ import annotations

from typing import Any, Self

from nlpgen.general.description import Description, Player
from nlpgen.general.opti import copy_opti


class Problem(Description, Player):
    """Minimise a cost over named variables, subject to comparisons. docs/problems.md is the manual."""

    def __init__(self) -> None:
        Description.__init__(self, players=1)
        Player.__init__(self, self, 0)

    @classmethod
    def from_opti(cls, opti: Any, /, **names: Any) -> Self:
        """The problem of a casadi.Opti, with its initial values and parameter values as defaults.

        Each keyword names a variable or parameter, or adds an output. The others keep CasADi's names.
        """
        problem = cls()
        copy_opti(opti, names, problem)
        return problem
