"""The code of a tape's formulas: straight-line C, or past a budget, tables of instructions."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass

import casadi as ca

from nlpgen._codegen.foreign import ForeignCode
from nlpgen._codegen.routines import Routine, RoutineSet
from nlpgen._codegen.statements import literal
from nlpgen._codegen.templating import render
from nlpgen._core.expressions import routine
from nlpgen._core.graph import expression, instructions
from nlpgen._general.tape.recorder import Step

_MOST_COMPILED = 40_000  # This many instructions take the compiler some ten seconds.
_LINES_A_FILE = 4000  # Files of about this length compile side by side.
_MOVES = {ca.OP_INPUT: 0, ca.OP_OUTPUT: 1, ca.OP_CONST: 2}  # as in templates/tape_interpreted.c.jinja


@dataclass(frozen=True)
class _Instructions:
    """Four numbers each: what to do, the place of the result, and those of two arguments."""

    name: str
    code: list[int]
    constants: list[str]
    operations: list[Routine]  # numbered after the moves
    scratch: int


def _instructions(name: str, function: ca.Function) -> _Instructions:
    numbers, routines, pair = dict(_MOVES), RoutineSet(), ca.SX.sym("in", 2)
    code: list[int] = []
    constants: list[str] = []
    for operation, reads, writes, constant in instructions(function):
        if operation == ca.OP_CONST:
            reads = [len(constants)]
            constants.append(literal(constant))
        elif operation not in numbers:
            numbers[operation] = len(numbers)
            result = expression(operation, pair.nonzeros()[: len(reads)], None)
            routines.add(f"operation{numbers[operation]}", routine({"in": pair}, {"out": result}))
        code += numbers[operation], writes[-1], reads[0], reads[-1]
    return _Instructions(name, code, constants, routines.routines, function.sz_w())


def _identity(step: Step) -> Hashable:
    assert step.function is not None
    calls = bool(step.function.find_functions())
    formula = id(step) if calls else hashlib.sha256(step.function.serialize().encode()).digest()
    return step.kind, step.feeds_jumps, formula


class TapeRoutines:
    """Formulas with one instance are compiled for one lane, and the others for all."""

    def __init__(self, name: str, real: str, steps: list[Step]) -> None:
        self._name, self.routine_set = name, RoutineSet()
        self._identities = {id(step): _identity(step) for step in steps if step.function is not None}
        distinct = {self._identities[id(step)]: step for step in steps if step.function is not None}
        self.parts: dict[str, list[str]] = {"MAP": [], "SCALAR": []}  # the C functions, by kind of step
        self._compiled: dict[str, list[tuple[Routine, int]]] = {"MAP": [], "SCALAR": []}
        self._interpreted: list[tuple[str, _Instructions]] = []
        self._parts_of: dict[Hashable, tuple[int, int]] = {}
        self._arguments = 0
        functions = [(key, step, step.function) for key, step in distinct.items() if step.function]
        total = 0
        for key, step, function in sorted(functions, key=lambda each: each[2].n_instructions()):
            total += function.n_instructions()
            first = len(self.parts[step.kind])
            self._add(step, function, compiled=total <= _MOST_COMPILED or bool(function.find_functions()))
            self._parts_of[key] = first, len(self.parts[step.kind]) - first
        self.foreign = ForeignCode(self.routine_set.foreign, name, real)

    def _add(self, step: Step, function: ca.Function, compiled: bool) -> None:
        kind, label = step.kind, f"formula{len(self._parts_of)}"
        buffered_results = function.nnz_out() if kind == "MAP" else 0  # the others go straight to the tape
        self._arguments = max(self._arguments, function.nnz_in() + buffered_results)
        if compiled:
            made = self.routine_set.add(label, function, step.feeds_jumps)
            self._compiled[kind] += [(made, number) for number in range(len(made.parts))]
            self.parts[kind] += [f"{self._name}_{label}_part{number}" for number in range(len(made.parts))]
        else:
            self._interpreted.append((kind, _instructions(f"{self._name}_{label}", function)))
            self.parts[kind].append(f"{self._name}_{label}")

    def parts_of(self, step: Step) -> tuple[int, int]:
        """The first and the number of its functions in `parts`."""
        return self._parts_of[self._identities[id(step)]]

    def constants(self) -> dict[str, int]:
        compiled = [each.scratch for each in self.routine_set.routines]
        interpreted = [each.scratch for _, each in self._interpreted]
        scratch = max(compiled + interpreted, default=0) + self.foreign.scratch
        return {"TAPE_ARGUMENTS": self._arguments, "TAPE_SCRATCH": scratch}

    def files(self) -> dict[str, str]:
        texts = [
            render("tape_interpreted.c", scalar=kind == "SCALAR", formula=formula)
            for kind, formula in self._interpreted
        ]
        for kind, parts in self._compiled.items():
            files: dict[int, list[tuple[Routine, int]]] = {}
            lines = 0
            for made, number in parts:
                files.setdefault(lines // _LINES_A_FILE, []).append((made, number))
                lines += len(made.parts[number])
            texts += [
                render("model_parts.c", scalar=kind == "SCALAR", name=self._name, code=self, parts=each)
                for each in files.values()
            ]
        return {f"src/generated/formulas{number}.c": text for number, text in enumerate(texts)}
