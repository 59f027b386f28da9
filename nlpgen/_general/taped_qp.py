"""A Problem that is a QP: its tape gives P, q, A and the limits from the parameters."""

from __future__ import annotations

from functools import partial

import casadi as ca
import numpy as np

from nlpgen._codegen.assembly import Parts
from nlpgen._core.degrees import degrees, refuse_as_qp
from nlpgen._core.settings import Settings
from nlpgen._core.signature import entry_among
from nlpgen._general.first_order import FirstOrderTape
from nlpgen._general.frozen import NO_SOURCE, FrozenGeneral
from nlpgen._general.qp_patterns import QpPatterns, is_visibly_indefinite
from nlpgen._general.tape import ONE, ZERO, Derivatives, Level, Matrix
from nlpgen._general.tape.density import check_density
from nlpgen._general.tape.matrices import matrix_of, stacked
from nlpgen.describe.conversion import Floats


def _require_qp(problem: FrozenGeneral) -> None:
    cost, *rows = degrees(ca.vertcat(problem.costs, problem.rows), problem.x)
    if cost > 2:
        refuse_as_qp("the cost is not quadratic in the variables")
    for degree, sources in zip(rows, problem.sources[problem.x.numel() :], strict=True):
        if degree > 1:
            refuse_as_qp(f"{entry_among(problem.constraints, int(sources.max()), ', entry ')} is not affine")
    gradient = ca.Function("gradient", [problem.x, problem.p], [ca.gradient(problem.costs, problem.x)])

    def curves_down(parameter: float) -> bool:
        def slope(x: Floats) -> Floats:
            return np.ravel(gradient(x, parameter).full())

        at_zero = slope(np.zeros(problem.x.numel()))
        reach = 1 + abs(at_zero).max()  # so that the difference keeps its digits
        return is_visibly_indefinite(lambda x: slope(reach * x) - at_zero, problem.x.numel())

    # Parameters may be weights of any sign, so only a cost that curves down for every sign is refused.
    if cost == 2 and all(map(curves_down, (1, -1, 0))):
        refuse_as_qp("the cost curves downwards")


def _by_columns(matrix: Matrix) -> Matrix:
    return matrix.where(np.lexsort((matrix.rows, matrix.columns)))


def taped_qp_patterns(
    problem: FrozenGeneral, settings: Settings, is_factorised: bool
) -> tuple[Parts, QpPatterns]:
    """A has a row for each variable with a bound, then the constraints' Jacobian."""
    _require_qp(problem)
    count = problem.x.numel()
    check = partial(check_density, results=[0], symbols=range(count)) if is_factorised else None
    taped = FirstOrderTape(problem, check)
    bounded = np.flatnonzero((problem.sources[:count] != NO_SOURCE).any(axis=1))
    constraints = np.arange(len(taped.rows))
    derivatives = Derivatives(taped.values, [np.where(np.arange(len(taped.values.results)) == 0, ONE, ZERO)])
    slopes, jacobian = derivatives.jacobian(np.array([0])), derivatives.jacobian(1 + constraints)
    p = _by_columns(derivatives.hessian(0, lambda i, j: i <= j))
    bounds = matrix_of(np.arange(len(bounded)), bounded, ONE)
    a = _by_columns(stacked([bounds, jacobian._replace(rows=jacobian.rows + len(bounded))]))
    q = np.full(count, ZERO)
    q[slopes.columns] = slopes.slots
    data = {"P": p.slots, "Q": q, "A": a.slots, "OFFSETS": np.r_[np.full(len(bounded), ZERO), taped.rows]}
    regions = [taped.region(name, slots) for name, slots in data.items()]
    indices = np.r_[bounded, count + constraints]
    varies = taped.tape.level(p.slots, a.slots) > Level.CONSTANT
    patterns = QpPatterns(count, len(indices), (p.rows, p.columns), (a.rows, a.columns), indices, varies)
    return taped.parts(settings, {"DATA": np.concatenate([taped.cost, *regions])}), patterns
