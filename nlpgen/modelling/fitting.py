"""Piecewise polynomials through given points."""

from __future__ import annotations

from typing import Any

import numpy as np

from nlpgen.describe.conversion import Floats, float_array, is_vector, reject
from nlpgen.errors import ModelError
from nlpgen.modelling.piecewise import Interpolation, increasing

_METHODS = ("spline", "pchip", "linear")


class InterpolationFit(Interpolation):
    """The piecewise polynomial through given points.

    Args:
        x: At least two increasing numbers.
        y: The value at each of them.
        method: "spline" is the not-a-knot cubic spline, with two continuous derivatives. "pchip" has one,
            and does not overshoot the data. "linear" joins the points by straight lines.

    Raises:
        ModelError: x does not increase, the sizes differ, or a number is not finite.

    Example:
        >>> curve = nlpgen.modelling.InterpolationFit([0, 1, 2, 3], [0, 1, 8, 27])
        >>> curve([1.5, 2.5]).round(3)
        array([ 3.375, 15.625])
    """

    def __init__(self, x: Any, y: Any, method: str = "spline") -> None:
        if method not in _METHODS:
            reject("InterpolationFit: method", method, "one of " + ", ".join(_METHODS))
        breaks, values = increasing("InterpolationFit: x", x), float_array("InterpolationFit: y", y)
        if not is_vector(values) or values.size != breaks.size:
            raise ModelError(
                f"InterpolationFit: y has the shape {values.shape}, expected {breaks.size} entries: one for "
                "each entry of x."
            )
        if not np.isfinite(values).all():
            reject("InterpolationFit: y", y, "finite numbers")
        values = values.ravel()
        widths = np.diff(breaks)
        secants = np.diff(values) / widths
        columns = [secants, values[:-1]]
        if method != "linear" and widths.size > 1:
            slopes = (_spline_slopes if method == "spline" else _monotone_slopes)(widths, secants)
            bend = (slopes[:-1] + slopes[1:] - 2 * secants) / widths
            columns = [bend / widths, (secants - slopes[:-1]) / widths - bend, slopes[:-1], values[:-1]]
        super().__init__(breaks, np.column_stack(columns))


def _spline_slopes(h: Floats, secants: Floats) -> Floats:
    """The slopes of the not-a-knot spline, whose third derivative is continuous next to each end."""
    if h.size == 2:  # the two end conditions coincide, and a parabola meets them
        first, last = _parabola_slope(h, secants), _parabola_slope(h[::-1], secants[::-1])
        return np.array([first, 2 * secants[0] - first, last])

    def end_condition(h: Floats, secants: Floats) -> float:
        return float(((3 * h[0] + 2 * h[1]) * h[1] * secants[0] + h[0] ** 2 * secants[1]) / (h[0] + h[1]))

    inner = 3 * (h[1:] * secants[:-1] + h[:-1] * secants[1:])
    return _solve_tridiagonal(
        below=np.r_[h[1:], h[-1] + h[-2]],
        diagonal=np.r_[h[1], 2 * (h[:-1] + h[1:]), h[-2]],
        above=np.r_[h[0] + h[1], h[:-1]],
        right=np.r_[end_condition(h, secants), inner, end_condition(h[::-1], secants[::-1])],
    )


def _solve_tridiagonal(below: Floats, diagonal: Floats, above: Floats, right: Floats) -> Floats:
    """Overwrites `diagonal` and `right`. The spline's pivots are positive, so no rows are exchanged."""
    for k in range(1, right.size):
        factor = below[k - 1] / diagonal[k - 1]
        diagonal[k] -= factor * above[k - 1]
        right[k] -= factor * right[k - 1]
    right[-1] /= diagonal[-1]
    for k in reversed(range(right.size - 1)):
        right[k] = (right[k] - above[k] * right[k + 1]) / diagonal[k]
    return right


def _monotone_slopes(h: Floats, secants: Floats) -> Floats:
    """Weighted harmonic means of the secants on both sides, and zero where the data turn."""
    before, after = secants[:-1], secants[1:]
    first, second = 2 * h[1:] + h[:-1], h[1:] + 2 * h[:-1]
    inner = np.zeros(before.size)
    same_way = np.sign(before) * np.sign(after) > 0
    np.divide((first + second) * before * after, first * after + second * before, out=inner, where=same_way)

    def at_end(h: Floats, secants: Floats) -> float:
        low, high = sorted((0.0, 3 * float(secants[0])))
        return min(max(_parabola_slope(h, secants), low), high)

    return np.array([at_end(h, secants), *inner, at_end(h[::-1], secants[::-1])])


def _parabola_slope(h: Floats, secants: Floats) -> float:
    """The slope at the first point of the parabola through the first three points."""
    return float(secants[0] - h[0] * (secants[1] - secants[0]) / (h[0] + h[1]))
