"""Piecewise polynomials."""

from __future__ import annotations

from typing import Any

import casadi as ca
import numpy as np

from nlpgen.describe.conversion import Floats, float_array, is_vector, reject, whole_number
from nlpgen.errors import ModelError
from nlpgen.modelling.operands import CASADI_TYPES, is_symbolic, operand


class Interpolation:
    """A piecewise polynomial. The first and the last piece continue beyond the breaks.

    Breaks and coefficients may be symbols, such as entries of p.

    Args:
        breaks: Increasing numbers. Piece k reaches from breaks[k] to breaks[k + 1].
        coefs: Row k holds the polynomial of piece k in x - breaks[k], highest power first. A matrix that
            is not square may also hold one piece a column, as SciPy's do.

    Raises:
        ModelError: The breaks do not increase, or `coefs` does not have one polynomial for each piece.
    """

    def __init__(self, breaks: Any, coefs: Any) -> None:
        breaks = operand("Interpolation: breaks", breaks)
        if is_symbolic(breaks) and breaks.is_vector() and breaks.numel() > 1:
            self.breaks = ca.vec(breaks)
        else:
            self.breaks = increasing("Interpolation: breaks", breaks)
        self.coefs = _one_piece_a_row(operand("Interpolation: coefs", coefs), self.breaks.shape[0] - 1)

    def __call__(self, x: Any) -> Any:
        """The curve's value at each entry of x.

        Args:
            x: Numbers or CasADi expressions, of any shape.

        Returns:
            An expression if x or the curve has symbols, and otherwise numbers, in the shape of x.
        """
        x = operand("The argument of an interpolation", x)
        if any(map(is_symbolic, (x, self.breaks, self.coefs))):
            x = x if isinstance(x, CASADI_TYPES) else ca.DM(x)
            values = [self._on_symbol(x[entry]) for entry in range(x.numel())]
            return ca.reshape(ca.vertcat(*values), *x.shape)
        return ca.DM(self._on_numbers(x.full())) if isinstance(x, ca.DM) else self._on_numbers(x)[()]

    def derivative(self, order: int = 1) -> Interpolation:
        """The derivative, as another piecewise polynomial.

        Args:
            order: How many times to differentiate.
        """
        coefs = self.coefs
        for _ in range(whole_number("The order of a derivative", order)):
            degree = coefs.shape[1] - 1
            coefs = coefs[:, :degree] @ np.diag(np.arange(degree, 0.0, -1)) if degree else 0 * coefs
        return Interpolation(self.breaks, coefs)

    def _on_numbers(self, x: Floats) -> Any:
        piece = np.searchsorted(self.breaks[1:-1], x, side="right")
        return np.asarray(_horner(list(np.moveaxis(self.coefs[piece], -1, 0)), x - self.breaks[piece]))

    def _on_symbol(self, x: Any) -> Any:
        # Weights that are 1 for the piece of x and 0 elsewhere pick its row exactly. They have no slope,
        # so derivatives add one short polynomial and not another pass over the pieces.
        pieces = self.coefs.shape[0]
        breaks = self.breaks if is_symbolic(self.breaks) else ca.DM(self.breaks)
        reached = ca.vertcat(1, ca.le(breaks[1:pieces, 0], x), 0)
        weights = reached[:-1] - reached[1:]
        start, *coefs = ca.horzsplit(ca.mtimes(weights.T, ca.horzcat(breaks[:pieces], self.coefs)))
        return _horner(coefs, x - start)


def increasing(what: str, value: Any) -> Floats:
    points = float_array(what, value)
    if not is_vector(points) or points.size < 2 or not np.isfinite(points).all():
        reject(what, value, "a vector of at least 2 finite numbers")
    points = points.ravel()
    for k in np.flatnonzero(np.diff(points) <= 0)[:1]:
        raise ModelError(
            f"{what} must increase, but entry {k} is {points[k]} and entry {k + 1} is {points[k + 1]}. "
            "Sort the points, and drop repeated ones."
        )
    return points


def _one_piece_a_row(coefs: Any, pieces: int) -> Any:
    if not is_symbolic(coefs):
        coefs = np.atleast_2d(float_array("Interpolation: coefs", coefs))
        if not np.isfinite(coefs).all():
            reject("Interpolation: coefs", coefs, "finite numbers")
    if len(coefs.shape) != 2 or pieces not in coefs.shape or 0 in coefs.shape:
        raise ModelError(
            f"Interpolation: coefs has the shape {coefs.shape}, expected ({pieces}, degree + 1): one row for "
            f"each piece between the {pieces + 1} breaks."
        )
    return coefs if coefs.shape[0] == pieces else coefs.T


def _horner(coefs: list[Any], offset: Any) -> Any:
    value = coefs[0]
    for coefficient in coefs[1:]:
        value = value * offset + coefficient
    return value
