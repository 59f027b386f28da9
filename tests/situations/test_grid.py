"""Every method in every hard situation of a closed loop. No check relies on what the solver says."""

import numpy as np
import pytest

from benchmarks.optimality import check
from nlpgen.results import Cause
from tests.situations.cart import FORCE, INF, SPEED, N, Sample

SETTLING_SOLVES = 40  # real-time SQP takes one step a solve
NO_LIMITS = {
    "force": {"lb": (-INF, -INF, -0.6), "ub": (INF, INF, 0.6)},
    "speed": {"lb": (-1, -INF, -INF), "ub": (1, INF, 1e20)},
    "upper side of the speed": {"ub": (1, INF, INF)},
    "lead": {"hl": -INF, "hu": INF},
    "all": {"lb": (-INF,) * 3, "ub": (INF,) * 3, "hl": -1e20, "hu": 1e20},
}


def samples(controller, count=3):
    """Feasible ones, with active limits on either side."""
    rng = np.random.default_rng(0)
    for number in range(count):
        state, target = tuple(rng.uniform(-0.15, 0.15, 2)), (-1) ** number * rng.uniform(2, 4)
        yield Sample(state, target, drag=controller.drag)


def past_the_limit(sample, speed):
    sample = sample.but(state=(0, speed), hl=-INF, hu=INF)
    assert not sample.is_feasible()
    return sample


def missed_dynamics(sample, stages):
    rows = sample.problem.evaluate(stages.ravel(), sample.data)[1]
    return np.abs(rows[: 3 * (N - 1)].reshape(-1, 3)[:, :2]).max()


def assert_solves(controller, sample):
    for _ in range(SETTLING_SOLVES if controller.is_sqp else 1):
        stages, flag, info = controller.solve(sample)
        assert flag == 1, controller.solver.explain()
        if info.cause == Cause.CONVERGED:
            break
        if not sample.drag:  # one QP is the whole problem
            assert check(sample.problem, sample.data, stages, controller.tolerances).feasible
    verdict = check(sample.problem, sample.data, stages, controller.tolerances)
    assert verdict.optimal, (sample, verdict)
    return stages


def assert_brakes_or_fails(controller, sample):
    """SQP has to brake with all its force, at once. The other methods have to admit failure."""
    stages, flag, info = controller.solve(sample)
    if not controller.is_sqp:
        assert flag <= 0
        return
    for _ in range(4):
        assert (flag, info.cause) in ((1, Cause.LEAST_VIOLATION), (-7, Cause.INFEASIBLE))
        assert stages[0, FORCE] == pytest.approx(-np.sign(sample.state[1]), abs=1e-3)
        assert np.abs(stages[:, FORCE]).max() <= 1
        assert sample.drag or missed_dynamics(sample, stages) <= controller.tolerances.violation
        stages, flag, info = controller.solve(sample)
    assert missed_dynamics(sample, stages) <= 10 * controller.tolerances.violation
    assert info.QPviolation == pytest.approx(np.abs(stages[1:, SPEED]).max() - 0.6, abs=1e-3)


def test_a_start_a_little_past_a_limit_is_solved(controller):
    for sample, speed in zip(samples(controller), (0.6 + 1e-9, -0.7, 0.8), strict=True):
        assert_solves(controller, sample.but(state=(0, speed)))


def test_a_start_far_past_a_limit_gets_the_least_violation_or_no_success(controller):
    for sample, speed in zip(samples(controller), (1.1, -1.5, 2), strict=True):
        controller.solver.reset()
        assert_brakes_or_fails(controller, past_the_limit(sample, speed))


def test_an_infeasible_sample_between_feasible_ones_does_no_harm(controller):
    for sample, speed in zip(samples(controller), (1.5, -1.1, -2), strict=True):
        assert_solves(controller, sample)
        assert_brakes_or_fails(controller, past_the_limit(sample, speed))
        assert_solves(controller, sample)


@pytest.mark.parametrize("limit", NO_LIMITS)
def test_an_active_limit_may_vanish_and_return_between_warm_starts(controller, limit):
    sample = next(samples(controller))
    limited = assert_solves(controller, sample)
    assert np.abs(assert_solves(controller, sample.but(**NO_LIMITS[limit])) - limited).max() > 0.02
    assert_solves(controller, sample)


def test_an_equality_may_open_and_close_between_warm_starts(controller):
    for sample in samples(controller, 2):
        pinned = sample.but(lb=(0.05, -INF, -0.6), ub=(0.05, INF, 0.6))
        for each in (pinned, sample, pinned, sample.but(**NO_LIMITS["force"])):
            assert_solves(controller, each)


@pytest.mark.parametrize(("lower", "upper"), [(0.1 + 0.2, 0.3), (0.3, 0.1 + 0.2), (0.30000003, 0.3)])
def test_limits_that_differ_by_rounding_are_an_equality(controller, lower, upper):
    free = Sample(drag=controller.drag).but(**NO_LIMITS["all"])
    on_the_force = free.but(lb=(lower, -INF, -INF), ub=(upper, INF, INF))
    on_the_lead = free.but(state=(0.3, 0), hl=lower, hu=upper)
    if lower - upper > 1e-9 and controller.tolerances.violation < 1e-4:  # only a float rounds so much
        assert controller.solve(on_the_force)[1] == controller.solve(on_the_lead)[1] == -11
        return
    for sample, as_equality in ((on_the_force, {"lb": on_the_force.ub}), (on_the_lead, {"hl": upper})):
        for _ in range(SETTLING_SOLVES if controller.is_sqp else 1):
            stages, flag, _ = controller.solve(sample)
        assert flag == 1, controller.solver.explain()
        assert check(sample.but(**as_equality).problem, sample.data, stages, controller.tolerances).optimal
