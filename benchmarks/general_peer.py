"""IPOPT behind the interface of nlpgen.Problem, so that one statement of a problem serves both."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from benchmarks.answer import Answer
from benchmarks.ipopt import LIKE_NLPGEN


def _flat(blocks: Mapping[str, Any]) -> Any:
    return ca.veccat(ca.MX(0, 1), *blocks.values())


def _numbers(blocks: Mapping[str, Any], data: Mapping[str, Any]) -> np.ndarray:
    parts = (np.ravel(data.get(name, np.zeros(block.numel())), "F") for name, block in blocks.items())
    return np.concatenate([[], *parts])


class IpoptProblem:
    """For vectors and matrices. A comparison of a variable with data becomes a bound."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self.parameters: dict[str, Any] = {}
        self.comparisons: list[Any] = []
        self.cost: Any = ca.MX(0)

    def variable(self, name: str, shape: Any = 1) -> Any:
        return self.variables.setdefault(name, ca.MX.sym(name, shape))

    def parameter(self, name: str, shape: Any = 1) -> Any:
        return self.parameters.setdefault(name, ca.MX.sym(name, shape))

    def minimize(self, cost: Any) -> None:
        self.cost = cost

    def subject_to(self, *comparisons: Any) -> None:
        self.comparisons += comparisons

    def build(self, **options: Any) -> IpoptSolver:
        return IpoptSolver(self, options)


class IpoptSolver:
    def __init__(self, problem: IpoptProblem, options: dict[str, Any]) -> None:
        self._problem = problem
        x, p = _flat(problem.variables), _flat(problem.parameters)
        limits = [
            {name: sign * ca.MX.inf(block.shape) for name, block in problem.variables.items()}
            for sign in (-1, 1)
        ]
        rows, floors = [ca.MX(0, 1)], []
        for each in problem.comparisons:
            sides = each.dep(0), each.dep(1)
            free = [not ca.depends_on(side, x) for side in sides]
            bounded = sides[free[0]]
            if any(free) and bounded.is_symbolic() and not each.is_op(ca.OP_EQ):
                limits[free[1]][bounded.name()] = sides[free[1]] + ca.MX.zeros(bounded.shape)
            else:
                rows.append(ca.vec(sides[0] - sides[1]))
                floors += [0 if each.is_op(ca.OP_EQ) else -np.inf] * each.numel()
        g, (lower, upper) = ca.vertcat(*rows), map(_flat, limits)
        self._limits, self._floors = ca.Function("limits", [p], [lower, upper]), np.array(floors)
        self._values = ca.Function("values", [x, p], [problem.cost, ca.vertcat(g, lower - x, x - upper)])
        settings = {"print_time": False, "calc_lam_p": False, "show_eval_warnings": False}
        ipopt = {"print_level": 0, "sb": "yes"} | LIKE_NLPGEN | options
        self._solver = ca.nlpsol(
            "ipopt",
            "ipopt",
            {"x": x, "p": p, "f": problem.cost, "g": g},
            settings | {"ipopt": ipopt, "record_time": True},
        )

    def flat(self, values: Mapping[str, Any]) -> np.ndarray:
        return _numbers(self._problem.variables, values)

    def solve(self, data: Mapping[str, Any]) -> Answer:
        """The time leaves out the functions, as if they cost nothing."""
        p = ca.DM(_numbers(self._problem.parameters, data))
        given = dict(zip(("lbx", "ubx"), self._limits(p), strict=True))
        given |= {"x0": ca.DM(self.flat(data)), "p": p, "lbg": ca.DM(self._floors), "ubg": 0}
        began = time.perf_counter()
        result = self._solver(**given)
        seconds = time.perf_counter() - began
        stats = self._solver.stats()
        seconds = min(seconds, stats["t_wall_total"]) - sum(
            stats[key] for key in stats if key.startswith("t_wall_nlp")
        )
        z = result["x"].full().ravel()
        return Answer(z, stats["success"], stats["return_status"], stats.get("iter_count", 0), seconds)

    def cost_and_violation(self, data: Mapping[str, Any], z: np.ndarray) -> tuple[float, float]:
        cost, rows = (
            each.full().ravel() for each in self._values(z, _numbers(self._problem.parameters, data))
        )
        equalities = rows[: len(self._floors)][self._floors == 0]
        return cost[0], max(rows.max(), -equalities.min(initial=0))
