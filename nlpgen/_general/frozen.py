"""The immutable, validated form of a problem without stages, from which every method starts."""

from __future__ import annotations

from dataclasses import dataclass

import casadi as ca

from nlpgen._codegen.tables import Ints
from nlpgen._core.epigraph import Slack
from nlpgen._core.signature import Named
from nlpgen._general.description import Block
from nlpgen._general.membership import Primitive
from nlpgen._general.tape.matrices import Mask

NO_SOURCE = -1
HIDDEN_SOURCE = -2  # The limit exists, but belongs to a slack and to none of the constraints.


@dataclass(frozen=True)
class PlacedSet:
    primitive: Primitive
    members: tuple[int, ...]  # among [x; rows]


@dataclass(frozen=True)
class FrozenGeneral:
    """Minimise costs(x, p) subject to lower(p) <= [x; rows(x, p)] <= upper(p).

    x has the variables' entries in order, and p the parameters'. In a game each player has a cost, and the
    second has copies of the latent variables at the end of x. Arrays "by limit" have an entry for each of
    [x; rows].
    """

    variables: tuple[Block, ...]
    parameters: tuple[Block, ...]
    constraints: tuple[Named, ...]
    outputs: tuple[Block, ...]  # the variables, then expressions of x, p and duals
    x: ca.SX
    p: ca.SX
    costs: ca.SX
    rows: ca.SX
    lower: ca.SX  # infinite where there is none
    upper: ca.SX
    duals: ca.SX  # the multipliers of all lower, then of all upper limits; empty unless an output uses them
    originals: Ints  # for each of x, the entry of the variables that it stands for, or NO_SOURCE
    owners: Ints  # by limit, the player
    sources: Ints  # by limit and side, an entry of the constraints that gives it, or NO_SOURCE
    is_equality: Mask  # by limit, whether the two sides are always equal
    sets: tuple[PlacedSet, ...] = ()  # if the method projects on sets; those of variables come first
    by_penalty: tuple[int, ...] = ()  # the rows from `penalize`, which have no multipliers
    slacks: tuple[
        Slack, ...
    ] = ()  # They stand for kinks, and are the last of x. Their rows are the last rows.
