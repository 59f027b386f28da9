"""The solver of a QuadraticProgram, whose data are its inputs."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace

import numpy as np

from nlpgen._codegen.sources import SolverSources
from nlpgen._core.matrices import Entries
from nlpgen._core.settings import Settings
from nlpgen._core.signature import InputField, Named, OutputField, Signature, setting
from nlpgen._general.first_order_sources import Generated, flat_sources
from nlpgen._general.freeze import general_settings
from nlpgen._general.frozen import NO_SOURCE
from nlpgen._general.qp_patterns import QpPatterns, is_visibly_indefinite, qp_tables, sparse_admm
from nlpgen._stagewise.derive.inputs import InputTable
from nlpgen._stagewise.emit.config import Constants
from nlpgen._stagewise.freeze.options import checked_options
from nlpgen.describe.capacity import check_factor
from nlpgen.describe.conversion import Floats
from nlpgen.describe.options import CodeOptions, assigned_options
from nlpgen.errors import ModelError


def qp_settings(options: CodeOptions) -> Settings:
    method = checked_options(options)["solvemethod"]
    if assigned_options(options).get("solvemethod") is not None and method != "ADMM":
        raise ModelError(
            f'A QuadraticProgram is solved by "ADMM", not "{method}". Leave options.solvemethod unset, or '
            "state the QP as an nlpgen.Problem."
        )
    options = copy(options)
    options.solvemethod = "ADMM"
    return general_settings(options)


def _require_convex(p: Entries) -> None:
    size = p.shape[0]
    rows, columns = np.divmod(p.places, size)
    diagonal = np.bincount(rows, p.values * (rows == columns), size)
    scale = 1 / np.sqrt(np.where(diagonal == 0, 1, abs(diagonal)))
    halved = p.values * scale[rows] * scale[columns] / (1 + (rows == columns))

    def times(x: Floats) -> Floats:
        return np.bincount(np.r_[rows, columns], np.r_[halved * x[columns], halved * x[rows]], size).astype(
            float
        )

    if is_visibly_indefinite(times, size):
        raise ModelError(
            "P is not positive semidefinite, so the QP is not convex. For a local minimum, state it as an "
            "nlpgen.Problem."
        )


def _by_columns(matrix: Entries) -> Entries:
    order = np.lexsort(np.divmod(matrix.places, matrix.shape[1]))
    return Entries(matrix.shape, matrix.places[order], matrix.values[order])


def _field(key: str, meaning: str, values: Floats) -> InputField:
    defaults = tuple(values.tolist())
    return InputField(
        key,
        len(values),
        meaning,
        defaults[0] if defaults else 0,
        defaults=defaults if len(set(defaults)) > 1 else (),
    )


def _matrix_field(key: str, meaning: str, matrix: Entries) -> InputField:
    field = _field(
        key, f"a {matrix.shape[0]} x {matrix.shape[1]} matrix, or {meaning} by columns", matrix.values
    )
    return replace(field, matrix=matrix.shape, pattern=tuple(matrix.places.tolist()), symmetric=key == "P")


def emit_given_qp(
    p: Entries, q: Floats, a: Entries, lower: Floats, upper: Floats, settings: Settings
) -> SolverSources:
    m, n = a.shape
    assert settings.admm
    if not settings.admm.indirect:
        check_factor(len(p.places) - n + len(a.places))
    _require_convex(p)
    p, a, inputs = _by_columns(p), _by_columns(a), InputTable()
    for field in (
        _matrix_field("P", "the stored entries of its upper triangle", p),
        _field("q", "the cost's linear part", q),
        _matrix_field("A", "its stored entries", a),
        replace(_field("l", "lower limits of A x", lower), bound="lower"),
        replace(_field("u", "upper limits of A x", upper), bound="upper"),
        InputField("x", n, "initial guess; an infinite entry stands for 0", math.inf),
        InputField("y", m, "the same for the multipliers", math.inf),
    ):
        inputs.add(field)
    places: Constants = {f"{key.upper()}_AT": at for key, at in inputs.at.items()}
    inputs.add(
        setting("warm_start", "start from the last solution, its multipliers and step size", 0, integer=True)
    )
    inputs.add_limits(settings)

    method = sparse_admm(settings.admm, False)
    signature = Signature(
        settings.name,
        settings.method,
        f"{method.title}, {n} variables, {m} constraints",
        tuple(inputs.fields),
        (OutputField("x", n, "variables"), OutputField("y", m, "multipliers: negative at l, positive at u")),
        method.info,
        stages=(),
        variables=(Named("x", (n,)),),
        constraints=(Named("A x", (m,)),),
    )
    patterns = QpPatterns(n, m, np.divmod(p.places, n), np.divmod(a.places, n), None, True)
    parts = Generated({"Places of the data": places}) + qp_tables(patterns, settings.name, settings.admm)
    sources = np.repeat(np.r_[np.full(n, NO_SOURCE), np.arange(m)][:, None], 2, axis=1)
    return flat_sources(settings, method, signature, inputs, sources, parts)
