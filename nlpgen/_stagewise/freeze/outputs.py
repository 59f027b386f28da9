"""Freezes what `solve` returns."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from nlpgen._core.signature import stage_key
from nlpgen._stagewise.freeze.problem import Output, OutputKind, Stage
from nlpgen._stagewise.freeze.stage_context import check_indices
from nlpgen.describe.conversion import index_array, reject
from nlpgen.describe.identifiers import key_name
from nlpgen.errors import ModelError

# The size of a stage that each kind is indexed by, and its name in messages.
_ROWS: dict[OutputKind, tuple[str, str]] = {
    "primal": ("nvar", "variables"),
    "nl_eq_dual": ("neq", "rows of eq"),
    "nl_lb_var_dual": ("nvar", "variables"),
    "nl_ub_var_dual": ("nvar", "variables"),
    "nl_ip_ineq_dual": ("nh", "inequalities"),
    "nl_ineq_slack": ("nh", "inequalities"),
}
_FORM = "(name, stages, indices) or (name, stages, indices, kind)"


def declarations(declared: Any) -> list[tuple[Any, ...]]:
    """Each output as (name, stages, indices, kind), with None for what it leaves out."""
    if declared is not None and not isinstance(declared, (list, tuple)):
        reject("outputs", declared, f"a list of {_FORM}")
    listed = [declared] if declared and isinstance(declared[0], str) else declared or []
    for declaration in listed:
        if not isinstance(declaration, (list, tuple)) or not 1 <= len(declaration) <= 4:
            reject("An output", declaration, _FORM)
    return [(*declaration, None, None, None)[:4] for declaration in listed]


def freeze_outputs(declared: Any, stages: Sequence[Stage]) -> tuple[Output, ...]:
    if not (listed := declarations(declared)):
        return tuple(
            Output(stage_key("x", index + 1, len(stages)), "primal", ((index, _all_rows(stage.nvar)),))
            for index, stage in enumerate(stages)
        )
    outputs: dict[str, Output] = {}
    for declaration in listed:
        output = _freeze_output(declaration, stages)
        if outputs.setdefault(output.key, output) is not output:
            raise ModelError(f"Two outputs are named {output.key!r}. Give each a name of its own.")
    return tuple(outputs.values())


def _freeze_output(declaration: Any, stages: Sequence[Stage]) -> Output:
    name, stage_set, row_set, kind = declaration
    what = f"Output {key_name('The name of an output', name)!r}"
    kind = kind or "primal"
    if not isinstance(kind, str) or kind not in _ROWS:
        reject(f"{what}: the kind", kind, 'one of "", ' + ", ".join(list(_ROWS)[1:]))
    size_name, rows_name = _ROWS[kind]
    chosen = index_tuple(f"{what}: stages", stage_set) or range(len(stages))
    check_indices(f"{what}: stages", chosen, len(stages), "stages", distinct=False)
    rows = index_tuple(f"{what}: indices", row_set)

    parts = []
    checked_sizes = set()
    for index in chosen:
        size = getattr(stages[index], size_name)
        if size == 0:
            continue
        if size not in checked_sizes:
            check_indices(f"{what} at stage {index}", rows, size, rows_name, distinct=False)
            checked_sizes.add(size)
        parts.append((index, rows or _all_rows(size)))
    if not parts:
        raise ModelError(f"{what} would be empty: its stages have no {rows_name}. Drop it.")
    return Output(name, kind, tuple(parts))


def index_tuple(what: str, value: Any) -> tuple[int, ...]:
    return () if value is None else tuple(index_array(what, value).tolist())


@lru_cache(maxsize=16)
def _all_rows(size: int) -> tuple[int, ...]:
    """One tuple for all stages of a size, as there may be very many."""
    return tuple(range(size))
