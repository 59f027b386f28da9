"""What a solver needs for the slacks of its kinks, with or without stages."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import SIZES

_COMMON_FILES = ("problem/epigraph.h", "problem/user_measures.h", "problem/user_measures.c")


class SlackEntry(NamedTuple):
    """As epigraph_slack in solvers/problem/epigraph.h."""

    variable: int
    first_row: int
    row_count: int
    level: int
    user_row: int
    floor: float


def epigraph_parts(tables: Sequence[Sequence[SlackEntry]], own_files: Iterable[str]) -> Parts:
    """`tables` has the slacks of each stage range. A solver without any gets no file and no constant."""
    count = max(map(len, tables))
    only_if = dict.fromkeys((*_COMMON_FILES, *own_files), count)
    if not count:
        return Parts(only_if=only_if)
    levels = 1 + max(each.level for table in tables for each in table)
    return Parts(only_if=only_if, constants={SIZES: {"N_EPIGRAPH_SLACKS": count, "EPIGRAPH_LEVELS": levels}})
