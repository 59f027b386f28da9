"""Problems without stages: how they are described and frozen, and what methods need of them."""

from nlpgen._general.game import Game
from nlpgen._general.problem import Problem

__all__ = ["Game", "Problem"]
