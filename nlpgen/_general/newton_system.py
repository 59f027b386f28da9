"""The Newton system of a problem without stages: its factor, the pivots to guard, and its tables."""

from __future__ import annotations

import numpy as np

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import SIZES, Constants
from nlpgen._codegen.epigraph import SlackEntry, epigraph_parts
from nlpgen._codegen.given_scales import given_scale_parts
from nlpgen._codegen.tables import Ints
from nlpgen._codegen.templating import generated, seam
from nlpgen._core.settings import Settings
from nlpgen._general.frozen import NO_SOURCE, FrozenGeneral
from nlpgen._general.layout import Layout
from nlpgen._general.newton_tape import NewtonTape
from nlpgen._general.sparse import SparseFactor
from nlpgen.describe.scales import AUTOMATIC

_LONGEST_EARLY_ROW = 64  # A row that is eliminated early couples all its variables, so it must be short.


class NewtonSystem:
    """The factor's order and pattern.

    A variable with neither bounds nor a quadratic cost may have a zero on the diagonal, so its constraints
    should be eliminated first. The C guards the pivots of variables that still precede a constraint.
    """

    def __init__(self, tape: NewtonTape) -> None:
        problem, places, parts = tape.problem, tape.layout.places, tape.derivatives.values()
        count, size, jacobian = problem.x.numel(), len(places), tape.derivatives["jacobian"]
        flat = (problem.sources[:count] == NO_SOURCE).all(axis=1)
        flat[tape.curved] = False
        early = flat[jacobian.columns] & (np.bincount(jacobian.rows)[jacobian.rows] <= _LONGEST_EARLY_ROW)
        self.factor = factor = SparseFactor(
            size,
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.columns for part in parts]),
            symmetric=problem.costs.numel() == 1,
            labels=places,
            preferred=np.column_stack([jacobian.rows, jacobian.columns])[early].tolist(),
        )
        unknowns = np.arange(size)
        self.diagonal = np.column_stack([places, factor.places(unknowns, unknowns)]).tolist()
        self.places = {key: factor.places(part.rows, part.columns) for key, part in tape.derivatives.items()}

        late = np.flatnonzero(factor.precedes(jacobian.columns, jacobian.rows))
        self.late_slopes = np.column_stack(
            [late, places[jacobian.rows[late]], places[jacobian.columns[late]]]
        ).tolist()
        updaters = factor.updaters(unknowns >= count)
        self.linked = places[np.setdiff1d(updaters[updaters < count], jacobian.columns[late])]


def _slack_parts(problem: FrozenGeneral, layout: Layout, name: str) -> Parts:
    """A slack's rows have the same kind of limits, so the layout keeps them together."""
    first_slack = problem.x.numel() - len(problem.slacks)
    first_row = len(layout.places) - sum(each.row_count for each in problem.slacks)
    table = [
        SlackEntry(
            layout.places[first_slack + number],
            layout.places[first_row + each.first_row] - layout.variables,
            each.row_count,
            each.level,
            each.results[0] - 1,
            each.floor,
        )
        for number, each in enumerate(problem.slacks)
    ]
    files = generated("epigraph_slacks.h", name=name, slacks=table) if table else {}
    return epigraph_parts([table], ["problem/general/slacks.c"]) + Parts(files=files)


def _flat_scales(problem: FrozenGeneral, originals: Ints) -> list[float]:
    """The given scale of each variable of a flat vector. It is empty if none is given."""
    if not any(each.scales for each in problem.variables):
        return []
    given = [
        scale for each in problem.variables for scale in each.scales or [AUTOMATIC] * each.entries.numel()
    ]
    return [AUTOMATIC if entry == NO_SOURCE else given[entry] for entry in originals.tolist()]


def newton_parts(problem: FrozenGeneral, settings: Settings) -> Parts:
    """The problem as the interior-point core sees it: one block of rows, whose length counts as stages."""
    tape, name = NewtonTape(problem, settings), settings.name
    system, layout = NewtonSystem(tape), tape.layout
    sizes: Constants = {
        "N_PLAYERS": problem.costs.numel(),
        "CONSTRAINT_COUNT": problem.rows.numel(),
        "N_STAGES": layout.length,
        "N_STATES": 0,
        "N_INPUTS": layout.variable_rows,
        "N_PATH": layout.constraint_rows,
        "N_SIDES": len(layout.sides),
        "N_SOFT": 0,
        "HELPER_ROW_FACTOR": 1.0,
        "VARYING_DERIVATIVES": sum(len(part.slots) for part in tape.derivatives.values() if part.varies),
        "LATE_SLOPES": len(system.late_slopes),
        "LINKED_VARIABLES": len(system.linked),
    }
    originals = layout.scatter(problem.originals, NO_SOURCE, 0, layout.variables)
    scales = _flat_scales(problem, originals)
    tables = {"sources": originals, "scales": scales, "parts": tape.derivatives, "system": system}
    files = system.factor.files() | generated("tables.c", "general_tables.c", name=name, **tables)
    files |= generated("limit_sources.h", sources=layout.scatter(problem.sources, NO_SOURCE).tolist())
    files |= generated("sides.h", name=name, sides=layout.sides)
    files |= seam("nlp", "problem/general/storage.h") | seam("kkt_system", "problem/general/kkt_system.h")
    factor_title = f"The factor, which takes {system.factor.operations} multiplications"
    parts = Parts(
        ("kernels/sparse", "problem", "problem/general"),
        only_if={"problem/general/sensitivity.c": settings.sensitivities},
        constants={SIZES: sizes, factor_title: system.factor.constants()},
        files=files,
    )
    parts += given_scale_parts(scales, settings, "problem/general/given_scales.c")
    return tape.program + parts + _slack_parts(problem, layout, name)
