"""Solves that cannot succeed end honestly, say why, and leave the solver as it was."""

import re

import casadi as ca
import numpy as np
import pytest

from benchmarks.multistage import Multistage, Stage
from benchmarks.problems import CLASSIC
from nlpgen.results import Cause
from tests.solver import pendulum
from tests.solver.harness import SIDES, Subject, changed
from tests.solver.pendulum import ANGLE, INF, SPEED, data

PROBLEM = pendulum.problem()
QUICK = 100  # iterations


def assert_same(first, second):
    assert (first.flag, first.info.it) == (second.flag, second.info.it)
    np.testing.assert_equal(first.output, second.output)


@pytest.mark.parametrize("warm_start", [False, True])
@pytest.mark.parametrize("key", ["x0", "xinit", "all_parameters", *SIDES, "maxit", "ToleranceEqualities"])
def test_a_nan_in_the_data_is_refused_and_leaves_no_trace(any_swing, key, warm_start):
    good = any_swing.inputs(data(maxit=200, ToleranceEqualities=1e-6))
    fresh = any_swing.solve(good)
    bad = np.array(good[key], float).ravel()
    bad[-1] = np.nan
    refused = any_swing.solve(good | {key: bad})
    assert (fresh.flag, refused.flag, refused.info.cause) == (1, -11, Cause.BAD_INPUT)
    assert f'problem["{key}"]' in refused.explanation
    assert_same(any_swing.solve(good | {"warm_start": warm_start}), fresh)


@pytest.mark.parametrize("bad", [{"offset": -9}, {"weight": INF}, {"target": 1e200}, {"xinit": [1e18, 1e18]}])
def test_a_failed_solve_leaves_no_trace(any_swing, bad):
    fresh = any_swing.solve(data())
    assert any_swing.solve(data(**bad)).flag <= 0
    assert_same(any_swing.solve(data()), fresh)


@pytest.fixture(scope="module")
def singular(generate):
    """The data choose which function is singular at x = 0. z = (u, x)."""

    def cost(z, p):
        x = z[1]
        chosen = [1 / x + x, x - ca.log(x), x - 2 * ca.sqrt(x)]
        return z[0] ** 2 + sum(ca.if_else(p[0] == i, each, 0) for i, each in enumerate(chosen))

    def eq(z, p):
        return z[0] + ca.if_else(p[1], ca.log(z[1]), 0) + 1

    def ineq(z, p):
        return ca.if_else(p[2], ca.sqrt(z[1]), 1)

    inner, last = Stage(2, 3, cost, eq, [[0, 1]], ineq, hl=0.1), Stage(2, 3, cost, ineq=ineq, hl=0.1)
    return Subject(generate, Multistage([inner] * 10 + [last]))


@pytest.mark.parametrize("stage", [0, 3, 9])
@pytest.mark.parametrize(
    ("parameters", "x", "finding"),
    [
        ([0, 0, 0], 0, "The value of the objective"),
        ([2, 0, 0], 0, "A first derivative of the objective"),
        ([9, 1, 0], 0, "The value of the dynamics (eq)"),
        ([9, 0, 1], -1, "The value of the inequalities (ineq)"),
        ([9, 0, 1], 0, "A first derivative of the inequalities (ineq)"),
    ],
)
def test_a_singular_start_ends_at_once_and_is_located(singular, parameters, x, finding, stage):
    x0 = np.ones((11, 2))
    x0[stage, 1] = x
    solution = singular.solve({"x0": x0, "all_parameters": np.tile(parameters, 11)})
    assert (solution.flag, solution.info.it) == (-10, 0)
    assert f"{finding} is not finite at stage {stage}." in solution.explanation
    np.testing.assert_array_equal(solution.stages, x0)


@pytest.mark.parametrize("parameters", [[1, 0, 0], [2, 0, 0], [1, 1, 0], [2, 1, 1]])
@pytest.mark.parametrize("x", [10, 1000])
def test_a_step_out_of_a_functions_domain_is_shortened(singular, parameters, x):
    """From x > 4, Newton's step on either cost lands below 0."""
    solution = singular.solve({"x0": np.tile([0, x], 11), "all_parameters": np.tile(parameters, 11)})
    np.testing.assert_allclose(solution.assert_optimal().stages[:, 1], 1, atol=1e-3)


@pytest.fixture(scope="module")
def arriving(generate):
    return Subject(generate, Multistage(PROBLEM.stages, [ANGLE, SPEED], [SPEED, ANGLE]))


def test_a_reachable_final_state_is_met_exactly(arriving):
    solution = arriving.solve(data(xfinal=[0.1, 0.8])).assert_like_ipopt()
    assert list(solution.stages[-1, 1:]) == [0.8, 0.1]


@pytest.mark.parametrize("angle", [1.6, 2.9, -2.9])
def test_an_unreachable_final_state_fails_quickly_and_names_the_dynamics(arriving, angle):
    solution = arriving.solve(data(xfinal=[0, angle]))
    assert (solution.flag, solution.info.cause) == (-7, Cause.INFEASIBLE)
    assert solution.info.it < QUICK
    assert re.search(r"stage \d, row \d of the dynamics", solution.explanation)


def test_a_final_state_outside_its_bounds_is_named(arriving):
    solution = arriving.solve(data(xfinal=[0.7, 0]))
    assert (solution.flag, solution.info.it) == (-7, 0)
    assert "xfinal puts z[2] outside its bounds at stage 9" in solution.explanation


@pytest.mark.parametrize(
    ("hl", "hu"),
    [
        ([-INF, 0.6, -INF, 0], [0.4, INF, 0.8, INF]),
        ([-INF, 0.6, 0.8, 0], [0.4, 0.6, 0.8, INF]),
        ([-INF, 0.5001, -INF, 0], [0.4, INF, 1, INF]),
        ([-INF, 0.5001, 1, 0], [0.4, 0.5001, 1, INF]),
    ],
)
@pytest.mark.parametrize("target", [0, 1, 2])
def test_contradicting_constraints_fail_quickly_and_are_named(any_swing, hl, hu, target):
    solution = any_swing.solve(data(target), changed(PROBLEM, [6], hl=hl, hu=hu))
    assert (solution.flag, solution.info.cause) == (-7, Cause.INFEASIBLE)
    assert solution.info.it < QUICK
    assert re.search(r"counting from 0:\n  stage 6, row [12] of the inequalities", solution.explanation)


@pytest.mark.parametrize("cost", [{"weight": 0, "reward": 1}, {"weight": -1}])
def test_an_unbounded_cost_fails_quickly_and_names_the_variable(any_swing, cost):
    problem = changed(PROBLEM, [9], lb=[0, -3, -0.6], ub=[INF, 3, 0.6], hu=None)
    solution = any_swing.solve(data(**cost), problem)
    assert (solution.flag, solution.info.cause) == (-7, Cause.UNBOUNDED)
    assert solution.info.it < QUICK
    assert "stage 9, z[0] =" in solution.explanation


def test_the_counterexample_of_waechter_and_biegler_is_solved(generate):
    problem = CLASSIC["waechter_biegler"]()
    solution = Subject(generate, problem.multistage).solve(problem.instances(1)[0])
    assert solution.assert_optimal().z[0] == pytest.approx(1, abs=1e-5)
