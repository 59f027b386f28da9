"""Reads matrices, dense or sparse, into the entries that a solver stores."""

from __future__ import annotations

import reprlib
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nlpgen._core.signature import InputField
from nlpgen.errors import ProblemError

_ASYMMETRY = 1e-9  # Mirrored entries may differ by this share of the largest entry, to allow for rounding.


class Entries(NamedTuple):
    """The stored entries of a matrix. An entry's place is row * columns + column; places strictly ascend."""

    shape: tuple[int, ...]
    places: NDArray[np.int64]
    values: NDArray[np.float64]


def read_entries(label: str, value: Any) -> Entries:
    """All entries of a dense array, and the stored ones of a SciPy or CasADi matrix."""
    if hasattr(value, "tocoo"):
        matrix = value.tocoo()
        rows, columns, values = matrix.row, matrix.col, matrix.data
    elif type(value).__name__ == "DM":
        (rows, columns), values = value.sparsity().get_triplet(), value.nonzeros()
    else:
        array = real_array(label, value)
        return Entries(array.shape, np.arange(array.size), array.ravel())
    shape = tuple(map(int, value.shape))
    with_repeats = np.asarray(rows, np.int64) * shape[-1] + np.asarray(columns, np.int64)
    places, which = np.unique(with_repeats, return_inverse=True)
    return Entries(shape, places, np.bincount(which, real_array(label, values), len(places)).astype(float))


def real_array(label: str, value: Any, hint: str = "") -> NDArray[np.float64]:
    """A new array of floats. `hint` ends the message if the value holds anything but real numbers."""
    symbolic = type(value).__module__.startswith("casadi")  # CasADi would turn its symbols into NaN
    try:
        array = np.asarray(float(value) if isinstance(value, Real) else None if symbolic else value)
    except (TypeError, ValueError, OverflowError):
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise ProblemError(f"{label} is {reprlib.repr(value)}, expected real numbers.{hint}")
    return array.astype(np.float64)


def upper_triangle(label: str, entries: Entries) -> Entries:
    """The upper triangle of a symmetric matrix that is given in full, or by either triangle."""
    size = entries.shape[0]
    rows, columns = np.divmod(entries.places, size)
    mirrored = np.minimum(rows, columns) * size + np.maximum(rows, columns)
    places, which = np.unique(mirrored, return_inverse=True)
    above, below, diagonal = (
        np.bincount(which, np.where(chosen, entries.values, 0), len(places))
        for chosen in (rows < columns, rows > columns, rows == columns)
    )
    if not (above.any() and below.any()):
        return Entries(entries.shape, places, above + below + diagonal)
    with np.errstate(invalid="ignore"):
        wrong = abs(above - below) > _ASYMMETRY * abs(entries.values).max()
    if wrong.any():
        k = int(wrong.argmax())
        i, j = divmod(int(places[k]), size)
        raise ProblemError(
            f"{label} is neither symmetric nor triangular: its entry [{i}, {j}] is {above[k]:.12g}, and "
            f"[{j}, {i}] is {below[k]:.12g}. Give (P + P.T) / 2."
        )
    return Entries(entries.shape, places, (above + below) / 2 + diagonal)


def stored_entries(field: InputField, value: Any, label: str) -> NDArray[np.float64]:
    entries = read_entries(label, value)
    if len(entries.shape) <= 1 and len(entries.values) == field.size:
        return entries.values
    if entries.shape != field.matrix:
        raise ProblemError(
            f"{label} has the shape {entries.shape}, expected a matrix of the shape {field.matrix}, or a "
            f"vector of its {field.size} stored entries."
        )
    entries = upper_triangle(label, entries) if field.symmetric else entries
    pattern = np.array(field.pattern, np.int64)
    _, given, stored = np.intersect1d(entries.places, pattern, assume_unique=True, return_indices=True)
    result, outside = np.zeros(field.size), entries.values != 0
    result[stored], outside[given] = entries.values[given], False
    if outside.any():
        k = int(outside.argmax())
        i, j = divmod(int(entries.places[k]), field.matrix[1])
        raise ProblemError(
            f"{label} has {entries.values[k]:g} at [{i}, {j}], where the solver stores no entry. Generate it "
            "again from a dense matrix, or from a sparse one that stores every entry that may become nonzero."
        )
    return result
