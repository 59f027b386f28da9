"""Long tables of numbers in generated C."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

MOST_LANES = 8  # This is the widest vec of solvers/kernels/simd/lanes.h.
_PER_LINE = 16


def padded(count: int) -> int:
    """The count rounded up to whole vecs, on any processor."""
    return -(-count // MOST_LANES) * MOST_LANES


def wrapped(values: Iterable[Any]) -> str:
    """The members of an initialiser, which may not be empty. A Jinja loop takes too long for a million."""
    words = list(map(str, values.tolist() if isinstance(values, np.ndarray) else values)) or ["0"]
    return ",\n    ".join(", ".join(words[at : at + _PER_LINE]) for at in range(0, len(words), _PER_LINE))
