"""CasADi columns from whatever a user's function returns."""

from __future__ import annotations

import numbers
from typing import Any

import casadi as ca
import numpy as np

from nlpgen.describe.conversion import is_vector
from nlpgen.errors import ModelError


def as_column(what: str, value: Any) -> Any:
    """A dense SX, MX or DM column. `what` starts the message, as in "model.eq at stage 0 returns"."""
    if hasattr(value, "to_casadi"):  # CasADi's NumPy-like arrays
        value = value.to_casadi()
    if isinstance(value, (ca.SX, ca.MX, ca.DM)):
        if min(value.shape) > 1:
            raise ModelError(f"{what} a {value.size1()} x {value.size2()} matrix, expected a vector.")
        return ca.densify(ca.vec(value))
    if isinstance(value, (numbers.Real, np.bool_)):
        return ca.DM(float(value))
    if isinstance(value, np.ndarray):
        if not is_vector(value):
            raise ModelError(f"{what} an array of shape {value.shape}, expected a vector.")
        if value.dtype.kind in "biuf":
            return ca.vec(ca.DM(np.asarray(value, dtype=float).ravel()))
        value = list(value.flat)
    if isinstance(value, (list, tuple)):
        return ca.vertcat(ca.DM(0, 1), *(as_column(what, item) for item in value))
    found = "None (is a `return` missing?)" if value is None else f"a {type(value).__name__}"
    raise ModelError(f"{what} {found}, expected CasADi expressions or numbers.")
