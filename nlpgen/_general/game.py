"""A game of two players."""

from __future__ import annotations

from typing import Any

from nlpgen._general.description import SHARED, Description, Player
from nlpgen._general.tensor import Shape


class Game(Description):
    """A game of two players, whose solver finds a Nash equilibrium: neither gains by moving alone.

    docs/games.md is the manual.

    Attributes:
        players: The two players. Each has `variable`, `minimize`, `maximize` and `subject_to`.

    Example:
        >>> game = nlpgen.Game()
        >>> first, second = game.players
        >>> a, b = first.variable("a"), second.variable("b")
        >>> first.maximize((9 - a - b) * a)
        >>> second.maximize((9 - a - b) * b)
        >>> output, exitflag, info = game.generate_solver(nlpgen.CodeOptions("duopoly")).solve({})
        >>> output["a"].round(3), output["b"].round(3)
        (array([3.]), array([3.]))
    """

    def __init__(self) -> None:
        super().__init__(players=2)
        self.players = Player(self, 0), Player(self, 1)

    def latent(
        self, name: str, shape: int | Shape = (), *more: int, guess: Any = None, scale: Any = None
    ) -> Any:
        """Declare variables that follow from both players' choices, by the equations given to `define`.

        Args:
            name: A C identifier that nothing else in the game has.
            shape: A length or a tuple of extents. The default is a scalar.
            *more: Further extents.
            guess: The start when `solve` gets none, broadcast to the shape.
            scale: The typical size of the entries, as for a player's `variable`.

        Returns:
            The symbols, as from a player's `variable`.
        """
        return Player(self, SHARED).variable(name, shape, *more, guess=guess, scale=scale)

    def define(self, *equations: Any, **named: Any) -> None:
        """Add the equations that determine the latent variables, one for each of their entries.

        Args:
            *equations: Comparisons with ==, or lists of them.
            **named: The same, each with a name that `explain` uses.
        """
        self._constrain(SHARED, equations, named)

    def minimax(self, cost: Any) -> None:
        """Make the game zero-sum: the first player minimises a cost, and the second maximises it.

        Args:
            cost: A scalar expression, which should be concave in the second player's variables.
        """
        self.players[0].minimize(cost)
        self.players[1].maximize(cost)
