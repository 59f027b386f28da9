"""PANOC within an augmented Lagrangian method: by single shooting with stages, and on a tape without."""

from __future__ import annotations

import numpy as np

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import OPTIONS, Constants
from nlpgen._codegen.templating import generated
from nlpgen._core.methods import BackEnd, Ending, Method, Structure
from nlpgen._core.options import Check, Key, Option, Search
from nlpgen._core.registry import register
from nlpgen._core.settings import Settings
from nlpgen._core.signature import FINITE_NOT_NEGATIVE, InfoField
from nlpgen._general.first_order import gradient_parts
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.emit.render import first_order_parts
from nlpgen._stagewise.freeze.problem import FrozenProblem
from nlpgen.describe.conversion import reject
from nlpgen.describe.option_checks import between, indices, positive, whole
from nlpgen.results import COMMON_INFO_FIELDS, Cause

_SLOW = Ending(('This method gains digits slowly: loosen the tolerances, or use solvemethod = "PDIP_NLP".',))


def _tuned(name: str, default: float | None, check: Check, search: Search, meaning: str) -> Option:
    return Option(name, default, check, meaning, key=Key(FINITE_NOT_NEGATIVE, search))


_OPTIONS = (
    Option(
        "panoc.lbfgs_memory",
        40,
        whole(1, 200),
        "The steps that L-BFGS remembers; for a `Problem`, at most twice its variables.",
        "LBFGS_MEMORY",
    ),
    _tuned(
        "panoc.initial_penalty", None, positive, Search(1e-3, 1e8, 10, 100), "The first penalty, if given."
    ),
    _tuned("panoc.penalty_factor", 5.0, between(1, 1e6), Search(1.2, 100, 2), "The penalty grows by this."),
    _tuned(
        "panoc.sufficient_decrease",
        0.3,
        between(0, 1),
        Search(0.01, 0.9, 2),
        "A violation that falls to this share leaves the penalty as it is.",
    ),
    _tuned(
        "panoc.initial_tolerance",
        0.1,
        positive,
        Search(1e-8, 1e4, 10),
        "The first inner problem's tolerance on stationarity.",
    ),
    _tuned(
        "panoc.tolerance_factor",
        0.1,
        between(0, 1),
        Search(1e-3, 0.8, 2),
        "The inner tolerance falls by this factor, to `nlp.TolStat`.",
    ),
    Option(
        "panoc.max_inner_iterations",
        2000,
        whole(1),
        "The most iterations before the multipliers are updated.",
        "MOST_INNER_ITERATIONS",
    ),
    Option("panoc.max_outer_iterations", 100, whole(1), "The most inner solves.", "MOST_OUTER_ITERATIONS"),
    Option(
        "panoc.penalty_rows",
        None,
        indices,
        "The rows of a stage-wise model's `ineq` that get a penalty but no multiplier.",
        stagewise=True,
    ),
)


def _penalty_rows(settings: Settings) -> list[int]:
    return [] if settings["panoc.penalty_rows"] is None else settings["panoc.penalty_rows"].tolist()


def _check_stages(problem: FrozenProblem, settings: Settings) -> None:
    rows, count = _penalty_rows(settings), max(stage.nh for stage in problem.stages)
    if not all(0 <= row < count for row in rows):
        reject("options.panoc.penalty_rows", rows, f"rows of ineq, which has {count}, counted from 0")


def _own_parts(constants: Constants, settings: Settings, **tables: object) -> Parts:
    files = generated("panoc_tables.c", name=settings.name, **tables)
    return Parts(("methods/panoc",), constants={OPTIONS: constants}, files=files)


def _shooting_parts(plan: Plan, settings: Settings) -> Parts:
    keeps = [int(row not in _penalty_rows(settings)) for row in range(plan.layout.path_rows)]
    no_sets: Constants = {"VARIABLE_SETS": 0, "ROW_SETS": 0, "FINITE_POINTS": 0}
    return first_order_parts(plan) + _own_parts(no_sets, settings, keeps=keeps, sets=None)


def _taped_parts(problem: FrozenGeneral, settings: Settings) -> Parts:
    count, rows = problem.x.numel(), problem.rows.numel()
    parts, data_at = gradient_parts(problem, settings)
    records, members = [], list[int]()
    for each in problem.sets:
        size, data = len(each.members), each.primitive.data.numel()
        records.append((f"SET_{each.primitive.kind}", len(members), size, data_at, data // size))
        members += [member if member < count else member - count for member in each.members]
        data_at += data
    variable_sets = sum(each.members[0] < count for each in problem.sets)
    constants: Constants = {
        "LBFGS_MEMORY": min(settings["panoc.lbfgs_memory"], 2 * count),
        "ROW_COUNT": rows,
        "VARIABLE_SETS": variable_sets,
        "ROW_SETS": len(records) - variable_sets,
        "FINITE_POINTS": sum(record[-1] for record in records if record[0] == "SET_FINITE"),
    }
    keeps = (~np.isin(np.arange(rows), problem.by_penalty)).astype(int)
    return parts + _own_parts(constants, settings, keeps=keeps, sets=records, members=members)


_SHOOTING = BackEnd(
    "methods/panoc/shooting", "shooting_solver", _shooting_parts, _check_stages, "PANOC by single shooting"
)

register(
    Method(
        name="PANOC",
        title="PANOC",
        solvemethod="PANOC",
        manual="panoc.md",
        back_ends={
            Structure.STAGEWISE: _SHOOTING,
            Structure.GENERAL: BackEnd("methods/panoc/tape", "taped_panoc", _taped_parts),
        },
        options=_OPTIONS,
        defaults={"maxit": 50_000},
        info=(
            *COMMON_INFO_FIELDS,
            InfoField("outer_it", True, "inner problems; `it` counts the iterations of all"),
            InfoField("evaluations", True, "evaluations of the cost and the constraints"),
            InfoField("penalty", False, "the last penalty"),
        ),
        endings={Cause.ITERATION_LIMIT: _SLOW, Cause.STALLED: _SLOW},
        hessian="none",
        projects_on_sets=True,
        epigraph_form=False,
    )
)
