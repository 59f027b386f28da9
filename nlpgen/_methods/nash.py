"""The Nash equilibrium of a Game: the interior-point method on both players' optimality conditions."""

from __future__ import annotations

from nlpgen._codegen.assembly import Parts
from nlpgen._core.methods import BackEnd, Ending, Method, Structure
from nlpgen._core.registry import register
from nlpgen._core.settings import Settings
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._methods.interior_point import INTERIOR_POINT, general_parts
from nlpgen.results import Cause

_NO_EQUILIBRIUM = (
    "Make each cost convex in its player's variables: in a min-max problem, charge the maximiser more.",
    "If an equilibrium exists elsewhere, give a guess near it.",
)


def _parts(problem: FrozenGeneral, settings: Settings) -> Parts:
    """A game has no single cost to filter on, so it brings a line search of its own."""
    return general_parts(problem, settings) + Parts(only_if={"methods/interior_point/line_search.c": False})


register(
    Method(
        name="PDIP_NLP",
        title="Nash equilibrium by interior points",
        solvemethod="PDIP_NLP",
        manual="games.md",
        back_ends={Structure.GAME: BackEnd("methods/nash", "game_solver", _parts)},
        options=INTERIOR_POINT.options,
        info=INTERIOR_POINT.info,
        endings={Cause.NO_EQUILIBRIUM: Ending(_NO_EQUILIBRIUM, own=True)},
    )
)
