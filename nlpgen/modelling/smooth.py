"""A minimum and a maximum that have derivatives everywhere."""

from __future__ import annotations

from typing import Any

from nlpgen.describe.conversion import reject
from nlpgen.modelling.operands import CASADI_TYPES, operand


def smooth_max(a: Any, b: Any, epsilon: Any = 1e-8) -> Any:
    """A smooth maximum, (a + b + sqrt((a - b)^2 + epsilon)) / 2, entry by entry.

    Args:
        a: Numbers or CasADi expressions.
        b: The same.
        epsilon: A positive number. The result is at most sqrt(epsilon) / 2 above max(a, b).

    Example:
        >>> nlpgen.modelling.smooth_max([-1, 0, 1], 0, epsilon=1e-4).round(3)
        array([0.   , 0.005, 1.   ])
    """
    return _blend("smooth_max", 1, a, b, epsilon)


def smooth_min(a: Any, b: Any, epsilon: Any = 1e-8) -> Any:
    """A smooth minimum, (a + b - sqrt((a - b)^2 + epsilon)) / 2, entry by entry.

    Args:
        a: Numbers or CasADi expressions.
        b: The same.
        epsilon: A positive number. The result is at most sqrt(epsilon) / 2 below min(a, b).
    """
    return _blend("smooth_min", -1, a, b, epsilon)


def _blend(what: str, sign: int, a: Any, b: Any, epsilon: Any) -> Any:
    a, b, width = operand(f"{what}: a", a), operand(f"{what}: b", b), operand(f"{what}: epsilon", epsilon)
    if not isinstance(width, CASADI_TYPES) and not (width > 0).all():
        reject(f"{what}: epsilon", epsilon, "a positive number")
    return (a + b + sign * ((a - b) ** 2 + width) ** 0.5) / 2
