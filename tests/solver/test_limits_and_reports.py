"""Iteration and time limits, tolerances, `info` and the log."""

import numpy as np
import pytest

from benchmarks.optimality import Tolerances, check, cost_and_violation
from nlpgen.results import Cause
from tests.solver import pendulum
from tests.solver.harness import SIDES, Subject
from tests.solver.pendulum import data

ERRORS = {
    "ToleranceStationarity": "rsnorm",
    "ToleranceEqualities": "res_eq",
    "ToleranceInequalities": "res_ineq",
    "ToleranceComplementarity": "rcompnorm",
}


@pytest.mark.parametrize("maxit", [0, 1, 3])
def test_the_iteration_limit_returns_the_last_iterate_and_its_errors(swing, maxit):
    solution = swing.solve(data(maxit=maxit, x0=np.full(30, 0.5)))
    info = solution.info
    assert (solution.flag, info.cause, info.it) == (0, Cause.ITERATION_LIMIT, maxit)
    cost, violation = cost_and_violation(swing.problem, solution.data, [solution.z])
    assert (info.pobj, max(info.res_eq, info.res_ineq)) == pytest.approx((cost, violation))
    assert "iteration limit" in solution.explanation


def test_a_solve_that_converges_in_its_last_iteration_succeeds(swing):
    needed = swing.solve(data()).info.it
    assert [swing.solve(data(maxit=limit)).flag for limit in (needed - 1, needed, np.inf)] == [0, 1, 1]


def test_the_time_limit_ends_a_solve(swing):
    solution = swing.solve(data(solver_timeout=1e-9))
    assert (solution.flag, solution.info.cause, solution.info.it) == (2, Cause.TIMEOUT, 1)
    assert [swing.solve(data(solver_timeout=limit)).flag for limit in (1e6, -1, np.inf)] == [1, 1, 1]


def test_each_run_time_tolerance_governs_its_own_error(swing):
    loose = dict.fromkeys(ERRORS, 0.1)
    assert swing.solve(data(**loose)).info.it < swing.solve(data(**dict.fromkeys(ERRORS, 1e-8))).info.it
    for key, error in ERRORS.items():
        solution = swing.solve(data(**loose | {key: 1e-9}))
        assert solution.flag == 1
        assert getattr(solution.info, error) <= 1e-9


def test_tight_tolerances_are_met(any_swing):
    solution = any_swing.solve(data(**dict.fromkeys(ERRORS, 1e-10)))
    assert solution.flag == 1
    assert check(any_swing.problem, data(), [solution.z], Tolerances(1e-10, 1e-10, 1e-10)).optimal


def test_tolerances_below_rounding_end_without_success_near_the_solution(swing):
    solution = swing.solve(data(**dict.fromkeys(ERRORS, 1e-30)))
    assert solution.flag in (0, -7)
    np.testing.assert_allclose(solution.z, swing.solve(data()).z, atol=1e-4)


def test_info_counts_the_work(swing):
    info = swing.solve(data()).info
    assert (info.cause, info.restoration_it) == (Cause.CONVERGED, 0)
    assert 0 < info.it <= info.factorisations
    assert 0 < info.fevalstime < info.solvetime
    assert 0 < info.mu <= 1e-6


def test_the_log_has_a_line_an_iteration_and_agrees_with_info(generate, swing, capsys):
    swing.solve(data())
    assert capsys.readouterr().out == ""

    settings = {"printlevel": 2, "maxit": 4, "timing": 0, "mu0": 0.25}
    solution = Subject(generate, pendulum.problem(), settings, SIDES).solve(data())
    heading, *lines, ending = capsys.readouterr().out.splitlines()
    table = dict(zip(heading.split(), np.array([line.split() for line in lines], float).T, strict=True))
    assert list(table["it"]) == [0, 1, 2, 3, 4]
    assert (table["mu"][0], table["cost"][-1]) == pytest.approx((0.25, solution.info.pobj))
    assert ending.startswith("tested: exit flag 0 (iteration limit)")
    assert solution.info.solvetime == solution.info.fevalstime == 0
