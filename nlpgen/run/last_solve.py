"""The last solve as `explain` reads it. Each problem structure names its rows and reads its fault."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import ClassVar, NamedTuple

import numpy as np

from nlpgen._core.signature import InputField, Signature, entry_among, entry_label
from nlpgen.results import Quantity
from nlpgen.run._runtime import Info
from nlpgen.run.forms import Floats, key_label

# The functions of a stage, in the order of term_role in solvers/problem/stagewise/model.h.
FUNCTIONS = ("the objective", "the dynamics (eq)", "the inequalities (ineq)")
DYNAMICS, INEQUALITIES = 1, 2
_NO_FAULT = -2  # as in solvers/problem/general/storage.h


class Row(NamedTuple):
    """One entry of a quantity. A problem without stages has all its rows in stage 0."""

    quantity: Quantity
    stage: int
    number: int
    value: float

    @property
    def magnitude(self) -> float:
        """NaN counts as the largest value."""
        return math.inf if math.isnan(self.value) else abs(self.value)


@dataclass(frozen=True)
class LastSolve(ABC):
    signature: Signature
    inputs: Floats
    exitflag: int
    info: Info
    inspect: Callable[[int, int, int], Floats]  # takes the quantity, the stage and the number of rows

    violations: ClassVar[tuple[Quantity, ...]]  # the quantities that hold the violations of constraints
    numbering: ClassVar[str] = ""  # ends the heading of a list of variables

    def fields(self) -> Iterator[tuple[InputField, Floats]]:
        ends = accumulate(field.size for field in self.signature.inputs)
        for field, end in zip(self.signature.inputs, ends, strict=True):
            yield field, self.inputs[end - field.size : end]

    def fault(self, count: int = 3) -> list[int]:
        """Where the solve failed. With stages: the function, the stage, and a row, an order or an error code.

        The order is 0 for a function's value, and 1 for its derivative.
        """
        return [int(each) for each in self.inspect(Quantity.FAULT, 0, count)]

    @abstractmethod
    def row_counts(self, quantity: Quantity) -> list[int]:
        """The number of rows in each stage."""

    @abstractmethod
    def variable(self, row: Row) -> str:
        """The variable's name."""

    @abstractmethod
    def violation(self, row: Row) -> str:
        """The constraint's name, and by how much it is violated."""

    @abstractmethod
    def crossed_bounds(self) -> Iterator[str]:
        """Says which bounds cross."""

    @abstractmethod
    def not_finite(self) -> Iterator[str]:
        """Says which function is not finite, and which parameter may be the reason."""


class StagewiseSolve(LastSolve):
    violations = (Quantity.EQ_RESIDUAL, Quantity.INEQ_VIOLATION)
    numbering = ", counting from 0"

    def row_counts(self, quantity: Quantity) -> list[int]:
        size = {Quantity.EQ_RESIDUAL: "neq", Quantity.INEQ_VIOLATION: "nh"}.get(quantity, "nvar")
        return [getattr(sizes, size) for sizes in self.signature.stages for _ in range(sizes.count)]

    def variable(self, row: Row) -> str:
        return f"stage {row.stage}, z[{row.number}]"

    def violation(self, row: Row) -> str:
        place = f"stage {row.stage}, row {row.number}"
        if row.quantity == Quantity.EQ_RESIDUAL:
            return f"{place} of {FUNCTIONS[DYNAMICS]}: misses stage {row.stage + 1} by {row.magnitude:.3g}"
        side = "below hl" if row.value < 0 else "above hu"
        return f"{place} of {FUNCTIONS[INEQUALITIES]}: {row.magnitude:.3g} {side}"

    def crossed_bounds(self) -> Iterator[str]:
        function, stage, row = self.fault()
        what = f"hl and hu of inequality {row}" if function == INEQUALITIES else f"lb and ub of z[{row}]"
        yield f"No value lies between {what} at stage {stage}."

    def not_finite(self) -> Iterator[str]:
        function, stage, order = self.fault()
        if 0 <= stage < len(nvar := self.row_counts(Quantity.PRIMAL)):
            yield f"{_part(order)} of {FUNCTIONS[function]} is not finite at stage {stage}."
            if function == DYNAMICS:
                yield "An implicit integrator's Newton method may have failed: raise nlp.integrator.nodes."
            z = self.inspect(Quantity.PRIMAL, stage, nvar[stage])
            yield f"The solver returned z = [{', '.join(map(number_text, z))}] for that stage."
        for field, values in self.fields():
            if field.is_parameter and (infinite := np.flatnonzero(np.isinf(values))).size:
                yield f"{input_entry(field, int(infinite[0]))} is infinite, which may be the reason."


class GeneralSolve(LastSolve):
    """Its `fault` is a variable, the constraints that set the lower and the upper limit, and an order."""

    violations = (Quantity.INEQ_VIOLATION,)

    def row_counts(self, quantity: Quantity) -> list[int]:
        blocks = self.signature.constraints if quantity in self.violations else self.signature.variables
        return [sum(block.size for block in blocks)]

    def variable(self, row: Row) -> str:
        return entry_among(self.signature.variables, row.number)

    def violation(self, row: Row) -> str:
        return f"{self._constraint(row.number)}: by {row.value:.3g}"

    def crossed_bounds(self) -> Iterator[str]:
        variable, lower, upper, _ = self.fault(4)
        of = f" of {entry_among(self.signature.variables, variable)}" if variable >= 0 else ""
        sources = " and ".join(self._constraint(each) for each in dict.fromkeys((lower, upper)) if each >= 0)
        yield f"No value{of} satisfies {sources}."

    def not_finite(self) -> Iterator[str]:
        variable, lower, upper, order = self.fault(4)
        if variable >= 0:
            name = entry_among(self.signature.variables, variable)
            yield f"The slope of the cost along {name} is not finite."
        elif variable != _NO_FAULT:
            what = self._constraint(max(lower, upper)) if max(lower, upper) >= 0 else "the cost"
            yield f"{_part(order)} of {what} is not finite."
        for field, values in self.fields():
            if field.is_parameter and np.isinf(values).any():
                yield f"{key_label(field.key)} has an infinite entry, which may be the reason."

    def _constraint(self, index: int) -> str:
        return entry_among(self.signature.constraints, index, ", entry ")


def _part(order: int) -> str:
    return "A first derivative" if order else "The value"


def number_text(value: float) -> str:
    return "NaN" if math.isnan(value) else f"{value:.6g}"


def input_entry(field: InputField, index: int) -> str:
    """The name of one entry of the problem dict."""
    name = key_label(field.key)
    if field.matrix:
        return entry_label(name, field.matrix, field.pattern[index])
    if len(field.stage_sizes) > 1:
        starts = [0, *accumulate(field.stage_sizes)]
        stage = bisect_right(starts, index) - 1
        return f"{name}, entry {index - starts[stage]} of stage {stage},"
    return entry_label(name, field.shape or (field.size,), index)
