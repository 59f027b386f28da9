"""Decides where a method meets each set: among the variables, by projection, or as the target of rows."""

from __future__ import annotations

from dataclasses import replace

import casadi as ca

from nlpgen._core.registry import METHODS
from nlpgen._general.description import Block, Description
from nlpgen._general.frozen import NO_SOURCE, PlacedSet
from nlpgen._general.limits import Limits
from nlpgen.errors import ModelError


def require_comparisons(description: Description) -> None:
    """Refuses the constraints that only a method which projects on sets can take."""
    for block in description._constraints:
        if block.by_penalty or any(part.kind == "FINITE" for part in block.sets):
            what = "was given to penalize" if block.by_penalty else "has a finite set"
            able = " or ".join(f'"{method.solvemethod}"' for method in METHODS if method.projects_on_sets)
            raise ModelError(f"The {block.name} {what}, which needs options.solvemethod = {able}.")


def without_sets(block: Block) -> Block | None:
    if not block.sets:
        return block
    entries = ca.SX(block.entries)
    for part in block.sets:
        entries[part.first : part.first + part.entries.numel()] = 1
    return None if entries.is_one() else replace(block, entries=entries)


def place_sets(limits: Limits, x: ca.SX, blocks: list[tuple[Block, int]]) -> list[PlacedSet]:
    """Adds the rows to `limits`. A projection needs variables that nothing else confines."""
    index_of = {symbol.element_hash(): i for i, symbol in enumerate(x.nonzeros())}
    parts = [(part, block, first) for block, first in blocks for part in block.sets]
    placed = []
    for part, block, first in sorted(parts, key=lambda each: each[0].kind != "FINITE"):
        if ca.depends_on(part.data, x):
            raise ModelError(
                f"The set of {block.name} depends on variables. Only parameters may shape a set."
            )
        entries = part.entries.nonzeros()
        members = [index_of.get(entry.element_hash(), -1) for entry in entries]
        free = {
            i
            for i in members
            if i >= 0 and limits.limited[i].set_source == NO_SOURCE and not any(limits.limited[i].claims)
        }
        if len(free) < len(members):
            if part.kind == "FINITE":
                raise ModelError(
                    f"The finite set of {block.name} must contain plain variables that have no other bounds "
                    "or sets. Declare a variable for it, and tie that to the expression with ==."
                )
            members = [limits.unlimited_row(entry) for entry in entries]
        for number, member in enumerate(members):
            limits.limited[member].set_source = first + part.first + number
        placed.append(PlacedSet(part, tuple(members)))
    return sorted(placed, key=lambda each: each.members[0] >= x.numel())


def penalty_rows(limits: Limits, blocks: list[tuple[Block, int]], variables: int) -> tuple[int, ...]:
    """The rows that a constraint from `penalize` limits."""
    chosen = {first + k for block, first in blocks if block.by_penalty for k in range(block.entries.numel())}
    sources = limits.sources()[variables:].tolist() if chosen else []
    return tuple(row for row, sides in enumerate(sources) if chosen.intersection(sides))
