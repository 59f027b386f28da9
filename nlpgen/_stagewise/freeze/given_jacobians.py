"""The derivatives that the user gives in place of automatic ones: dobjective, deq and dineq."""

from __future__ import annotations

from typing import Any

import casadi as ca
import numpy as np

from nlpgen._stagewise.freeze.calling import call_on_symbols
from nlpgen._stagewise.freeze.columns import as_column
from nlpgen._stagewise.freeze.stage_context import StageContext
from nlpgen._stagewise.freeze.tracing import Symbols, Tracer
from nlpgen.errors import ModelError


def given_jacobian(
    tracer: Tracer, context: StageContext, symbols: Symbols, name: str, function: ca.Function | None
) -> ca.Function | None:
    """(z, p) -> the Jacobian of model.<name>, column by column; None where the stage has no given one."""
    attribute = f"d{name}"
    # A stage with a function of its own does not inherit the derivative of the others' function.
    inherited = context.owns(name) and not context.owns(attribute)
    if context[attribute] is None or inherited:
        return None
    where = context.where(attribute)
    if context[name] is None and (name != "objective" or context["LSobjective"] is None):
        if context.owns(attribute) or all(stage[name].value is None for stage in context.horizon):
            raise ModelError(f"{where} is set, but model.{name}, which it differentiates, is not.")
        return None
    if function is None or not function.size1_out(0):
        return None
    matrix = call_on_symbols(where, context[attribute], symbols._asdict(), _as_matrix)
    return tracer.function(where, symbols, ca.vec(_full_width(where, matrix, function, symbols)))


def _as_matrix(what: str, value: Any) -> Any:
    value = value.to_casadi() if hasattr(value, "to_casadi") else value
    if isinstance(value, (ca.SX, ca.MX, ca.DM)):
        return value
    if not isinstance(value, (list, tuple, np.ndarray)) or getattr(value, "ndim", 1) == 0:
        return as_column(what, value)
    rows = [as_column(what, row).T for row in value]
    if len({row.numel() for row in rows}) != 1:
        raise ModelError(f"{what} rows of different lengths, expected a matrix.")
    return ca.vertcat(*rows)


def _full_width(where: str, matrix: ca.SX, function: ca.Function, symbols: Symbols) -> ca.SX:
    """The columns of variables that the function does not mention may be left out."""
    rows, nvar = function.size1_out(0), symbols.z.numel()
    if min(matrix.shape) == 1 and matrix.numel() % rows == 0:
        matrix = ca.reshape(matrix, rows, -1)  # column by column, as in C
    if matrix.shape == (rows, nvar):
        return matrix
    mentioned = np.flatnonzero(ca.which_depends(function(*symbols), symbols.z, 1, False)).tolist()
    if matrix.shape != (rows, len(mentioned)):
        raise ModelError(
            f"{where} returns a {matrix.size1()} x {matrix.size2()} matrix, expected {rows} x {nvar}: "
            "a row for each row of the function, and a column for each variable."
        )
    full = ca.SX.zeros(rows, nvar)
    full[:, mentioned] = matrix
    return full
