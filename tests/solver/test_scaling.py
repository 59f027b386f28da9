"""The solution does not depend on units."""

import casadi as ca
import numpy as np
import pytest

from benchmarks.multistage import Multistage, Stage
from tests.solver import pendulum
from tests.solver.harness import SIDES, Subject, bound, changed
from tests.solver.pendulum import N, data


@pytest.mark.parametrize("weight", [1e-6, 1e-3, 1e3, 1e6])
def test_a_multiple_of_the_cost_has_the_same_solution(any_swing, weight):
    solution = any_swing.solve(data(weight=weight)).assert_optimal()
    np.testing.assert_allclose(solution.z, any_swing.solve(data()).z, atol=1e-3)


@pytest.fixture(scope="module")
def rescaled(generate):
    """The pendulum, with the size of one unit of each variable in p[4:]."""

    def in_units(formula):
        return lambda z, p: formula(z * p[4:], p)

    def eq(z, p):
        return in_units(pendulum.step)(z, p) / ca.vertcat(p[5], p[6])

    functions = {"npar": 7, "objective": in_units(pendulum.cost), "ineq": in_units(pendulum.ineq)}
    stages = [Stage(3, eq=eq, E=np.eye(3)[1:], **functions)] * (N - 1) + [Stage(3, **functions)]
    return Subject(generate, Multistage(stages, [1, 2]), run_time=SIDES)


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize("units", [[1e6, 1e-3, 1e-3], [1e-6, 1, 1], [1e-3, 1e3, 1e-3], [1e-4, 1e-4, 1e-4]])
def test_variables_in_other_units_have_the_same_solution(rescaled, swing, units, bounded):
    plain = swing.problem if bounded else changed(swing.problem, lb=None, ub=None)
    lb, ub, hl, hu = (bound(plain.stages[0], side) for side in SIDES)
    problem = changed(rescaled.problem, lb=lb / units, ub=ub / units, hl=hl, hu=hu)
    solution = rescaled.solve(data(all_parameters=np.tile([1, 1, 0, 5, *units], N)), problem)
    solution.assert_stationary()
    np.testing.assert_allclose(solution.stages * units, swing.solve(data(), plain).stages, atol=1e-3)
