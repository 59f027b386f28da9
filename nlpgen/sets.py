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
    return ca.vertcat(*comparisons, ca.SX.ones(size - len(comparisons)))


class Set(ABC):
    def contains(self, value: Any) -> Membership:
        """The constraint that the variables or expressions `value` lie in this set."""
        entries, shape = expression(f"The argument of {type(self).__name__}.contains", value)
        if not entries.numel():
            raise ModelError(f"The argument of {type(self).__name__}.contains is empty.")
        return Membership(shape, *self._parts(entries))

    @abstractmethod
    def _parts(self, entries: ca.SX) -> _Parts: ...


class Box(Set):
    """lower <= x <= upper. None is no bound."""

    def __init__(self, lower: Any = None, upper: Any = None) -> None:
        self._lower = expression("Box: lower", -math.inf if lower is None else lower)[0]
        self._upper = expression("Box: upper", math.inf if upper is None else upper)[0]

    def _parts(self, entries: ca.SX) -> _Parts:
        what, size = type(self).__name__, entries.numel()
        lower, upper = (
            _spread(f"{what}: lower", self._lower, size),
            _spread(f"{what}: upper", self._upper, size),
        )
        triples = zip(lower.nonzeros(), entries.nonzeros(), upper.nonzeros(), strict=True)
        each = [
            x == low if (low - high).is_zero() else ca.logic_and(low <= x, x <= high)
            for low, x, high in triples
        ]
        return ca.vertcat(*each), ()


class Zero(Box):
    """x = 0."""

    def __init__(self) -> None:
        super().__init__(0, 0)


class BallInf(Box):
    """max |x - center| <= radius."""

    def __init__(self, radius: Any = 1, center: Any = 0) -> None:
        radius, center = _size("BallInf: radius", radius), expression("BallInf: center", center)[0]
        super().__init__(center - radius, center + radius)


class Ball2(Set):
    """|x - center| <= radius, in the Euclidean norm."""

    def __init__(self, radius: Any = 1, center: Any = 0) -> None:
        self._radius, self._center = _size("Ball2: radius", radius), expression("Ball2: center", center)[0]

    def _parts(self, entries: ca.SX) -> _Parts:
        center = _spread("Ball2: center", self._center, entries.numel())
        smooth = ca.sumsqr(entries - center) <= self._radius * ca.fabs(self._radius)
        return _first_of([smooth], entries.numel()), (
            Primitive("BALL", 0, entries, ca.vertcat(self._radius, center)),
        )


class SecondOrderCone(Set):
    """|x[:-1]| <= slope x[-1]."""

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
    """x is one of the points, which are the rows of a matrix, or numbers if x is a scalar."""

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
    """Consecutive stretches of x, each in its own set: Product((2, Ball2()), (1, Zero()))."""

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
