"""Bounds that touch, cross, vanish or meet the initial state."""

import numpy as np
import pytest

import nlpgen
from benchmarks.multistage import Multistage
from nlpgen.results import Cause
from tests.solver import pendulum
from tests.solver.harness import Subject, changed, to_model
from tests.solver.pendulum import ANGLE, INF, SPEED, TORQUE, data

PROBLEM = pendulum.problem()


def held_torque(gap):
    return changed(PROBLEM, [3, 4], lb=[0.2, -3, -0.6], ub=[0.2 + gap, 3, 0.6])


def held_speed(gap):
    return changed(PROBLEM, [5], lb=[-1, -3, 0.3], ub=[1, 3, 0.3 + gap])


def held_row(gap):
    return changed(PROBLEM, [6], hl=[-INF, 0.5, -INF, 0], hu=[0.4, 0.5 + gap, INF, INF])


def repeated_row(gap):
    return changed(PROBLEM, [6], hl=[-INF, 0.5, 1, 0], hu=[0.4, 0.5 + gap, 1 + gap, INF])


def state_held_by_the_dynamics_too(gap):
    return changed(PROBLEM, [1], lb=[-1, 0, -0.6], ub=[1, gap, 0.6])


def test_active_bounds_and_inequalities_give_ipopts_solution(any_swing):
    solution = any_swing.solve(data(target=2)).assert_like_ipopt()
    pressed = solution.output["ub"].reshape(-1, 3).max(axis=0)
    assert min(pressed[TORQUE], pressed[SPEED], solution.output["ineq"].max()) > 1e-2


@pytest.mark.parametrize("gap", [0, 1e-12, 1e-10, 1e-8, 1e-5])
@pytest.mark.parametrize(
    "held", [held_torque, held_speed, held_row, repeated_row, state_held_by_the_dynamics_too]
)
def test_bounds_with_little_or_no_gap_are_solved_with_the_right_multipliers(any_swing, held, gap):
    any_swing.solve(data(), held(gap)).assert_optimal()


def test_equal_bounds_fixed_at_generation_act_as_at_run_time(generate, swing):
    problem = changed(held_torque(0), [6], hl=[-INF, 0.5, 1, 0], hu=[0.4, 0.5, 1, INF])
    problem = changed(problem, [8], lb=[-1, -1e20, 0.3], ub=[1e30, 3, 0.3 + 1e-12])
    fixed = Subject(generate, problem).solve(data()).assert_optimal()
    np.testing.assert_allclose(fixed.z, swing.solve(data(), problem).z, atol=1e-7)
    assert np.all(fixed.stages[3:5, TORQUE] == 0.2)


@pytest.mark.parametrize(
    ("fields", "at_generation", "at_run_time"),
    [
        ({"lb": [-1, -3, 0.7]}, r"stage 4.*lb\[2\] = 0.7 is above ub\[2\]", "lb and ub of z[2] at stage 4"),
        ({"hl": [0.5, 0, 0, 0]}, r"stage 4.*hl\[0\] = 0.5 is above hu\[0\]", "of inequality 0 at stage 4"),
        ({"lb": [INF, 0, 0], "ub": INF}, r"stage 4.*lb\[0\] is inf", "lb and ub of z[0] at stage 4"),
    ],
)
def test_crossed_bounds_are_refused_by_entry(generate, swing, fields, at_generation, at_run_time):
    problem = changed(PROBLEM, [4], **fields)
    with pytest.raises(nlpgen.ModelError, match=at_generation):
        generate(to_model(problem))
    solution = swing.solve(data(), problem)
    assert (solution.flag, solution.info.cause) == (-11, Cause.CROSSED_BOUNDS)
    assert at_run_time in solution.explanation


def test_an_infinite_a_huge_and_a_missing_bound_are_the_same(generate, swing):
    def all_at(size):
        return changed(PROBLEM, lb=-size, ub=size, hl=-size, hu=size)

    missing = Subject(generate, changed(PROBLEM, lb=None, ub=None, hl=None, hu=None))
    expected = missing.solve(data()).assert_like_ipopt()
    for size in (INF, 1e20, 1e300):
        swing.solve(data()).assert_optimal()  # the bounds of this solve must leave no trace
        np.testing.assert_allclose(swing.solve(data(), all_at(size)).z, expected.z, atol=1e-10)
    for size in (1e6, 1e10, 1e19):
        np.testing.assert_allclose(
            swing.solve(data(), all_at(size)).assert_optimal().z, expected.z, atol=1e-4
        )


