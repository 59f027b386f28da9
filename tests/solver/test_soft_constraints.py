"""Soft bounds and inequalities, against the same problem with explicit slacks."""

import numpy as np
import pytest

from benchmarks.ipopt import TIGHT, Ipopt
from nlpgen import Soft
from tests.solver import pendulum
from tests.solver.explicit_slacks import ExplicitSlacks
from tests.solver.harness import SIDES, Subject, changed, to_model
from tests.solver.pendulum import ANGLE, INF, LEAD, POWER, SPEED, TORQUE, N, data

PROBLEM = pendulum.problem()
PENALTIES = {"linear": (0.5, 0), "quadratic": (0, 3), "both": ([0.2, 0.5], [5, 1]), "exact": (1e4, 0)}
SITUATIONS = {
    "pressed": (PROBLEM, data(target=2)),
    "slack": (PROBLEM, data(target=0.1)),
    "infeasible if hard": (PROBLEM, data(xinit=[2.9, 2])),
    "equalities": (
        changed(
            PROBLEM, [4, 5], lb=[-1, -3, 0.1], ub=[1, 3, 0.1], hl=[-1, 0.9, -INF, 0], hu=[1, 0.9, INF, INF]
        ),
        data(),
    ),
    "no bounds": (changed(PROBLEM, lb=None, ub=None, hu=None), data()),
}


@pytest.fixture(scope="module", params=PENALTIES)
def softened(generate, request):
    """The subject, and the Soft of each stage for its bounds and its inequalities."""
    weights = PENALTIES[request.param]
    on_bounds = [Soft([SPEED, ANGLE], *weights)] * N
    on_ineq = [None] * 2 + [Soft([POWER, LEAD], *weights)] * (N - 2)
    model = to_model(PROBLEM, SIDES)
    model.soft_bounds, model.soft_ineq = on_bounds, on_ineq
    return Subject(generate, PROBLEM, run_time=SIDES, model=model), on_bounds, on_ineq


@pytest.mark.parametrize("situation", SITUATIONS)
def test_the_solution_is_that_with_explicit_slacks(softened, situation):
    (subject, *softness), (problem, given) = softened, SITUATIONS[situation]
    solution, explicit = subject.solve(given, problem), ExplicitSlacks(problem, given, *softness)
    point = explicit.assert_optimal(solution)
    reference = Ipopt(explicit.problem, **TIGHT).solve(given | {"x0": 0})
    assert reference.success
    ends = np.cumsum([stage.nvar for stage in explicit.problem.stages])[:-1]
    np.testing.assert_allclose(solution.stages, [z[:3] for z in np.split(reference.z, ends)], atol=1e-3)
    for z in (point, reference.z):
        assert solution.info.pobj == pytest.approx(explicit.problem.evaluate(z, given)[0], rel=1e-6, abs=1e-4)


def test_only_a_large_linear_weight_keeps_the_bound(softened, swing):
    subject, (soft, *_), _ = softened
    solution = subject.solve(data(target=2))
    if min(soft.linear) > 100:
        np.testing.assert_allclose(solution.z, swing.solve(data(target=2)).z, atol=1e-4)
    else:
        assert solution.stages[:, SPEED].max() > 0.61
    assert solution.stages[:, TORQUE].max() <= 1


def test_hard_rows_that_contradict_each_other_are_blamed_and_not_the_soft_ones(softened):
    problem = changed(PROBLEM, [6], hl=[-INF, 5, 2, 0], hu=[0.4, INF, INF, INF], ub=[1, 3, 0.6])
    problem = changed(problem, [1], hl=[-INF, 0.1, -INF, 0], hu=[0.4, INF, 0, INF])
    solution = softened[0].solve(data(), problem)
    assert solution.flag == -7
    assert "counting from 0:\n  stage 1, " in solution.explanation
    assert "stage 6, row 1 of the inequalities" not in solution.explanation


def test_a_warm_start_keeps_the_soft_solution(softened):
    cold = softened[0].solve(data(target=2))
    warm = softened[0].solve(data(target=2, warm_start=True))
    assert warm.flag == 1
    np.testing.assert_allclose(warm.z, cold.z, atol=1e-3)
