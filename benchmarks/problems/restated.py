"""A problem in other units, and with a large number in place of each infinite bound."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.problems.description import INF, Data, Expression, Formula, Numbers, Problem

DECADES = 3  # a factor lies between 10^-DECADES and 10^DECADES
CLEARANCE = 100  # a number stands for "no bound" only if it is this many times the guess


@dataclass(frozen=True)
class Units:
    """The factors by which the restated variables, rows and cost exceed the original ones."""

    variables: np.ndarray
    rows: np.ndarray
    last_rows: np.ndarray
    cost: float

    @classmethod
    def draw(cls, problem: Problem, rng: np.random.Generator) -> Units:
        sizes = problem.nvar, len(problem.hl), len(problem.hlN), 1
        variables, rows, last_rows, cost = (10 ** rng.uniform(-DECADES, DECADES, size) for size in sizes)
        return cls(variables, rows, last_rows, float(cost[0]))


def restated(problem: Problem, units: Units, no_bound: float = INF) -> Problem:
    """The same optimum, whose cost is `units.cost` times the original's."""
    factors = units.variables

    def converted(formula: Formula | None, factor: Expression) -> Formula | None:
        return formula and (lambda z, p: factor * formula(z / factors, p))

    def draw(rng: np.random.Generator) -> Data:
        data = problem.draw(rng)
        by_key = {
            "x0": np.tile(factors, problem.N),
            "xinit": factors[problem.initial_indices],
            "xfinal": factors[list(problem.xfinalidx)],
        }
        return {key: value * by_key.get(key, 1) for key, value in data.items()}

    guess = abs(draw(np.random.default_rng(0))["x0"]).reshape(problem.N, -1).max(axis=0)
    far = np.where(CLEARANCE * guess < no_bound, no_bound, INF)

    def limits(given: Numbers, factor: np.ndarray, absent: float | np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(given), factor * given, absent)

    return replace(
        problem,
        lb=limits(problem.lb, factors, -far),
        ub=limits(problem.ub, factors, far),
        draw=draw,
        objective=converted(problem.objective, units.cost),
        objectiveN=converted(problem.objectiveN, units.cost),
        LSobjective=converted(problem.LSobjective, np.sqrt(units.cost)),
        LSobjectiveN=converted(problem.LSobjectiveN, np.sqrt(units.cost)),
        continuous_dynamics=None,
        eq=converted(problem.next_state, factors[problem.nu :]),
        ineq=converted(problem.ineq, units.rows),
        hl=limits(problem.hl, units.rows, -no_bound),
        hu=limits(problem.hu, units.rows, no_bound),
        ineqN=converted(problem.ineqN, units.last_rows),
        hlN=limits(problem.hlN, units.last_rows, -no_bound),
        huN=limits(problem.huN, units.last_rows, no_bound),
        known_cost=None,
    )
