"""Write a small NLP as the literature does, with variables x[1], x[2], ..."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from benchmarks.problems.description import INF, Expression, Problem

Variables = dict[int, Expression]


@dataclass(frozen=True)
class Nlp:
    cost: Expression
    zero: Sequence[Expression] = ()
    nonnegative: Sequence[Expression] = ()
    between: Sequence[tuple[float, Expression, float]] = ()

    @property
    def rows(self) -> list[tuple[float, Expression, float]]:
        return [*((0, h, 0) for h in self.zero), *((0, h, INF) for h in self.nonnegative), *self.between]


@dataclass(frozen=True)
class Classic:
    """Call it to get the Problem."""

    formulas: Callable[[Variables], Nlp]
    start: Sequence[float]
    optimum: float
    lb: ArrayLike
    ub: ArrayLike

    def __call__(self) -> Problem:
        size = len(self.start)
        rows = self._at(ca.SX.sym("x", size)).rows
        return Problem(
            N=1,
            nu=size,
            nx=0,
            lb=np.full(size, self.lb, float),
            ub=np.full(size, self.ub, float),
            draw=lambda rng: {"x0": np.array(self.start, float)},
            objective=lambda z, p: self._at(z).cost,
            ineq=(lambda z, p: ca.vertcat(*[h for _, h, _ in self._at(z).rows])) if rows else None,
            hl=[low for low, _, _ in rows],
            hu=[high for _, _, high in rows],
            known_cost=self.optimum,
        )

    def _at(self, z: Expression) -> Nlp:
        return self.formulas(dict(enumerate(ca.vertsplit(z), start=1)))


def classic(
    start: Sequence[float], optimum: float, lb: ArrayLike = -INF, ub: ArrayLike = INF
) -> Callable[[Callable[[Variables], Nlp]], Classic]:
    return lambda formulas: Classic(formulas, start, optimum, lb, ub)


def column(x: Variables) -> Expression:
    return ca.vertcat(*x.values())


def affine(matrix: ArrayLike, vector: Expression, minus: ArrayLike) -> list[Expression]:
    """The rows of `matrix vector - minus`."""
    return ca.vertsplit(ca.sparsify(ca.DM(np.array(matrix, float))) @ vector - ca.DM(np.array(minus, float)))


def problems_in(*modules: ModuleType) -> dict[str, Callable[[], Problem]]:
    members = (member for module in modules for member in vars(module).items())
    return {name: value for name, value in members if isinstance(value, Classic)}
