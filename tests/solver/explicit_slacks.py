"""Soft constraints restated with one variable for each slack, which IPOPT and the optimality check take."""

from dataclasses import replace

import casadi as ca
import numpy as np

from benchmarks.multistage import Multistage
from benchmarks.optimality import check
from tests.solver.harness import xfinalidx


class ExplicitSlacks:
    """`soft_bounds` and `soft_ineq` hold an nlpgen.Soft or None for each stage."""

    def __init__(self, problem, data, soft_bounds, soft_ineq):
        self.original, self.data = problem, data
        self.lower, self.upper = problem.limits(data)
        self.softened = []  # for each stage, the (row of the original, linear, quadratic) of its slacks
        stages, first_row, first_variable = [], 0, problem.nfunctions
        for stage, on_bounds, on_ineq in zip(problem.stages, soft_bounds, soft_ineq, strict=True):
            rows = [*(first_row + stage.neq + np.arange(stage.nh)), *(first_variable + np.arange(stage.nvar))]
            softened = [
                (rows[offset + row], *weights)
                for offset, soft in ((0, on_ineq), (stage.nh, on_bounds))
                if soft
                for row, *weights in zip(soft.rows, soft.linear, soft.quadratic, strict=True)
            ]
            self.softened.append(softened)
            stages.append(self._with_slacks(stage, rows, softened))
            first_row, first_variable = first_row + stage.neq + stage.nh, first_variable + stage.nvar
        for k, softened in enumerate(self.softened[1:]):
            if stages[k].neq:
                stages[k] = replace(stages[k], E=np.pad(stages[k].E, ((0, 0), (0, len(softened)))))
        self.problem = Multistage(stages, problem.xinitidx, xfinalidx(problem))

    def _with_slacks(self, stage, rows, softened):
        n, lower, upper = stage.nvar, self.lower, self.upper
        soft_rows = [row for row, _, _ in softened]
        hard = [row for row in rows if row not in soft_rows]

        def own(z, p):
            return stage.values(z[:n], p)

        def objective(z, p):
            prices = (a * z[n + i] + b * z[n + i] ** 2 / 2 for i, (_, a, b) in enumerate(softened))
            return own(z, p)[0] + sum(prices)

        def ineq(z, p):
            value = dict(zip(rows, ca.vertsplit(ca.vertcat(own(z, p)[2], z[:n])), strict=True))
            passed = [value[row] + sign * z[n + i] for sign in (1, -1) for i, row in enumerate(soft_rows)]
            return [value[row] for row in hard] + passed

        none = np.full(len(softened), np.inf)
        return replace(
            stage,
            nvar=n + len(softened),
            objective=objective,
            eq=stage.eq and (lambda z, p: own(z, p)[1]),
            ineq=ineq,
            lb=np.r_[np.full(n, -np.inf), np.zeros(len(softened))],
            ub=None,
            hl=np.r_[lower[hard], lower[soft_rows], -none],
            hu=np.r_[upper[hard], none, upper[soft_rows]],
        )

    def extended(self, z, multipliers):
        """The point with slacks that cover its violations, and whose price covers the multipliers."""
        rows = self.original.evaluate(z, self.data)[1]
        passed = np.maximum(self.lower - rows, rows - self.upper)
        passed[passed < 1e-8] = 0  # within the tolerance on inequalities
        parts = np.split(z, np.cumsum([stage.nvar for stage in self.original.stages])[:-1])
        return np.concatenate([
            np.r_[part, [max(passed[row], (abs(multipliers[row]) - a) / b if b else 0) for row, a, b in soft]]
            for part, soft in zip(parts, self.softened, strict=True)
        ])  # fmt: skip

    def assert_optimal(self, solution):
        """Returns the solution with its slacks."""
        solution.assert_stationary()
        point = self.extended(solution.z, solution.multipliers)
        verdict = check(self.problem, self.data, [point])
        assert verdict.optimal, verdict
        return point
