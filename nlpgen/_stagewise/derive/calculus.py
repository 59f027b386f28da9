"""Derivatives of SX expressions, as dictionaries from (row, column) to entry."""

from __future__ import annotations

import casadi as ca

Entry = tuple[int, int]
Entries = dict[Entry, ca.SX]


def entries_of(matrix: ca.SX) -> Entries:
    rows, columns = matrix.sparsity().get_triplet()
    values = matrix.nonzeros()
    return {(i, j): value for i, j, value in zip(rows, columns, values, strict=True) if not value.is_zero()}


def jacobian(rows: ca.SX, variables: ca.SX) -> Entries:
    return entries_of(ca.jacobian(rows, variables)) if rows.numel() else {}


def hessian(rows: ca.SX, weights: ca.SX, variables: ca.SX) -> Entries:
    """The lower triangle of the Hessian of the weighted sum of the rows."""
    if not rows.numel():
        return {}
    return entries_of(ca.tril(ca.hessian(ca.dot(weights, rows), variables)[0]))


def hessian_from(slopes: ca.SX, weights: ca.SX, variables: ca.SX) -> Entries:
    """As `hessian`, from the Jacobian of the rows."""
    second = ca.jacobian(slopes.T @ weights, variables)
    return entries_of(ca.tril(second + second.T) / 2)


def gauss_newton(residuals: ca.SX, variables: ca.SX) -> Entries:
    if not residuals.numel():
        return {}
    slopes = ca.jacobian(residuals, variables)
    return entries_of(ca.tril(slopes.T @ slopes))
