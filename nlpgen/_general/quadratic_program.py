"""A QP given by its matrices."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from nlpgen._core.matrices import Entries, read_entries, upper_triangle
from nlpgen._core.notices import warn
from nlpgen._general.given_qp import GivenQp
from nlpgen.describe.capacity import MAX_SYMBOLS, check_limit
from nlpgen.describe.conversion import Floats, bounds_cross, float_array
from nlpgen.describe.options import CodeOptions
from nlpgen.errors import ModelError, ProblemError

if TYPE_CHECKING:
    from nlpgen.run.solver import Solver

# A dense matrix draws a warning if it has more than _LARGE entries, and the share of nonzeros is below _FEW.
_LARGE, _FEW = 10_000, 0.2


class QuadraticProgram:
    """Minimise x'P x / 2 + q'x subject to l <= A x <= u. docs/admm.md is the manual.

    `solve` may replace any of the five. The pattern of a matrix is fixed: it has every entry of a dense
    matrix, and the stored entries of a SciPy sparse one.

    Args:
        P: A positive semidefinite matrix, symmetric or as either triangle. None stands for 0.
        q: A vector with an entry for each variable. None stands for 0.
        A: A matrix with a row for each constraint. None stands for no constraints.
        l: The lower limits, one for each row of A or one for all. None and -inf stand for no limit.
        u: The upper limits, likewise. None and inf stand for no limit.

    Raises:
        ModelError: Both P and q are missing, the sizes disagree, an entry is NaN, or the limits cross.

    Example:
        >>> qp = nlpgen.QuadraticProgram(P=np.eye(2), q=[0, 0], A=[[1, 1]], l=1, u=1)
        >>> solver = qp.generate_solver(nlpgen.CodeOptions("small_qp"))
        >>> output, exitflag, info = solver.solve({"q": [0.5, 0]})
        >>> output["x"].round(2)
        array([0.25, 0.75])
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
        self._l = _vector("l", l, rows, -math.inf, "row of A")
        self._u = _vector("u", u, rows, math.inf, "row of A")
        if not np.isfinite(self._q).all():
            raise ModelError("q has an infinite entry, expected finite numbers.")
        for row in np.flatnonzero(self._l > self._u):
            if bounds_cross(low := self._l[row], high := self._u[row]):
                raise ModelError(
                    f"l[{row}] = {low:g} lies above u[{row}] = {high:g}. The order is P, q, A, l, u."
                )

    def generate_solver(self, options: CodeOptions | None = None, outputs: None = None) -> Solver:
        """Write and build an ADMM solver in ./<options.name>/.

        Args:
            options: The solver's name and settings. None takes the defaults.
            outputs: Must be None. The solver returns the solution "x" and the multipliers "y".

        Returns:
            The solver, loaded.

        Raises:
            ModelError: An option is malformed.
            BuildError: The solver could not be compiled or written.
        """
        if outputs is not None:
            raise ModelError("A QuadraticProgram takes no `outputs`: its solver returns x and y.")
        from nlpgen.generate import generate_qp  # describing a problem needs none of the back end

        qp = GivenQp(_by_columns(self._p), self._q, _by_columns(self._a), self._l, self._u)
        return generate_qp(qp, CodeOptions() if options is None else options)


def _by_columns(matrix: Entries) -> Entries:
    order = np.lexsort(np.divmod(matrix.places, matrix.shape[1]))
    return Entries(matrix.shape, matrix.places[order], matrix.values[order])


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
