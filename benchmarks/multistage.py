"""A general multistage problem as one flat NLP, built from CasADi and SciPy alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

Data = dict[str, np.ndarray]  # what `solve` takes: x0, xinit, xfinal and all_parameters, each flat
NO_BOUND = 1e20  # and beyond


@dataclass(frozen=True, eq=False)
class Stage:
    """Functions take (z, p) and may be None, as may bounds. Use one object for equal stages."""

    nvar: int
    npar: int = 0
    objective: Callable[..., Any] | None = None
    eq: Callable[..., Any] | None = None  # E z_next = eq(z, p)
    E: ArrayLike | None = None  # as wide as the next stage
    ineq: Callable[..., Any] | None = None
    lb: ArrayLike | None = None
    ub: ArrayLike | None = None
    hl: ArrayLike | None = None
    hu: ArrayLike | None = None

    @cached_property
    def values(self) -> ca.Function:
        """(z, p) -> (cost, eq, ineq)"""
        z, p = ca.SX.sym("z", self.nvar), ca.SX.sym("p", self.npar)
        cost = _column(self.objective(z, p) if self.objective else 0)
        rows = [_column(formula(z, p)) if formula else ca.SX(0, 1) for formula in (self.eq, self.ineq)]
        return ca.Function("stage", [z, p], [cost, *rows])

    @property
    def neq(self) -> int:
        return self.values.numel_out(1)

    @property
    def nh(self) -> int:
        return self.values.numel_out(2)

    @cached_property
    def derivatives(self) -> ca.Function:
        """(z, p) -> (gradient of the cost, Jacobian of [eq; ineq])"""
        z, p = self.values.sx_in()
        cost, eq, ineq = self.values(z, p)
        return ca.Function(
            "derivatives", [z, p], [ca.gradient(cost, z), ca.jacobian(ca.vertcat(eq, ineq), z)]
        )

    @cached_property
    def hessian(self) -> ca.Function:
        """(z, p, multipliers of [eq; ineq]) -> Hessian of the Lagrangian"""
        z, p = self.values.sx_in()
        cost, eq, ineq = self.values(z, p)
        weights = ca.SX.sym("weights", self.neq + self.nh)
        lagrangian = cost + ca.dot(weights, ca.vertcat(eq, ineq))
        return ca.Function("hessian", [z, p, weights], [ca.hessian(lagrangian, z)[0]])


class Multistage:
    """Minimise cost(z) with lower <= rows(z) <= upper, where z holds all stages' variables in order.

    The rows are, for each stage, `eq - E z_next` and `ineq`; then z itself; then z[pinned], which are the
    variables that xinit and xfinal fix.
    """

    def __init__(
        self, stages: Sequence[Stage], xinitidx: Sequence[int] = (), xfinalidx: Sequence[int] = ()
    ) -> None:
        self.stages, self.xinitidx = list(stages), list(xinitidx)
        self._variables = _consecutive([stage.nvar for stage in stages])
        self._parameters = _consecutive([stage.npar for stage in stages])
        self._rows = _consecutive([stage.neq + stage.nh for stage in stages])
        self.nvar, self.npar = self._variables[-1].stop, self._parameters[-1].stop
        self.nfunctions = self._rows[-1].stop  # the rows before those of z itself
        self.pinned = np.array([*xinitidx, *(self._variables[-1].start + i for i in xfinalidx)], int)

        coupling = sparse.lil_array((self.nfunctions, self.nvar))
        for stage, rows, following in zip(stages, self._rows, self._variables[1:], strict=False):
            if stage.neq:
                coupling[rows.start : rows.start + stage.neq, following] = np.asarray(stage.E, float)
        self._coupling = coupling.tocsr()

    def limits(self, data: Data) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper limits of the rows. What xinit alone decides has none."""
        pins = np.r_[np.ravel(data.get("xinit", ())), np.ravel(data.get("xfinal", ()))]
        sides = []
        for on_ineq, on_z, absent in (("hl", "lb", -np.inf), ("hu", "ub", np.inf)):
            parts = []
            for stage in self.stages:
                parts += [np.zeros(stage.neq), _bound(getattr(stage, on_ineq), stage.nh, absent)]
            parts += [_bound(getattr(stage, on_z), stage.nvar, absent) for stage in self.stages]
            side = np.concatenate([*parts, pins])
            side[self._waived_rows] = absent
            sides.append(side)
        return sides[0], sides[1]

    def evaluate(self, z: np.ndarray, data: Data) -> tuple[float, np.ndarray]:
        """The cost and the rows."""
        results = [stage.values(*arguments) for stage, arguments in self._split(z, _parameters(data))]
        own = np.concatenate([part.full().ravel() for result in results for part in result[1:]])
        return sum(float(result[0]) for result in results), np.r_[own - self._coupling @ z, z, z[self.pinned]]

    def linearise(self, z: np.ndarray, data: Data) -> tuple[np.ndarray, sparse.csr_array]:
        """The gradient of the cost and the Jacobian of the rows."""
        results = [stage.derivatives(*arguments) for stage, arguments in self._split(z, _parameters(data))]
        gradient = np.concatenate([result[0].full().ravel() for result in results])
        own = sparse.csr_array(ca.diagcat(*[result[1] for result in results]).sparse())
        identity = sparse.eye_array(self.nvar, format="csr")
        return gradient, sparse.vstack([own - self._coupling, identity, identity[self.pinned]], format="csr")

    def hessian(self, z: np.ndarray, data: Data, multipliers: np.ndarray) -> np.ndarray:
        """The dense Hessian of cost + multipliers' rows."""
        pieces = zip(self._split(z, _parameters(data)), self._rows, strict=True)
        blocks = [stage.hessian(*arguments, multipliers[rows]) for (stage, arguments), rows in pieces]
        return ca.diagcat(*blocks).full()

    def symbolic(self) -> dict[str, Any]:
        """The problem for `casadi.nlpsol`; its constraints are the first `nfunctions` rows."""
        z, p = ca.MX.sym("z", self.nvar), ca.MX.sym("p", self.npar)
        results = [stage.values(*arguments) for stage, arguments in self._split(z, p)]
        own = ca.vertcat(*[part for result in results for part in result[1:]])
        rows = own - ca.DM(sparse.csc_matrix(self._coupling)) @ z
        return {"x": z, "p": p, "f": sum(result[0] for result in results), "g": ca.densify(rows)}

    def _split(self, z: Any, p: Any) -> Iterator[tuple[Stage, tuple[Any, Any]]]:
        for stage, variables, parameters in zip(self.stages, self._variables, self._parameters, strict=True):
            yield stage, (z[variables] if stage.nvar else [], p[parameters] if stage.npar else [])

    @cached_property
    def _waived_rows(self) -> list[int]:
        """Bounds on the variables that xinit fixes, and first-stage inequalities in those alone."""
        first, fixed = self.stages[0], set(self.xinitidx)
        rows, columns = first.values.jac_sparsity(2, 0).get_triplet()
        adjustable = {row for row, column in zip(rows, columns, strict=True) if column not in fixed}
        decided = set(range(first.nh)) - adjustable if fixed else set()
        return [first.neq + row for row in decided] + [self.nfunctions + i for i in fixed]


def flatten(point: Any) -> np.ndarray:
    """One vector from a solver's output dict, a list of stage vectors or an array with a stage a row."""
    parts = point.values() if isinstance(point, dict) else point
    return np.concatenate([np.ravel(part) for part in parts], dtype=float)


def _parameters(data: Data) -> np.ndarray:
    return np.ravel(data.get("all_parameters", ()))


def _column(value: Any) -> ca.SX:
    if isinstance(value, list | tuple | np.ndarray):
        value = ca.vertcat(*value)
    return ca.densify(ca.vec(ca.SX(value)))


def _bound(values: ArrayLike | None, size: int, absent: float) -> np.ndarray:
    if values is None or size == 0:
        return np.full(size, absent)
    given = np.broadcast_to(np.ravel(values).astype(float), size)
    return np.where(np.abs(given) >= NO_BOUND, absent, given)


def _consecutive(sizes: Sequence[int]) -> list[slice]:
    return [slice(int(end) - size, int(end)) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
