"""Soft constraints, as the user states them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from nlpgen.describe.conversion import float_array, index_array, is_vector, reject
from nlpgen.errors import ModelError


@dataclass(frozen=True, init=False)
class Soft:
    """Rows that may pass either of their bounds by s >= 0, at the cost linear s + quadratic s^2 / 2.

    Args:
        rows: Indices into z for `model.soft_bounds`, or rows of `ineq` for `model.soft_ineq`.
        linear: One weight for all rows, or one for each. If it is large enough, the bound holds exactly
            whenever that is possible.
        quadratic: One weight for all rows, or one for each.

    Raises:
        ModelError: A weight is negative or not finite, or both weights of a row are 0.

    Example:
        >>> nlpgen.Soft([0, 2], linear=100)
        Soft(rows=(0, 2), linear=(100.0, 100.0), quadratic=(0.0, 0.0))
    """

    rows: tuple[int, ...]
    linear: tuple[float, ...]
    quadratic: tuple[float, ...]

    def __init__(self, rows: Any, linear: Any = 0.0, quadratic: Any = 0.0) -> None:
        indices = tuple(index_array("Soft.rows", rows).tolist())
        object.__setattr__(self, "rows", indices)
        object.__setattr__(self, "linear", _weights("Soft.linear", linear, len(indices)))
        object.__setattr__(self, "quadratic", _weights("Soft.quadratic", quadratic, len(indices)))
        for row, *weights in zip(self.rows, self.linear, self.quadratic, strict=True):
            if not any(weights):
                raise ModelError(
                    f"Soft: row {row} has no penalty, which would remove its bounds. "
                    "Give it a positive `linear` or `quadratic` weight."
                )


def _weights(what: str, value: Any, rows: int) -> tuple[float, ...]:
    weights = float_array(what, value)
    if not is_vector(weights) or weights.size not in (1, rows):
        raise ModelError(f"{what} has {weights.size} entries, expected 1 or {rows} (one a row).")
    if not np.all(np.isfinite(weights) & (weights >= 0)):
        reject(what, value, "finite weights that are not negative")
    return tuple(np.broadcast_to(weights.ravel(), rows).tolist())
