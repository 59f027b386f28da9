"""Problems without stages: how they are described and frozen, and their interior-point solvers."""

from nlpgen.general.game import Game
from nlpgen.general.problem import Problem

__all__ = ["Game", "Problem"]
