"""One description of a problem, from which the model, the peers and the independent check are all made."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from benchmarks.multistage import Data, Multistage, Stage

if TYPE_CHECKING:
    from nlpgen import CodeOptions
    from nlpgen.nlp import SymbolicModel

INF = np.inf
Expression = Any  # a CasADi symbol or matrix, or a number
Formula = Callable[..., Expression]
Numbers = Sequence[float] | np.ndarray


@dataclass(frozen=True, eq=False)
class Problem:
    """Fields are named as on a SymbolicModel. Every stage is z = [u; x], and E = [0 I]."""

    N: int
    nu: int
    nx: int
    lb: Numbers
    ub: Numbers
    draw: Callable[[np.random.Generator], Data]  # one dict for `solve`
    npar: int = 0
    objective: Formula | None = None  # (z, p) -> scalar
    objectiveN: Formula | None = None
    LSobjective: Formula | None = None  # (z, p) -> r; the cost is r'r / 2
    LSobjectiveN: Formula | None = None
    continuous_dynamics: Formula | None = None  # (x, u, p) -> dx/dt, integrated by ERK4
    Ts: float = 0.0
    nodes: int = 1
    eq: Formula | None = None  # (z, p) -> the next x
    ineq: Formula | None = None  # (z, p) -> h; an equality is a row with hl == hu
    hl: Numbers = ()
    hu: Numbers = ()
    ineqN: Formula | None = None  # with hlN and huN, takes the place of ineq on the last stage
    hlN: Numbers = ()
    huN: Numbers = ()
    xinitidx: Sequence[int] | None = None  # None stands for all the states
    xfinalidx: Sequence[int] = ()
    intidx: Sequence[int] = ()
    closed_loop: int = 0  # steps to simulate, with the model as the plant
    known_cost: float | None = None  # the optimum given in the literature

    @property
    def nvar(self) -> int:
        return self.nu + self.nx

    @property
    def initial_indices(self) -> list[int]:
        return list(range(self.nu, self.nvar) if self.xinitidx is None else self.xinitidx)

    @property
    def E(self) -> np.ndarray:
        return np.eye(self.nx, self.nvar, self.nu)

    def cost(self, z: Expression, p: Expression, last: bool = False) -> Expression:
        if self.LSobjective:
            return ca.sumsqr(((last and self.LSobjectiveN) or self.LSobjective)(z, p)) / 2
        objective = (last and self.objectiveN) or self.objective
        return objective(z, p) if objective else 0

    def next_state(self, z: Expression, p: Expression) -> Expression:
        if self.continuous_dynamics:
            return runge_kutta(self.continuous_dynamics, z[self.nu :], z[: self.nu], p, self.Ts, self.nodes)
        return self.eq(z, p) if self.eq else ca.SX(0, 1)

    def instances(self, count: int, seed: int = 0) -> list[Data]:
        rng = np.random.default_rng(seed)
        return [self.draw(rng) for _ in range(count)]

    @cached_property
    def multistage(self) -> Multistage:
        """The same problem as a list of stages, for the independent check and for IPOPT."""
        inner = Stage(
            self.nvar, self.npar, self.cost, self.next_state, self.E,
            self.ineq, self.lb, self.ub, self.hl, self.hu,
        )  # fmt: skip
        ineq, hl, hu = (self.ineqN, self.hlN, self.huN) if self.ineqN else (self.ineq, self.hl, self.hu)
        last = Stage(
            self.nvar, self.npar, lambda z, p: self.cost(z, p, last=True), None, None,
            ineq, self.lb, self.ub, hl, hu,
        )  # fmt: skip
        return Multistage([inner] * (self.N - 1) + [last], self.initial_indices, self.xfinalidx)

    def to_model(self, name: str = "benchmark") -> tuple[SymbolicModel, CodeOptions]:
        """The model as a user would write it, with default options but for silence and the integrator."""
        import nlpgen  # only here: the problems and their check stand without the package under test

        model, options = nlpgen.nlp.SymbolicModel(self.N), nlpgen.CodeOptions(name)
        options.printlevel = 0
        model.nvar, model.npar = self.nvar, self.npar
        model.lb, model.ub = np.array(self.lb, float), np.array(self.ub, float)
        for field in ("objective", "objectiveN", "LSobjective", "LSobjectiveN", "continuous_dynamics", "eq"):
            if formula := getattr(self, field):
                setattr(model, field, formula)
        if self.nx:
            model.neq, model.E = self.nx, self.E
        if self.continuous_dynamics:
            integrator = options.nlp.integrator
            integrator.type, integrator.Ts, integrator.nodes = "ERK4", self.Ts, self.nodes
        if self.ineq:
            model.ineq, model.nh = self.ineq, len(self.hl)
            model.hl, model.hu = np.array(self.hl, float), np.array(self.hu, float)
        if self.ineqN:
            model.ineqN, model.nhN = self.ineqN, len(self.hlN)
            model.hlN, model.huN = np.array(self.hlN, float), np.array(self.huN, float)
        if self.initial_indices:
            model.xinitidx = self.initial_indices
        if self.intidx:
            model.intidx = list(self.intidx)
        if self.xfinalidx:
            model.xfinalidx = list(self.xfinalidx)
        return model, options


def runge_kutta(
    rate: Formula, x: Expression, u: Expression, p: Expression, duration: float, steps: int = 1
) -> Expression:
    """Integrate x' = rate(x, u, p) by the classic method of order four."""
    h = duration / steps
    for _ in range(steps):
        k1 = rate(x, u, p)
        k2 = rate(x + h / 2 * k1, u, p)
        k3 = rate(x + h / 2 * k2, u, p)
        k4 = rate(x + h * k3, u, p)
        x = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return x


def standing_start(N: int, u: ArrayLike, xinit: ArrayLike, **more: np.ndarray) -> Data:
    """The usual cold start: stand still at the initial state."""
    return {"x0": np.tile(np.r_[u, xinit].astype(float), N), "xinit": np.array(xinit, float), **more}


def straight_start(N: int, first: ArrayLike, last: ArrayLike, **more: ArrayLike) -> Data:
    """A cold start on the straight line between two stage vectors."""
    data = {"x0": np.linspace(first, last, N), **more}  # type: ignore[arg-type]
    return {key: np.array(value, float).ravel() for key, value in data.items()}


def entries(vector: Expression) -> list[Expression]:
    return [vector[i] for i in range(vector.numel())]
