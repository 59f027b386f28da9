"""Problems without stages: how they are described and frozen, and their interior-point solvers."""

from nlpgen._general.game import Game
from nlpgen._general.problem import Problem

__all__ = ["Game", "Problem"]
