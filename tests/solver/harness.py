"""Solves a Multistage with nlpgen, and judges the answer without it."""

from dataclasses import dataclass, replace

import numpy as np

import nlpgen
from benchmarks.ipopt import TIGHT, Ipopt
from benchmarks.multistage import Multistage
from benchmarks.optimality import SLACK, check

SIDES = {"lb": -np.inf, "ub": np.inf, "hl": -np.inf, "hu": np.inf}


def bound(stage, side):
    given = getattr(stage, side)
    size = stage.nvar if side in ("lb", "ub") else stage.nh
    return np.array(np.broadcast_to(SIDES[side] if given is None else given, size), float)


def xfinalidx(problem):
    return list(problem.pinned[len(problem.xinitidx) :] - (problem.nvar - problem.stages[-1].nvar))


def changed(problem, where=None, **fields):
    """The problem with other fields on the stages `where`, by default on all."""
    stages = [
        replace(stage, **fields) if where is None or k in where else stage
        for k, stage in enumerate(problem.stages)
    ]
    return Multistage(stages, problem.xinitidx, xfinalidx(problem))


def to_model(problem, run_time=()):
    """`run_time` names the sides whose bounds `solve` takes."""
    stages = problem.stages
    model = nlpgen.nlp.SymbolicModel(len(stages))
    for k, stage in enumerate(stages):
        model.nvar[k], model.npar[k], model.nh[k] = stage.nvar, stage.npar, stage.nh
        model.objective[k], model.ineq[k] = stage.objective, stage.ineq
        if stage.neq:
            model.eq[k], model.E[k] = stage.eq, stage.E
        for side in SIDES:
            values = bound(stage, side)
            if values.size and side in run_time:
                getattr(model, f"{side}idx")[k] = range(values.size)
            elif values.size:
                getattr(model, side)[k] = values
    model.xinitidx, model.xfinalidx = problem.xinitidx, xfinalidx(problem)
    return model


def all_outputs(problem):
    kinds = {"z": "", "lb": "nl_lb_var_dual", "ub": "nl_ub_var_dual"}
    if any(stage.neq for stage in problem.stages):
        kinds["eq"] = "nl_eq_dual"
    if any(stage.nh for stage in problem.stages):
        kinds["ineq"] = "nl_ip_ineq_dual"
    return [(name, [], [], kind) for name, kind in kinds.items()]


class Subject:
    """A problem and its solver. It also solves problems that differ in the run-time bounds alone."""

    def __init__(self, generate, problem, settings=None, run_time=(), model=None, folder=None):
        self.problem, self.run_time = problem, run_time
        settings = {"nlp.stack_parambounds": 1} | (settings or {})
        self.solver = generate(model or to_model(problem, run_time), settings, all_outputs(problem), folder)

    def inputs(self, data, problem=None):
        stages = (problem or self.problem).stages
        bounds = {side: np.concatenate([bound(stage, side) for stage in stages]) for side in self.run_time}
        return {key: value for key, value in (bounds | data).items() if np.size(value)}

    def solve(self, data, problem=None):
        result = self.solver.solve(self.inputs(data, problem))
        return Solution(problem or self.problem, data, *result, self.solver.explain())


@dataclass
class Solution:
    problem: Multistage
    data: dict
    output: dict
    flag: int
    info: object
    explanation: str

    @property
    def z(self):
        return self.output["z"]

    @property
    def stages(self):
        return self.z.reshape(len(self.problem.stages), -1)

    @property
    def multipliers(self):
        """Of the problem's rows, without those of xinit and xfinal. Positive at upper limits."""
        eq, ineq = iter(self.output.get("eq", ())), iter(self.output.get("ineq", ()))
        functions = [
            next(rows) for each in self.problem.stages for rows in [eq] * each.neq + [ineq] * each.nh
        ]
        return np.r_[functions, self.output["ub"] - self.output["lb"]]

    def assert_stationary(self):
        """By the multipliers that the solver returned."""
        assert self.flag == 1, self.explanation
        assert min(self.output["lb"].min(), self.output["ub"].min()) >= 0
        gradient, jacobian = self.problem.linearise(self.z, self.data)
        slopes = gradient + jacobian[: len(self.multipliers)].T @ self.multipliers
        assert np.abs(np.delete(slopes, self.problem.pinned)).max(initial=0) <= SLACK * 1e-5

    def assert_optimal(self):
        self.assert_stationary()
        verdict = check(self.problem, self.data, [self.z])
        assert verdict.optimal, verdict
        np.testing.assert_allclose(self.info.pobj, verdict.cost, rtol=1e-10, atol=1e-12)

        lower, upper = self.problem.limits(self.data)
        rows, y = self.problem.evaluate(self.z, self.data)[1], self.multipliers
        gaps = np.where(y > 0, (upper - rows)[: len(y)], (rows - lower)[: len(y)])
        pressed = (y != 0) & (lower != upper)[: len(y)]
        assert (np.abs(y[pressed]) * gaps[pressed]).max(initial=0) <= SLACK * 1e-6
        variables = slice(self.problem.nfunctions, len(y))
        passed = 1e-6 * hasattr(self.info, "penalty")  # PANOC's states follow from the dynamics
        assert np.all((lower[variables] - passed <= self.z) & (self.z <= upper[variables] + passed))
        return self

    def assert_like_ipopt(self):
        self.assert_optimal()
        reference = Ipopt(self.problem, **TIGHT).solve(self.data)
        assert reference.success
        np.testing.assert_allclose(self.z, reference.z, atol=1e-3)
        return self
