"""Tells expressions from numbers, in the forms in which a model function holds them."""

from __future__ import annotations

from typing import Any

import casadi as ca
import numpy as np

from nlpgen.describe.conversion import float_array

CASADI_TYPES = (ca.SX, ca.MX, ca.DM)


def operand(what: str, value: Any) -> Any:
    """A CasADi matrix if the value is one or holds symbols, and otherwise an array of floats."""
    if hasattr(value, "to_casadi"):  # CasADi's NumPy-like arrays
        value = value.to_casadi()
    if isinstance(value, CASADI_TYPES):
        return value
    if holds_symbols(value):
        return ca.vertcat(*(_row(operand(what, item)) for item in value))
    return float_array(what, value, "numbers or CasADi expressions")


def is_symbolic(value: Any) -> bool:
    return isinstance(value, (ca.SX, ca.MX))


def holds_symbols(value: Any) -> bool:
    is_object_array = isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0
    if is_object_array or isinstance(value, (list, tuple)):
        return any(map(holds_symbols, value))
    return is_symbolic(value)


def _row(item: Any) -> Any:
    return ca.vec(item if isinstance(item, CASADI_TYPES) else ca.DM(item)).T
