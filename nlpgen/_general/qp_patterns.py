"""The tables of ADMM's sparse back end, from the patterns of P and A."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import Constants
from nlpgen._codegen.tables import Ints, padded
from nlpgen._codegen.templating import generated
from nlpgen._general.sparse import SparseFactor
from nlpgen.describe.conversion import Floats

# These three were chosen by experiment.
_LONGEST_UNROLLED = 8  # A longer column of the factor would gain less speed than it takes code.
_LANCZOS_STEPS = 80
_ROUNDED_DATA = 1e-5  # a negative eigenvalue of this share of the largest may come from rounding


@dataclass(frozen=True)
class QpPatterns:
    """Rows and columns of the entries, ordered by columns: of P's upper triangle, and of A."""

    variables: int
    rows: int
    p: tuple[Ints, Ints]
    a: tuple[Ints, Ints]
    row_indices: Ints | None  # among [x; g], if the data come from a tape
    matrices_vary: bool


def _factor(qp: QpPatterns) -> tuple[Constants, dict[str, str], Ints]:
    n, unknowns = qp.variables, np.arange(qp.variables + qp.rows)
    rows, columns = np.r_[qp.p[0], n + qp.a[0]], np.r_[qp.p[1], qp.a[1]]
    apart = rows != columns
    labels = np.r_[np.arange(n), padded(n) + np.arange(qp.rows)]  # In C, the rows start at a whole vec.
    factor = SparseFactor(
        len(labels), rows[apart], columns[apart], labels=labels, longest_short=_LONGEST_UNROLLED
    )
    # Rough estimates: the operations of an iteration, and the iterations that a round of polishing costs.
    iteration = 2 * factor.nonzeros + 10 * factor.size
    cost = 4 + factor.operations // iteration
    constants = factor.constants() | {"UNKNOWN_ROWS_AT": padded(n), "POLISHING_COST": cost}
    return constants, factor.files(), factor.places(np.r_[rows, unknowns], np.r_[columns, unknowns])


def qp_tables(qp: QpPatterns, name: str, is_factorised: bool) -> Parts:
    constants: Constants = {
        "ROW_COUNT": qp.rows,
        "P_COUNT": len(qp.p[0]),
        "A_COUNT": len(qp.a[0]),
        "QP_IS_TAPED": int(qp.row_indices is not None),
        "MATRICES_VARY": int(qp.matrices_vary),
        "POLISHING_COST": 0,
    }
    tables, files = {}, dict[str, str]()
    for letter, (rows, columns) in (("p", qp.p), ("a", qp.a)):
        tables[f"qp_index {letter}_starts"] = np.searchsorted(columns, np.arange(qp.variables + 1))
        tables[f"qp_index {letter}_rows"] = rows
    if qp.row_indices is not None:
        tables["int row_indices"] = qp.row_indices
    if is_factorised:
        own, files, tables["sparse_index factor_places"] = _factor(qp)
        constants |= own
    files |= generated("qp_tables.c", name=name, tables=tables)
    return Parts(("kernels/sparse",) if is_factorised else (), constants={"The QP": constants}, files=files)


def is_visibly_indefinite(times: Callable[[Floats], Floats], size: int) -> bool:
    """Runs Lanczos' method on the symmetric matrix that `times` multiplies by. The solver checks again."""
    basis, images = np.zeros((0, size)), np.zeros((0, size))
    vector = np.random.default_rng(0).standard_normal(size)
    for _ in range(min(size, _LANCZOS_STEPS)):
        before = np.linalg.norm(vector)
        for _ in range(2):
            vector = vector - basis.T @ (basis @ vector)
        if not np.linalg.norm(vector) > 1e-10 * before:
            break
        basis = np.vstack([basis, vector / np.linalg.norm(vector)])
        images = np.vstack([images, vector := times(basis[-1])])
    if not np.isfinite(images).all():
        return False
    eigenvalues = np.linalg.eigvalsh(basis @ images.T)
    return bool(eigenvalues[0] < -_ROUNDED_DATA * abs(eigenvalues).max())
