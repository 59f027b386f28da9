"""The typical sizes that a user may give for variables."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from nlpgen.describe.conversion import Floats, float_array
from nlpgen.errors import ModelError

AUTOMATIC = 0.0  # Frozen problems and the C have this where the solver chooses the scale.


def scale_array(what: str, value: Any) -> Floats:
    """The entries as given, with NaN in place of None."""
    return float_array(
        what, _none_as_nan(value), "positive numbers (np.nan or None to let the solver choose)"
    )


def _none_as_nan(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        return [_none_as_nan(item) for item in value]
    return math.nan if value is None else value


def checked_scales(what: str, entries: Floats) -> tuple[float, ...]:
    """The entries in row-major order, with AUTOMATIC in place of NaN. It is empty if all are NaN."""
    values = entries.ravel().tolist()
    for index, value in enumerate(values):
        if value <= 0 or math.isinf(value):
            raise ModelError(
                f"{what} has {value} as entry {index}, expected a positive, finite number. Give the typical "
                "size of the variable, or np.nan to let the solver choose."
            )
    scales = tuple(AUTOMATIC if math.isnan(value) else value for value in values)
    return scales if any(scales) else ()