@pytest.mark.parametrize("past", [0, 1e-9, 1e-6, 0.2])
def test_an_initial_state_on_or_past_its_limits_is_solved(any_swing, past):
    problem = changed(PROBLEM, [0], hl=[-INF, -INF, -INF, 0], hu=[0.4, -1, INF, INF])
    solution = any_swing.solve(data(xinit=[0, 0.6 + past]), problem).assert_optimal()
    assert list(solution.stages[0, 1:]) == [0, 0.6 + past]


def test_first_stage_constraints_on_inputs_hold(swing):
    first = swing.solve(data(target=3, xinit=[1, 0.65])).assert_optimal().stages[0]
    assert first[TORQUE] * first[SPEED] == pytest.approx(0.4, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("limit", [{"ub": [1, 0.5, 0.6]}, {"hu": [0.4, INF, INF, np.sqrt(5.5)]}])
@pytest.mark.parametrize("past", [0, 1e-10, 1e-9, 2e-9, 3e-8, 3e-7, 1e-4, 0.1])
def test_an_initial_state_may_push_the_next_past_its_limit_by_the_tolerance(any_swing, limit, past):
    """The next angle is angle + 0.3 speed, whatever the torque. A closed loop meets this all the time."""
    for target in (0.3, 0.7, 1, 2, 3):
        solution = any_swing.solve(data(target, xinit=[0.5 + past, 0]), changed(PROBLEM, **limit))
        if past < 1e-6:
            solution.assert_optimal()
        else:
            assert solution.info.cause == Cause.INFEASIBLE


@pytest.mark.slow
@pytest.mark.parametrize("fixed", [[SPEED], []])
def test_states_that_xinit_leaves_free_keep_their_bounds(generate, fixed):
    problem = Multistage(changed(PROBLEM, [0], ub=[1, 0.25, 0.6]).stages, fixed)
    solution = Subject(generate, problem).solve(data(xinit=[0.7] * len(fixed))).assert_like_ipopt()
    assert solution.stages[0, ANGLE] == pytest.approx(0.25, abs=1e-5)


@pytest.mark.parametrize("weight", [1e-3, 1, 1e3, 1e6])
@pytest.mark.parametrize("maxit", [1, 3, 200])
def test_an_input_that_ends_on_its_bound_never_passes_it(any_swing, weight, maxit):
    problem = changed(PROBLEM, lb=[0, -3, -0.6])
    solution = any_swing.solve(data(target=-1, weight=weight, maxit=maxit), problem)
    assert solution.stages[:, TORQUE].min() >= 0
    if maxit == 200:
        assert solution.assert_optimal().stages[0, TORQUE] < 1e-4


@pytest.mark.parametrize("x0", [None, INF, -INF, 100.0, -4.0])
def test_a_start_may_be_missing_or_outside_the_bounds(swing, x0):
    given = data(x0=[] if x0 is None else np.full(3 * pendulum.N, x0))
    np.testing.assert_allclose(swing.solve(given).assert_optimal().z, swing.solve(data()).z, atol=1e-4)


def test_fixed_bounds_that_cross_by_rounding_are_an_equality(generate):
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.objective, model.ineq = 2, lambda z: z[0] ** 2 + z[1] ** 2, lambda z: z[1]
    model.lb, model.ub, model.hl, model.hu = [0.1 + 0.2, -INF], [0.3, INF], 1e9 * (0.1 + 0.2), 3e8
    assert nlpgen.QuadraticProgram(np.eye(1), None, [1], 0.1 + 0.2, 0.3)
    output, exitflag, _ = generate(model, {"nlp.TolStat": 1e-3}).solve({})
    assert exitflag == 1
    np.testing.assert_allclose(output["x1"], [0.3, 3e8], rtol=1e-14)
