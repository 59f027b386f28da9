"""What one solve gave, whichever solver ran."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Answer:
    z: np.ndarray  # all stages' variables in order
    success: bool  # by the solver's own account
    status: str
    iterations: int
    seconds: float
