"""The problems of benchmarks/units.py solve alike in any units, and with large numbers for no bound."""

import numpy as np
import pytest

from benchmarks.generated import Choices
from benchmarks.problems.restated import Units, restated
from benchmarks.units import PROBLEMS, Summary, faults, run

SEED = 0


@pytest.mark.parametrize("name", ["cartpole", "bicycle", "crane"])
def test_a_restated_problem_has_the_same_functions_in_its_units(name):
    problem = PROBLEMS[name]()
    units = Units.draw(problem, np.random.default_rng(SEED))
    other = restated(problem, units)
    (data,), (other_data,) = problem.instances(1), other.instances(1)
    z = data["x0"] + 0.01 * np.random.default_rng(SEED).random(len(data["x0"]))
    cost, rows = problem.multistage.evaluate(z, data)
    other_cost, other_rows = other.multistage.evaluate(z * np.tile(units.variables, problem.N), other_data)
    assert other_cost == pytest.approx(units.cost * cost)
    limits = zip(problem.multistage.limits(data), other.multistage.limits(other_data), strict=True)
    for limit, other_limit in limits:
        np.testing.assert_allclose(other_limit / other_rows, limit / rows)


@pytest.mark.slow
def test_units_hardly_change_a_solve():
    cases = [case for name in PROBLEMS for case in run(name, SEED, Choices(settings={"optlevel": 0}))]
    summary = Summary.of(cases)
    missed = [f"{c.title}: {c.restated}" for c in cases if c.original.solved and not c.same_optimum]
    assert not faults(cases)
    assert summary.iteration_ratio <= 1.25
    assert summary.converged >= 0.98 and summary.same_optimum >= 0.94, missed
    if summary.converged < 0.99 or summary.same_optimum < 0.97:
        pytest.xfail(f"The aim is that 99% converge and 97% reach the same optimum: {summary}")
