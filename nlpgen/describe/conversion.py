"""Numbers, arrays and index sets, from the many forms in which programs give them."""

from __future__ import annotations

import math
import reprlib
import sys
from typing import Any, NoReturn

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from nlpgen.describe.capacity import MAX_STAGES, check_limit
from nlpgen.errors import ModelError

Floats = NDArray[np.float64]

_ROUNDING = 4 * sys.float_info.epsilon  # Bounds may cross by the error of a few operations.
_NO_NUMBERS = (type(None), ca.SX, ca.MX, str)  # NumPy would turn None and symbols into NaN, and parse text.


def reject(what: str, value: object, expected: str) -> NoReturn:
    raise ModelError(f"{what} is {reprlib.repr(value)}, expected {expected}.")


def float_array(what: str, value: Any, expected: str = "numbers") -> Floats:
    """A fresh array, so that a buffer which the program reuses does not change the model."""
    if isinstance(value, ca.DM):
        value = float(value) if value.is_scalar() else value.full()
    elif isinstance(value, (list, tuple)):
        value = [float_array(what, item, expected) if isinstance(item, ca.DM) else item for item in value]
    elif hasattr(value, "toarray"):  # SciPy's sparse matrices
        value = value.toarray()
    try:
        array = np.asarray(value)
        symbolic = array.dtype == object and any(isinstance(item, _NO_NUMBERS) for item in array.flat)
        if array.dtype.kind in "biufO" and not symbolic:
            return np.array(array, dtype=float)
    except Exception:  # CasADi raises a bare Exception in some releases
        pass
    reject(what, value, expected)


def is_vector(array: NDArray[Any]) -> bool:
    return array.size == 0 or array.size == max(array.shape, default=1)


def real_number(what: str, value: Any) -> float:
    array = float_array(what, value, "a finite number")
    if array.size != 1 or not np.isfinite(array).all():
        reject(what, value, "a finite number")
    return float(array.item())


def whole_number(what: str, value: Any, least: int = 0, most: int | None = None) -> int:
    expected = f"a whole number from {least}" + (" up" if most is None else f" to {most}")
    number = value
    if not isinstance(value, int):
        array = float_array(what, value, expected)
        if array.size != 1 or not array.item().is_integer():
            reject(what, value, expected)
        number = array.item()
    if number < least or (most is not None and number > most):
        reject(what, value, expected)
    return int(number)


def index_array(what: str, value: Any) -> NDArray[np.int64]:
    expected = "an index, or a range or list of indices"
    if isinstance(value, range):
        check_limit(f"The length of {what}", len(value), MAX_STAGES)
    items = sorted(value) if isinstance(value, (set, frozenset)) else value
    array = float_array(what, items, expected)
    first = items[0] if array.ndim == 1 and array.size else None
    is_mask = isinstance(first, (bool, np.bool_))
    if is_mask or not is_vector(array) or not np.all((array == np.round(array)) & (abs(array) < 2**62)):
        reject(what, value, expected)
    return array.astype(np.int64).ravel()


def bounds_cross(lower: float, upper: float) -> bool:
    """Whether no value lies between them. Rounding, as in 0.1 + 0.2 <= u <= 0.3, leaves an equality."""
    return lower > upper and not math.isclose(lower, upper, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
