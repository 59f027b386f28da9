"""Sets for constraints: `problem.subject_to(sets.Ball2(0.5).contains(u))`. docs/panoc.md is the manual.

Their data are numbers, or expressions of parameters. A single number serves all entries.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import casadi as ca

from nlpgen._general.description import expression
from nlpgen._general.membership import Membership, Primitive
from nlpgen.describe.conversion import reject, whole_number
from nlpgen.errors import ModelError

__all__ = ["Ball2", "BallInf", "Box", "Finite", "Product", "SecondOrderCone", "Set", "Zero"]

_Parts = tuple[ca.SX, tuple[Primitive, ...]]


def _spread(what: str, data: ca.SX, size: int) -> ca.SX:
    if data.numel() not in (1, size):
        raise ModelError(
            f"{what} has {data.numel()} entries, expected 1 or {size}, as many as the set contains."
        )
    return ca.repmat(data, size // data.numel(), 1)


def _size(what: str, value: Any) -> ca.SX:
    entries, _ = expression(what, value)
    if entries.numel() != 1 or (entries.is_constant() and not float(entries) >= 0):
        reject(what, value, "one number that is not negative")
    return entries


def _first_of(comparisons: list[ca.SX], size: int) -> ca.SX:
    """Pads the comparisons with true ones, so that there is one for each entry of the set."""
    return ca.vertcat(*comparisons, ca.SX.ones(size - len(comparisons)))


class Set(ABC):
    """The base of all sets. A constraint is made with `contains`."""

    def contains(self, value: Any) -> Membership:
        """The constraint that a value lies in this set.

        Args:
            value: Variables or expressions. A matrix counts as the vector of its entries by rows.

        Returns:
            A constraint for `subject_to`.

        Raises:
            ModelError: The value is empty, or its size does not fit the set's data.
        """
        entries, shape = expression(f"The argument of {type(self).__name__}.contains", value)
        if not entries.numel():
            raise ModelError(f"The argument of {type(self).__name__}.contains is empty.")
        return Membership(shape, *self._parts(entries))

    @abstractmethod
    def _parts(self, entries: ca.SX) -> _Parts:
        """The set as comparisons, one for each entry, and as the primitives that PANOC projects onto."""


class Box(Set):
    """The set lower <= x <= upper.

    Args:
        lower: One bound for all entries, or one for each. None is no bound.
        upper: The same for the upper side.
    """

    def __init__(self, lower: Any = None, upper: Any = None) -> None:
        self._lower = expression("Box: lower", -math.inf if lower is None else lower)[0]
        self._upper = expression("Box: upper", math.inf if upper is None else upper)[0]

    def _parts(self, entries: ca.SX) -> _Parts:
        what, size = type(self).__name__, entries.numel()
        lower = _spread(f"{what}: lower", self._lower, size)
        upper = _spread(f"{what}: upper", self._upper, size)
        triples = zip(lower.nonzeros(), entries.nonzeros(), upper.nonzeros(), strict=True)
        each = [
            x == low if (low - high).is_zero() else ca.logic_and(low <= x, x <= high)
            for low, x, high in triples
        ]
        return ca.vertcat(*each), ()


class Zero(Box):
    """The set whose only point is x = 0."""

    def __init__(self) -> None:
        super().__init__(0, 0)


class BallInf(Box):
    """The set max |x - center| <= radius.

    Args:
        radius: One number that is not negative.
        center: One number for all entries, or one for each.
    """

    def __init__(self, radius: Any = 1, center: Any = 0) -> None:
        radius, center = _size("BallInf: radius", radius), expression("BallInf: center", center)[0]
        super().__init__(center - radius, center + radius)


class Ball2(Set):
    """The set |x - center| <= radius, in the Euclidean norm.

    Args:
        radius: One number that is not negative.
        center: One number for all entries, or one for each.

    Example:
        >>> problem = nlpgen.Problem()
        >>> u = problem.variable("u", 2)
        >>> problem.subject_to(nlpgen.sets.Ball2(0.5, center=[1, 0]).contains(u))
    """

    def __init__(self, radius: Any = 1, center: Any = 0) -> None:
        self._radius, self._center = _size("Ball2: radius", radius), expression("Ball2: center", center)[0]

    def _parts(self, entries: ca.SX) -> _Parts:
        center = _spread("Ball2: center", self._center, entries.numel())
        smooth = ca.sumsqr(entries - center) <= self._radius * ca.fabs(self._radius)
        ball = Primitive("BALL", 0, entries, ca.vertcat(self._radius, center))
        return _first_of([smooth], entries.numel()), (ball,)


class SecondOrderCone(Set):
    """The set |x[:-1]| <= slope x[-1], in the Euclidean norm.

    Args:
        slope: The cone's radius at the height 1, which is not negative.
    """

    def __init__(self, slope: Any = 1) -> None:
        self._slope = _size("SecondOrderCone: slope", slope)

    def _parts(self, entries: ca.SX) -> _Parts:
        if entries.numel() < 2:
            raise ModelError(
                "A SecondOrderCone contains at least 2 entries, of which the last is the height."
            )
        smooth = [ca.sumsqr(entries[:-1]) <= (self._slope * entries[-1]) ** 2, entries[-1] >= 0]
        return _first_of(smooth, entries.numel()), (Primitive("CONE", 0, entries, self._slope),)


class Finite(Set):
    """A finite set of points.

    Args:
        points: A matrix with one point a row, or a list of numbers if x is a scalar.
    """

    def __init__(self, points: Any) -> None:
        self._points, self._shape = expression("Finite: points", points)

    def _parts(self, entries: ca.SX) -> _Parts:
        size = entries.numel()
        if not self._points.numel() or math.prod(self._shape[1:]) != size:
            raise ModelError(
                f"Finite: points has the shape {self._shape}, expected a row of {size} for each point."
            )
        return ca.SX.ones(size), (Primitive("FINITE", 0, entries, self._points),)


class Product(Set):
    """The Cartesian product of sets: consecutive parts of x each lie in their own set.

    Args:
        *factors: Pairs of a part's size and its set, as in Product((2, Ball2()), (1, Zero())).
    """

    def __init__(self, *factors: tuple[int, Set]) -> None:
        for factor in factors:
            if not (isinstance(factor, tuple | list) and len(factor) == 2 and isinstance(factor[1], Set)):
                reject("A factor of Product", factor, "a pair of a size and a set")
        self._factors = [(whole_number("A size in Product", size, 1), each) for size, each in factors]

    def _parts(self, entries: ca.SX) -> _Parts:
        if (total := sum(size for size, _ in self._factors)) != entries.numel():
            raise ModelError(
                f"The sizes in Product add up to {total}, but it is to contain {entries.numel()} entries."
            )
        comparisons, primitives, first = [], [], 0
        for size, factor in self._factors:
            own, parts = factor._parts(entries[first : first + size])
            comparisons.append(own)
            primitives += [replace(part, first=first + part.first) for part in parts]
            first += size
        return ca.vertcat(*comparisons), tuple(primitives)
