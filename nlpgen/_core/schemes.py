"""The Runge-Kutta schemes, as Butcher tableaus."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

_MOST_STAGES = 4  # MOST_RK_STAGES in integrators/integrator.h


@dataclass(frozen=True)
class Scheme:
    """k_i = f(y + h sum_j a_ij k_j), and the step ends at y + h sum_i b_i k_i."""

    name: str
    a: tuple[tuple[float, ...], ...]
    b: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.b) > _MOST_STAGES:
            raise ValueError(f"{self.name} has {len(self.b)} stages, but integrators/ holds {_MOST_STAGES}.")

    @property
    def implicit(self) -> bool:
        return any(any(row[i:]) for i, row in enumerate(self.a))

    def advance(self, rate: Callable[[Any], Any], y: Any, step: Any) -> Any:
        """One step of an explicit scheme, on CasADi symbols or numbers."""
        slopes: list[Any] = []
        for row in self.a:
            slopes.append(rate(_combine(y, step, row, slopes)))
        return _combine(y, step, self.b, slopes)


def _combine(y: Any, step: Any, weights: tuple[float, ...], slopes: list[Any]) -> Any:
    for weight, slope in zip(weights, slopes, strict=False):
        if weight:
            y = y + (step * weight) * slope
    return y


FORWARD_EULER = Scheme("ForwardEuler", ((0,),), (1,))
MIDPOINT = Scheme("ERK2", ((0, 0), (1 / 2, 0)), (0, 1))
KUTTA = Scheme("ERK3", ((0, 0, 0), (1 / 2, 0, 0), (-1, 2, 0)), (1 / 6, 2 / 3, 1 / 6))
CLASSIC = Scheme(
    "ERK4", ((0, 0, 0, 0), (1 / 2, 0, 0, 0), (0, 1 / 2, 0, 0), (0, 0, 1, 0)), (1 / 6, 1 / 3, 1 / 3, 1 / 6)
)

BACKWARD_EULER = Scheme("BackwardEuler", ((1,),), (1,))
IMPLICIT_MIDPOINT = Scheme("IRK2", ((1 / 2,),), (1,))
GAUSS_LEGENDRE = Scheme(
    "IRK4", ((1 / 4, 1 / 4 - math.sqrt(3) / 6), (1 / 4 + math.sqrt(3) / 6, 1 / 4)), (1 / 2, 1 / 2)
)

SCHEMES = {
    scheme.name: scheme
    for scheme in (FORWARD_EULER, MIDPOINT, KUTTA, CLASSIC, BACKWARD_EULER, IMPLICIT_MIDPOINT, GAUSS_LEGENDRE)
}
