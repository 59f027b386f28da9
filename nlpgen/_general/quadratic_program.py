"""A QP given by its matrices."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from nlpgen._core.matrices import Entries, read_entries, upper_triangle
from nlpgen._core.notices import warn
from nlpgen.describe.capacity import MAX_SYMBOLS, check_limit
from nlpgen.describe.conversion import Floats, bounds_cross, float_array
from nlpgen.describe.options import CodeOptions
from nlpgen.errors import ModelError, ProblemError

if TYPE_CHECKING:
    from nlpgen.run.solver import Solver

_LARGE = 10_000  # entries of a dense matrix, of which few are not zero
_FEW = 0.2


class QuadraticProgram:
    """Minimise x'P x / 2 + q'x subject to l <= A x <= u. docs/admm.md is the manual.

    The solver stores every entry of a dense matrix, and the stored entries of a SciPy sparse one. P may be
    full or a triangle. None stands for P = 0, q = 0, no constraints, or no limits.
    """

    def __init__(self, P: Any = None, q: Any = None, A: Any = None, l: Any = None, u: Any = None) -> None:
        if P is None and q is None:
            raise ModelError("A QuadraticProgram needs P or q.")
        given_p = None if P is None else _matrix("P", P)
        size = given_p.shape[1] if given_p else float_array("q", q).size
        check_limit("The number of variables", size, MAX_SYMBOLS)
        self._p = _empty(size, size) if given_p is None else given_p
        self._a = _empty(0, size) if A is None else _matrix("A", A)
        if not size or self._p.shape[0] != size:
            raise ModelError(
                f"P has the shape {self._p.shape}, expected a square matrix of at least one row."
            )
        if self._a.shape[1] != size:
            raise ModelError(
                f"A has the shape {self._a.shape}, expected {size} columns, one for each variable."
            )
        try:
            self._p = upper_triangle("P", self._p)
        except ProblemError as error:
            raise ModelError(str(error)) from None
        rows = self._a.shape[0]
        self._q = _vector("q", q, size, 0, "variable")
        self._l, self._u = (
            _vector("l", l, rows, -math.inf, "row of A"),
            _vector("u", u, rows, math.inf, "row of A"),
        )
        if not np.isfinite(self._q).all():
            raise ModelError("q has an infinite entry, expected finite numbers.")
        for row in np.flatnonzero(self._l > self._u):
            if bounds_cross(low := self._l[row], high := self._u[row]):
                raise ModelError(
                    f"l[{row}] = {low:g} lies above u[{row}] = {high:g}. The order is P, q, A, l, u."
                )

    def generate_solver(self, options: CodeOptions | None = None, outputs: None = None) -> Solver:
        """Write and build the solver in ./<options.name>/, and return it loaded. The method is ADMM."""
        if outputs is not None:
            raise ModelError("A QuadraticProgram takes no `outputs`: its solver returns x and y.")
        from nlpgen.generate import generate_qp  # describing a problem needs none of the back end

        return generate_qp(
            self._p, self._q, self._a, self._l, self._u, CodeOptions() if options is None else options
        )


def _empty(rows: int, columns: int) -> Entries:
    return Entries((rows, columns), np.zeros(0, np.int64), np.zeros(0))


def _matrix(name: str, value: Any) -> Entries:
    try:
        entries = read_entries(name, value)
    except ProblemError as error:
        raise ModelError(str(error)) from None
    if len(entries.shape) > 2:
        raise ModelError(f"{name} has the shape {entries.shape}, expected a matrix.")
    if not np.isfinite(entries.values).all():
        raise ModelError(f"{name} has an entry that is NaN or infinite, expected finite numbers.")
    count = len(entries.values)
    if count == math.prod(entries.shape) > _LARGE and np.count_nonzero(entries.values) < _FEW * count:
        warn(
            f"{name} is dense but mostly zero, and the solver will store all its entries so that any may "
            f"change. With scipy.sparse.csc_matrix({name}) it is much faster."
        )
    return entries._replace(shape=(1, 1, *entries.shape)[-2:])


def _vector(name: str, value: Any, size: int, otherwise: float, each: str) -> Floats:
    array = float_array(name, otherwise if value is None else value).squeeze()
    if array.ndim and array.shape != (size,):
        raise ModelError(f"{name} has the shape {array.shape}, expected {size} entries, one for each {each}.")
    if np.isnan(array).any():
        raise ModelError(f"{name} has an entry that is NaN, expected numbers.")
    return np.array(np.broadcast_to(array, size))
