"""The solver of a QuadraticProgram, whose data are its inputs."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nlpgen._codegen.assembly import Parts, assemble
from nlpgen._codegen.config import PLACES
from nlpgen._codegen.sources import SolverSources
from nlpgen._core.inputs import InputTable
from nlpgen._core.matrices import Entries
from nlpgen._core.settings import Settings
from nlpgen._core.signature import FINITE, InputField, Named, OutputField, setting
from nlpgen._general.emit import array_input, general_signature
from nlpgen._general.first_order import point_parts
from nlpgen._general.frozen import NO_SOURCE
from nlpgen._general.qp_patterns import QpPatterns, is_visibly_indefinite
from nlpgen.describe.capacity import check_factor
from nlpgen.describe.conversion import Floats
from nlpgen.errors import ModelError


class GivenQp(NamedTuple):
    """The entries of the matrices lie by columns, and `p` has those of the upper triangle."""

    p: Entries
    q: Floats
    a: Entries
    lower: Floats
    upper: Floats


def _require_convex(p: Entries) -> None:
    size = p.shape[0]
    rows, columns = np.divmod(p.places, size)
    diagonal = np.bincount(rows, np.where(rows == columns, p.values, 0), size)
    scale = 1 / np.sqrt(np.where(diagonal == 0, 1, abs(diagonal)))
    # The matrix is this triangle plus its transpose, so the diagonal counts half.
    halved = p.values * scale[rows] * scale[columns] / np.where(rows == columns, 2, 1)

    def times(x: Floats) -> Floats:
        products = np.r_[halved * x[columns], halved * x[rows]]
        return np.bincount(np.r_[rows, columns], products, size).astype(float)

    if is_visibly_indefinite(times, size):
        raise ModelError(
            "P is not positive semidefinite, so the QP is not convex. For a local minimum, state it as an "
            "nlpgen.Problem."
        )


def _matrix_field(key: str, meaning: str, matrix: Entries) -> InputField:
    rows, columns = matrix.shape
    field = array_input(key, f"a {rows} x {columns} matrix, or {meaning} by columns", matrix.values.tolist())
    return replace(field, matrix=matrix.shape, pattern=tuple(matrix.places.tolist()), allowed=FINITE)


def given_qp_patterns(qp: GivenQp, is_factorised: bool) -> tuple[Parts, QpPatterns]:
    m, n = qp.a.shape
    if is_factorised:
        check_factor(len(qp.p.places) - n + len(qp.a.places))
    _require_convex(qp.p)
    sources = np.repeat(np.r_[np.full(n, NO_SOURCE), np.arange(m)][:, None], 2, axis=1)
    patterns = QpPatterns(n, m, np.divmod(qp.p.places, n), np.divmod(qp.a.places, n), None, True)
    return point_parts(n, sources, is_taped=False), patterns


def emit_given_qp(qp: GivenQp, settings: Settings) -> SolverSources:
    settings.back_end.check(qp, settings)
    parts, inputs, (m, n) = settings.back_end.parts(qp, settings), InputTable(), qp.a.shape
    inputs.add(
        replace(_matrix_field("P", "the stored entries of its upper triangle", qp.p), symmetric=True),
        replace(array_input("q", "the cost's linear part", qp.q.tolist()), allowed=FINITE),
        _matrix_field("A", "its stored entries", qp.a),
        replace(array_input("l", "lower limits of A x", qp.lower.tolist()), bound="lower"),
        replace(array_input("u", "upper limits of A x", qp.upper.tolist()), bound="upper"),
        InputField("x", n, "initial guess; an infinite entry stands for 0", math.inf),
        InputField("y", m, "the same for the multipliers", math.inf),
    )
    parts += Parts(constants={PLACES: inputs.places(**{key.upper(): key for key in inputs.at})})
    warm = "start from the last solution, its multipliers and step size"
    inputs.add(setting("warm_start", warm, 0, integer=True))
    inputs.add_settings(qp, settings)
    multipliers = OutputField("y", m, "multipliers: negative at l, positive at u")
    outputs = OutputField("x", n, "variables"), multipliers
    signature = general_signature(settings, inputs, outputs, (Named("x", (n,)),), (Named("A x", (m,)),))
    return assemble(settings, signature, inputs, parts)
