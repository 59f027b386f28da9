"""Refuses a model that is visibly not convex, or no QP. Curvature is sampled, so passing proves nothing."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NoReturn

import casadi as ca
import numpy as np

from nlpgen._core.degrees import degrees, refuse_as_qp
from nlpgen._stagewise.freeze.problem import Integrator, Limits, Stage
from nlpgen.describe.conversion import Floats
from nlpgen.errors import ModelError

_POINTS = 12  # the samples of a Hessian that depends on z
_REACH = 3.0  # A variable without bounds is sampled this far to either side.
_ROUNDING = 1e-9  # A negative eigenvalue of this share of the largest may come from rounding.


def require_qp(stages: Sequence[Stage], has_c_functions: bool) -> None:
    if has_c_functions:
        refuse_as_qp("it has C functions, whose form cannot be seen")
    for stage in dict.fromkeys(stages):
        z, p = ca.SX.sym("z", stage.nvar), ca.SX.sym("p", stage.npar)
        if max(degrees(stage.cost(z, p), z)) > 2:
            refuse_as_qp(f"the objective at stage {stages.index(stage)} is not quadratic in z")
        for row, degree in enumerate(degrees(stage.inequalities(z, p), z)):
            if degree > 1:
                refuse_as_qp(f"row {row} of ineq at stage {stages.index(stage)} is not affine in z")
    require_convex(stages, refuse_as_qp)


def matrices_vary(stages: Sequence[Stage]) -> bool:
    """Whether the Hessian or a Jacobian of a QP depends on the parameters."""
    for stage in dict.fromkeys(stages):
        z, p = ca.SX.sym("z", stage.nvar), ca.SX.sym("p", stage.npar)
        maps, arguments = _dynamics_maps(stage.dynamics, z, p)
        linear = ca.vertcat(maps, stage.inequalities(z, p), ca.gradient(stage.cost(z, p), z))
        if stage.npar and ca.depends_on(ca.jacobian(linear, arguments), p):
            return True
    return False


def _refuse_as_convex(reason: str) -> NoReturn:
    raise ModelError(f"The ConvexSymbolicModel is not convex: {reason}. Use nlpgen.nlp.SymbolicModel.")


def require_convex(stages: Sequence[Stage], refuse: Callable[[str], NoReturn] = _refuse_as_convex) -> None:
    for stage in dict.fromkeys(stages):
        where = f"at stage {stages.index(stage)}"
        z, p = ca.SX.sym("z", stage.nvar), ca.SX.sym("p", stage.npar)
        if max(degrees(*_dynamics_maps(stage.dynamics, z, p)), default=0) > 1:
            refuse(f"the dynamics {where} are not affine in z")
        if (found := _negative_curvature(stage.cost(z, p), z, p, stage)) is not None:
            refuse(f"the objective {where} curves downwards, for instance at z = {found}")
        rows = stage.inequalities(z, p)
        for row in range(stage.nh):
            for limits, sign, needs in (
                (stage.hu, 1, "hu needs a convex"),
                (stage.hl, -1, "hl needs a concave"),
            ):
                bounded = math.isfinite(limits.values[row]) or row in limits.run_time_rows
                if bounded and (found := _negative_curvature(sign * rows[row], z, p, stage)) is not None:
                    refuse(f"a finite {needs} function, and row {row} of ineq {where} is none at z = {found}")


def _dynamics_maps(dynamics: ca.Function | Integrator | None, z: ca.SX, p: ca.SX) -> tuple[ca.SX, ca.SX]:
    """Expressions and their arguments. If those are affine in these, the dynamics are affine in z."""
    if not isinstance(dynamics, Integrator):
        return ca.SX(0, 1) if dynamics is None else dynamics(z, p), z
    y = ca.SX.sym("y", dynamics.rate.numel_in(0))
    maps = ca.vertcat(dynamics.start(z, p), dynamics.rate(y, z, p), dynamics.finish(y, z, p))
    return maps, ca.vertcat(y, z)


def _negative_curvature(value: ca.SX, z: ca.SX, p: ca.SX, stage: Stage) -> list[float] | None:
    """A point of negative curvature. Parameters may be weights of any sign, so each sign must give one."""
    hessian = ca.hessian(value, z)[0]
    if not hessian.nnz():
        return None
    function, witness = ca.Function("hessian", [z, p], [hessian]), None
    for parameter in (1, -1, 0) if ca.depends_on(hessian, p) else (1,):
        points = _samples(stage.lb, stage.ub, _POINTS if ca.depends_on(hessian, z) else 1)
        found = next(
            (x for x in points if _is_indefinite(function(x, np.full(stage.npar, parameter)).full())), None
        )
        if found is None:
            return None
        witness = found
    return None if witness is None else [round(float(entry), 3) for entry in witness]


def _samples(lb: Limits, ub: Limits, count: int) -> Iterator[Floats]:
    lower, upper = np.array(lb.values), np.array(ub.values)
    # Bounds given at run time most often keep a variable positive.
    lower[list(lb.run_time_rows)] = np.minimum(0, upper[list(lb.run_time_rows)] - _REACH)
    low = np.where(np.isfinite(lower), lower, np.minimum(upper, _REACH) - 2 * _REACH)
    high = np.where(np.isfinite(upper), upper, np.maximum(low, -_REACH) + 2 * _REACH)
    rng = np.random.default_rng(0)
    for _ in range(count):
        yield rng.uniform(low, high)


def _is_indefinite(matrix: Floats) -> bool:
    if not np.isfinite(matrix).all():
        return False
    eigenvalues = np.linalg.eigvalsh(matrix)
    return bool(eigenvalues[0] < -_ROUNDING * abs(eigenvalues).max())
