"""The Nash equilibrium of a Game: the interior-point method on both players' optimality conditions."""

from __future__ import annotations

from nlpgen._core.methods import BackEnd, Ending, Method, Structure
from nlpgen._core.registry import register
from nlpgen._methods.interior_point import INTERIOR_POINT, general_parts
from nlpgen.results import Cause

_NO_EQUILIBRIUM = (
    "Make each cost convex in its player's variables: in a min-max problem, charge the maximiser more.",
    "If an equilibrium exists elsewhere, give a guess near it.",
)

register(
    Method(
        name="PDIP_NLP",
        title="Nash equilibrium by interior points",
        solvemethod="PDIP_NLP",
        manual="games.md",
        back_ends={Structure.GAME: BackEnd("methods/nash", "game_solver", general_parts)},
        options=INTERIOR_POINT.options,
        info=INTERIOR_POINT.info,
        reads_scales=True,
        epigraph_form=False,  # A kink that is convex for one player need not be so for the other.
        endings={Cause.NO_EQUILIBRIUM: Ending(_NO_EQUILIBRIUM, own=True)},
    )
)
