"""Generated C functions. A long one is cut into parts, because compile time and stack use grow faster than
its length; values that outlive a part wait in the scratch space."""

from __future__ import annotations

from dataclasses import dataclass

import casadi as ca

from nlpgen._codegen.rounding import has_jumps, with_chosen_rounding
from nlpgen._codegen.scheduling import scheduled
from nlpgen._codegen.statements import Operand, Statement, literal, translate

_LONGEST_PART = 1000  # A part has at most this many statements. Experiments chose the value.


@dataclass(frozen=True)
class Routine:
    name: str
    arguments: list[str]
    results: list[str]
    parts: list[list[Statement]]  # Their operands are spelled in C.
    scratch: int  # the vecs of scratch space that it uses; foreign calls use those after them
    converts: bool  # whether it computes in another precision than the solver
    has_jumps: bool

    @property
    def apart(self) -> bool:
        """Whether its parts are in other files than the tables."""
        return self.converts or len(self.parts) > 1

    @property
    def stored(self) -> str:
        return "stored_vec" if self.converts else "vec"

    def loading(self, place: str) -> str:
        return _loading(place, self.converts)

    def storing(self, value: str) -> str:
        return f"vec_stored({value})" if self.converts else value


def _loading(place: str, converts: bool) -> str:
    return f"vec_loaded({place})" if converts else place


def _spell(
    statement: Statement, waiting: dict[int, int], local: set[int | None], converts: bool
) -> Statement:
    # An operator takes a plain number beside a vec; everything else needs a vec.
    plain_numbers = statement.form == "infix" and not all(isinstance(each, float) for each in statement.reads)

    def spelled(operand: Operand) -> str:
        if isinstance(operand, float):
            return f"(real){literal(operand)}" if plain_numbers else f"vec_of({literal(operand)})"
        if isinstance(operand, str):
            return _loading(operand, converts)
        return f"t{operand}" if operand in local else _loading(f"scratch[{waiting[operand]}]", converts)

    return Statement(statement.form, statement.name, list(map(spelled, statement.reads)), statement.writes)


def _cut(statements: list[Statement], converts: bool) -> tuple[list[list[Statement]], int]:
    count = max(1, -(-len(statements) // _LONGEST_PART))
    length = max(1, -(-len(statements) // count))
    last_part = {
        each: i // length for i, s in enumerate(statements) for each in s.reads if isinstance(each, int)
    }
    waiting: dict[int, int] = {}
    free: list[int] = []
    places = 0
    parts = []
    for part in range(count):
        lines: list[Statement] = []
        local: set[int | None] = set()
        for statement in statements[part * length : (part + 1) * length]:
            lines.append(_spell(statement, waiting, local, converts))
            local.update(statement.writes)
            for value in statement.writes:
                if value is not None and last_part.get(value, part) > part:
                    waiting[value] = free.pop() if free else places
                    places = max(places, waiting[value] + 1)
                    lines.append(Statement("store", f"scratch[{waiting[value]}]", [f"t{value}"]))
        free += [waiting.pop(value) for value in list(waiting) if last_part[value] == part]
        parts.append(lines)
    return parts, places


class RoutineSet:
    """Collects a solver's routines, and the foreign functions that they call."""

    def __init__(self, converts: bool = False) -> None:
        self.converts = converts
        self.routines: list[Routine] = []
        self.foreign: list[ca.Function] = []

    def add(self, name: str, function: ca.Function, results_feed_jumps: bool = False) -> Routine:
        statements = with_chosen_rounding(translate(function, self.foreign), results_feed_jumps)
        parts, scratch = _cut(scheduled(statements), self.converts)
        names = function.name_in(), function.name_out()
        self.routines.append(Routine(name, *names, parts, scratch, self.converts, has_jumps(statements)))
        return self.routines[-1]
