"""Small operations on SX expressions, for problems with and without stages."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import casadi as ca

from nlpgen.errors import ModelError

COMPARISONS = (ca.OP_LE, ca.OP_LT, ca.OP_EQ)  # CasADi turns >= and > around.


def stack(parts: Iterable[ca.SX]) -> ca.SX:
    """One dense column, also of no parts."""
    return ca.densify(ca.vertcat(ca.SX(0, 1), *(part for part in parts if part.numel())))


def take(column: ca.SX, indices: range | list[int]) -> ca.SX:
    """column[indices], as a column even when either is empty or scalar."""
    return stack([column[i] for i in indices])


def dependencies(expression: ca.SX, variables: ca.SX) -> set[int]:
    """The variables that occur in the expression, whether or not its derivative shows them."""
    used = {symbol.element_hash() for symbol in ca.symvar(expression)}
    return {i for i, symbol in enumerate(variables.nonzeros()) if symbol.element_hash() in used}


def routine(arguments: dict[str, ca.SX], results: dict[str, ca.SX]) -> ca.Function:
    """A function to be emitted: its arguments and results keep their names in C."""
    symbols, expressions = list(arguments.values()), list(results.values())
    return ca.Function("routine", symbols, expressions, list(arguments), list(results), {"cse": True})


def refuse_nan(where: str, details: Iterable[Any]) -> None:
    """`details` are those of a graph's nodes, among which the constants are floats."""
    if any(isinstance(each, float) and math.isnan(each) for each in details):
        raise ModelError(
            f"{where} contains the constant NaN. Check the numbers that it uses, and whether one came "
            "from math.sin or its kin applied to a symbol (use casadi.sin)."
        )
