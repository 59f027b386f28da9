"""The constraint that an expression lies in a set."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import casadi as ca

from nlpgen.errors import ModelError


@dataclass(frozen=True, eq=False)
class Primitive:
    """A set that is no box, as set_record in solvers/methods/panoc/tape/state.h."""

    kind: Literal["BALL", "CONE", "FINITE"]
    first: int  # among the constraint's entries
    entries: ca.SX
    data: ca.SX


@dataclass(frozen=True, eq=False)
class Membership:
    """The result of a set's `contains`, which `subject_to` takes."""

    shape: tuple[int, ...]
    # Each entry has a comparison. If comparisons can describe a primitive, those of its entries do.
    comparisons: ca.SX
    primitives: tuple[Primitive, ...] = ()

    def __bool__(self) -> bool:
        raise ModelError("`contains` makes a constraint, which has no truth value. Pass it to subject_to.")
