"""A casadi.interpolant as its numbers: a grid with values, or the knots and coefficients of a B-spline.

CasADi offers no access to them, so they are picked from its labelled serialisation, and the copy is checked
against the original. Loading never deserialises, which could start whatever a file names.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import casadi as ca
import numpy as np

from nlpgen._core.graph import operations
from nlpgen.describe.conversion import Floats, reject, whole_number
from nlpgen.dump.fields import field, read_numbers, write_number

_MOST_DIMENSIONS, _HIGHEST_DEGREE = 10, 20  # These bound the work that a damaged file can ask for.
_CHECKED_POINTS = 32


def write_interpolant(function: ca.Function) -> dict[str, Any] | None:
    """None if the function is anything but an interpolant of fixed data."""
    try:
        record = _extract(function)
        return record if _agree(function, read_interpolant(record, "copy"), record["axes"]) else None
    except (ValueError, RuntimeError):
        return None


def read_interpolant(record: Any, name: str) -> ca.Function:
    axes = [read_numbers("An axis", axis) for axis in field(record, "axes", list)]
    values = read_numbers('"values"', field(record, "values", list))
    whole_number("The number of axes", len(axes), 1, _MOST_DIMENSIONS)
    if "degrees" not in record:
        for axis in axes:
            increases = all(a < b for a, b in pairwise(axis))
            _check_axis(axis, len(axis) >= 2 and increases, "2 or more, increasing")
        _rows(values, [len(axis) for axis in axes])
        return ca.interpolant(name, "linear", axes, values)

    degrees = [whole_number("A degree", each, 0, _HIGHEST_DEGREE) for each in field(record, "degrees", list)]
    if len(degrees) != len(axes):
        reject('"degrees"', degrees, "one for each axis")
    for axis, degree in zip(axes, degrees, strict=True):
        _check_axis(axis, len(axis) > 2 * degree + 1 and axis == sorted(axis), "enough knots, in order")
    rows = _rows(values, [len(axis) - degree - 1 for axis, degree in zip(axes, degrees, strict=True)])
    x = ca.MX.sym("x", len(axes))
    spline = ca.bspline(x, ca.DM(values), axes, degrees, rows, {})
    return ca.Function(name, [x], [spline], {"never_inline": True})


def _check_axis(axis: list[float], valid: bool, expected: str) -> None:
    if not (valid and np.isfinite(axis).all()):
        reject("An axis", axis, f"finite numbers: {expected}")


def _rows(values: list[float], counts: list[int]) -> int:
    rows, rest = divmod(len(values), math.prod(counts))
    if rest or not rows:
        reject('The number of "values"', len(values), f"a multiple of {math.prod(counts)}")
    return rows


def _extract(function: ca.Function) -> dict[str, Any]:
    # Each byte is written as two letters from a to p, the low half first.
    letters = np.frombuffer(function.serialize({"debug": True}).encode(), np.uint8) - ord("a")
    data = (letters[::2] | letters[1::2] << 4).tobytes()
    record: dict[str, Any] = {}
    if function.class_name() == "LinearInterpolant":
        points, ends = _vector(data, "Interpolant::grid", "f8"), _vector(data, "Interpolant::offset", "i8")
        values = _vector(data, "Interpolant::values", "f8")
    elif function.class_name() == "BSplineInterpolant" or _is_bare_spline(function):
        points = _vector(data, "BSplineCommon::knots", "f8")
        ends = _vector(data, "BSplineCommon::offset", "i8")
        # The derivatives that a spline has cached lie between its knots and its coefficients.
        values = _vector(data[data.rindex(b"BSpline::coeffs") :], "BSpline::coeffs", "f8")
        record["degrees"] = _vector(data, "BSplineCommon::degree", "i8")
    else:
        raise ValueError("the function is no table or spline alone")
    axes = [points[start:end] for start, end in pairwise(ends)]
    return record | {"axes": axes, "values": [write_number(value) for value in values]}


def _is_bare_spline(function: ca.Function) -> bool:
    bare = [ca.OP_INPUT, ca.OP_BSPLINE, ca.OP_OUTPUT]
    return function.class_name() == "MXFunction" and list(operations(function)) == bare


def _vector(data: bytes, label: str, kind: str) -> list[Any]:
    """The label is followed by VJ, the length, and the entries, each after a letter for its type."""
    marker = f"{label}VJ".encode()
    start = data.index(marker) + len(marker)
    count = int(np.frombuffer(data, "i8", 1, start)[0])
    return list(np.frombuffer(data, [("type", "u1"), ("value", kind)], count, start + 8)["value"].tolist())


def _agree(original: ca.Function, copy: ca.Function, axes: list[list[float]]) -> bool:
    """Whether both give the same values at random points within the axes, and a little beyond them."""
    if (original.n_in(), original.n_out()) != (1, 1) or original.size_in(0) != copy.size_in(0):
        return False
    first, last = (np.array([[axis[end]] for axis in axes]) for end in (0, -1))
    shares = np.random.default_rng(0).uniform(-0.1, 1.1, (len(axes), _CHECKED_POINTS))
    points: Floats = first + shares * (last - first)
    return np.array_equal(original(points).full(), copy(points).full(), equal_nan=True)
