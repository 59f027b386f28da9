"""Problems that are written once: with kinks for nlpgen, and with explicit slacks for IPOPT."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import casadi as ca
import numpy as np

import nlpgen

INF = np.inf
IPOPT = {"print_level": 0, "sb": "yes", "tol": 1e-10, "bound_relax_factor": 0}


class Kinks:
    """CasADi's own functions."""

    abs, norm_1, norm_inf = ca.fabs, ca.norm_1, ca.norm_inf

    @staticmethod
    def max(*pieces):
        return ca.mmax(ca.vertcat(*pieces))

    @staticmethod
    def min(*pieces):
        return functools.reduce(ca.fmin, pieces)


class Slacks:
    """The same functions by slacks, for convex positions."""

    def __init__(self, opti):
        self.opti = opti

    def max(self, *pieces):
        slack = self.opti.variable()
        self.opti.subject_to(slack >= ca.vertcat(*pieces))
        return slack

    def min(self, *pieces):
        return -self.max(*(-each for each in pieces))

    def abs(self, a):
        return self.max(a, -a)

    def norm_1(self, a):
        return sum(map(self.abs, ca.vertsplit(a)))

    def norm_inf(self, a):
        return self.max(a, -a)


def solved(opti, cost):
    opti.minimize(cost)
    opti.solver("ipopt", {"print_time": False}, IPOPT)
    return opti.solve()


def cart(z):
    return ca.vertcat(z[2] + 0.3 * z[3] + 0.1 * z[1], z[3] + 0.3 * z[0])


@dataclass
class Control:
    """z = [two inputs, position, speed]. `cost` and `rows` take (kinks or slacks, z, p, stage)."""

    cost: Callable
    rows: Callable | None = None
    hl: list = field(default_factory=list)
    hu: list = field(default_factory=list)
    npar: int = 0
    stages: int = 9
    dynamics: Callable = cart
    soft: tuple | None = None  # the linear and the quadratic price of row 0
    lb: tuple = (-2, -2, -INF, -INF)
    ub: tuple = (2, 2, INF, INF)

    def model(self):
        model = nlpgen.nlp.SymbolicModel(self.stages)
        model.nvar, model.npar = 4, self.npar
        model.objective = [lambda z, p, k=k: self.cost(Kinks, z, p, k) for k in range(self.stages)]
        model.eq, model.E, model.xinitidx = self.dynamics, np.eye(4)[2:], [2, 3]
        model.lb, model.ub = self.lb, self.ub
        if self.rows:
            model.ineq = [lambda z, p, k=k: self.rows(Kinks, z, p, k) for k in range(self.stages)]
            model.hl, model.hu = self.hl, self.hu
        if self.soft:
            model.soft_ineq = nlpgen.Soft([0], *self.soft)
        return model

    def outputs(self):
        return [("z", [], []), *([("duals", [], [], "nl_ip_ineq_dual")] if self.rows else [])]

    def data(self, xinit, p=()):
        return {"xinit": xinit} | ({"all_parameters": np.tile(p, self.stages)} if self.npar else {})

    def reference(self, xinit, p=()):
        """IPOPT's cost, variables and multipliers of the rows. Each row must depend on an input."""
        opti = ca.Opti()
        z, slacks, cost, sides = opti.variable(4, self.stages), Slacks(opti), 0, []
        opti.subject_to(z[2:, 0] == xinit)
        for k in range(self.stages):
            free = range(4 if k else 2)
            opti.subject_to([z[i, k] >= self.lb[i] for i in free if self.lb[i] > -INF])
            opti.subject_to([z[i, k] <= self.ub[i] for i in free if self.ub[i] < INF])
            if k:
                opti.subject_to(z[2:, k] == self.dynamics(z[:, k - 1]))
            cost += self.cost(slacks, z[:, k], np.array(p), k)
            for i, row in enumerate(self.rows(slacks, z[:, k], np.array(p), k) if self.rows else []):
                excess = 0
                if self.soft and i == 0:
                    opti.subject_to((excess := opti.variable()) >= 0)
                    cost += self.soft[0] * excess + self.soft[1] * excess**2 / 2
                sign, limit = (1, self.hu[i]) if self.hu[i] < INF else (-1, self.hl[i])
                sides.append((sign, sign * (row - limit) - excess <= 0))
                opti.subject_to(sides[-1][1])
        solution = solved(opti, cost)
        duals = [sign * solution.value(opti.dual(side)) for sign, side in sides]
        return solution.value(cost), solution.value(z).ravel("F"), np.array(duals)

    def check(self, solver, xinit, p=(), unique_duals=True, **settings):
        output, flag, info = solver.solve(self.data(xinit, p) | settings)
        cost, z, duals = self.reference(xinit, p)
        assert flag == 1, solver.explain()
        np.testing.assert_allclose(info.pobj, cost, rtol=1e-5, atol=1e-4)
        np.testing.assert_allclose(output["z"], z, atol=5e-3)
        if self.rows and unique_duals:
            np.testing.assert_allclose(output["duals"], duals, rtol=1e-2, atol=1e-2)
        return output, info


def random_convex(rng, f, x, depth):
    """A convex function of x, with the kinks or the slacks of f. Equal generators give equal functions."""

    def affine():
        return ca.dot(ca.DM(rng.normal(size=x.numel()).round(1)), x) + round(rng.normal(), 1)

    def inner():
        return random_convex(rng, f, x, depth - 1)

    leaves = [
        lambda: f.abs(affine()),
        lambda: f.norm_1(ca.vertcat(affine(), affine())),
        lambda: f.norm_inf(ca.vertcat(affine(), affine(), affine())),
        lambda: f.max(0, affine() ** 2 - 1),
        lambda: -f.min(affine(), 0.5),
        affine,
    ]
    branches = [
        lambda: inner() + inner(),
        lambda: rng.uniform(0.1, 3) * inner() - affine(),
        lambda: inner() / rng.uniform(0.5, 3),
        lambda: f.max(inner(), inner(), affine()),
        lambda: -f.min(-inner(), affine()),
        lambda: ca.exp(inner() / 10),
        lambda: (f.abs(affine()) + f.max(0, inner())) ** 2 / 4,
    ]
    choices = branches if depth else leaves
    return choices[rng.integers(len(choices))]()
