"""A game of two players."""

from __future__ import annotations

from typing import Any

from nlpgen._general.description import SHARED, Description, Player
from nlpgen._general.tensor import Shape


class Game(Description):
    """Its solver finds a Nash equilibrium: neither player gains by moving alone. See docs/games.md."""

    def __init__(self) -> None:
        super().__init__(players=2)
        self.players = Player(self, 0), Player(self, 1)

    def latent(self, name: str, shape: int | Shape = (), *more: int, guess: Any = None) -> Any:
        """Variables that follow from both players' choices, by the equations given to `define`."""
        return Player(self, SHARED).variable(name, shape, *more, guess=guess)

    def define(self, *equations: Any, **named: Any) -> None:
        """Add equations, written with ==, that determine the latent variables: one for each entry."""
        self._constrain(SHARED, equations, named)

    def minimax(self, cost: Any) -> None:
        """The zero-sum case: the first player minimises the cost, and the second maximises it."""
        self.players[0].minimize(cost)
        self.players[1].maximize(cost)
