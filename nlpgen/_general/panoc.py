"""PANOC for a Problem: its tape gives values, and the gradient of a weighted sum by one sweep backwards."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nlpgen._codegen.methods import Method
from nlpgen._codegen.sources import SolverSources
from nlpgen._codegen.templating import render
from nlpgen._core.settings import Settings
from nlpgen._general.first_order_sources import Generated
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._general.tape import ONE, ZERO, Derivatives
from nlpgen._general.tape.matrices import matrix_of
from nlpgen._general.taping import FlatTape
from nlpgen._stagewise.emit.config import Constants
from nlpgen.results import PANOC_INFO_FIELDS

_METHOD = Method(
    "PANOC",
    "methods/panoc/tape",
    "taped_panoc",
    (
        "abi",
        "kernels/simd",
        "kernels/dense",
        "kernels/tape",
        "methods/first_order",
        "methods/first_order/general",
        "methods/panoc",
    ),
    PANOC_INFO_FIELDS,
)


def _tables(problem: FrozenGeneral, name: str, data_at: int) -> Generated:
    count, rows = problem.x.numel(), problem.rows.numel()
    records, members = [], list[int]()
    for each in problem.sets:
        size, data = len(each.members), each.primitive.data.numel()
        records.append((f"SET_{each.primitive.kind}", len(members), size, data_at, data // size))
        members += [member - count * (member >= count) for member in each.members]
        data_at += data
    of_variables = sum(each.members[0] < count for each in problem.sets)
    keeps = (~np.isin(np.arange(rows), problem.by_penalty)).astype(int)
    constants: Constants = {
        "ROW_COUNT": rows,
        "VARIABLE_SETS": of_variables,
        "ROW_SETS": len(records) - of_variables,
        "FINITE_POINTS": sum(record[-1] for record in records if record[0] == "SET_FINITE"),
    }
    text = render("panoc_tables.c", name=name, keeps=keeps, sets=records, members=members)
    return Generated({"The constraints": constants}, {"src/generated/panoc_tables.c": text})


def emit_panoc(problem: FrozenGeneral, settings: Settings) -> SolverSources:
    assert settings.panoc
    settings = replace(
        settings, panoc=replace(settings.panoc, memory=min(settings.panoc.memory, 2 * problem.x.numel()))
    )
    flat = FlatTape(problem)
    weights = np.r_[ONE, flat.reserve("WEIGHTS", len(flat.rows))]
    slopes = Derivatives(flat.values).combinations(matrix_of(0, np.arange(len(weights)), weights))
    gradient = np.full(problem.x.numel(), ZERO)
    gradient[slopes.columns] = slopes.slots
    procedures = {
        "VALUES": np.r_[
            flat.cost, flat.region("ROWS", flat.rows, True), flat.region("SET_DATA", flat.set_data)
        ],
        "GRADIENT": flat.region("GRADIENT", gradient, True),
    }
    tables = _tables(problem, settings.name, int(flat.places["SET_DATA_AT"]))
    return flat.emit(settings, _METHOD, procedures, tables, {"GRADIENT": "VALUES"})
