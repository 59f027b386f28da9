"""The constants and files that branch-and-bound adds to a solver."""

from __future__ import annotations

from typing import NamedTuple

from nlpgen._codegen.templating import render
from nlpgen._stagewise.derive.integers import integer_table, pool_size, snapshot_count
from nlpgen._stagewise.derive.logic import linear_rows
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.derive.stage_ranges import NOT_AN_INPUT

_ORDERS = ("BEST_FIRST", "BREADTH_FIRST", "DEPTH_FIRST")  # as search_order in solvers/methods/minlp/state.h


class _Rules(NamedTuple):
    rounding: str | None
    branching: list[str]


def search_constants(plan: Plan) -> dict[str, int | float]:
    if not (minlp := plan.settings.minlp):
        return {"METHOD_MINLP": 0}
    layout, at = plan.layout, plan.inputs.at
    count = len(integer_table(plan.problem, layout, minlp))
    numbers = len(layout.stages) * (
        layout.variables + layout.states + 2 * layout.path_rows + 2 * len(plan.sides)
    )
    logic = [(run.count, rows) for run, rows in zip(plan.ranges, linear_rows(plan), strict=True)]
    return {
        "METHOD_MINLP": 1,
        "N_INTEGERS": count,
        "TOTAL_VARIABLES": sum(stage.nvar for stage in plan.problem.stages),
        "N_LINEAR_ROWS": sum(stages * len(rows.constraints) for stages, rows in logic),
        "N_LINEAR_TERMS": sum(stages * rows.terms for stages, rows in logic),
        "GAP_TOLERANCE": float(minlp.gap_tolerance),
        "MAX_NODES": minlp.max_nodes,
        "POOL_SIZE": pool_size(count, minlp),
        "SNAPSHOTS": snapshot_count(numbers, minlp),
        "MAX_THREADS": minlp.max_threads,
        "SEQUENTIAL_ORDER": _ORDERS.index(minlp.sequential_order),
        "PARALLEL_ORDER": _ORDERS.index(minlp.parallel_order),
        "ROUND_ROOT": int(minlp.round_root),
        "USER_ROUNDING": int(minlp.post_rounding is not None),
        "USER_BRANCHING": int(bool(minlp.post_branching)),
        "THREADS_AT": at["numThreadsBnB"],
        "PARALLEL_STRATEGY_AT": at["parallelStrategy"],
        "INT_GUESS_AT": at.get("int_guess", NOT_AN_INPUT),
        "STAGE_GUESSES_AT": at.get("int_guess_", NOT_AN_INPUT),
    }


def search_files(plan: Plan) -> tuple[dict[str, str], dict[str, bytes], list[str]]:
    """The generated files, those with the user's rules, and which of the latter to compile."""
    if not (minlp := plan.settings.minlp):
        return {}, {}, []
    name = plan.settings.name
    texts = {f"post_branching{number}": text for number, text in enumerate(minlp.post_branching)}
    rules = _Rules(
        f"{name}__post_rounding" if minlp.post_rounding else None, [f"{name}__{stem}" for stem in texts]
    )
    if minlp.post_rounding:
        texts["post_rounding"] = minlp.post_rounding
    users: dict[str, bytes] = {}
    units = []
    for stem, rule in texts.items():
        given = "minlpPostRounding" if stem == "post_rounding" else "minlpPostBranching"
        wrapper = render("user_rule.c", given=given, function=f"{name}__{stem}", file=f"nlpgen_{stem}.h")
        place = f"{rule.folder}/nlpgen_{stem}"
        users |= dict(rule.headers)
        users |= {f"{place}.h": rule.text, f"{place}.c": wrapper.encode()}
        units.append(f"{place}.c")
    table = render(
        "integers.c",
        name=name,
        integers=integer_table(plan.problem, plan.layout, minlp),
        rules=rules,
        logic=linear_rows(plan),
    )
    return {"src/generated/integers.c": table}, users, units
