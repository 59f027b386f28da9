import numpy as np
import pytest

from benchmarks import optimality, warm_start
from benchmarks.generated import Choices, Generated
from benchmarks.multistage import flatten
from benchmarks.problems import CONTINUOUS
from benchmarks.problems.description import standing_start

pytestmark = pytest.mark.slow

WARM = {"warm_start": True}


@pytest.fixture(scope="module", params=warm_start.DEFAULT_PROBLEMS)
def case(request):
    problem = CONTINUOUS[request.param]()
    return problem, Generated(problem, Choices())


def test_a_closed_loop_needs_half_the_iterations_at_the_same_cost(case):
    problem, generated = case
    cold, warm = (warm_start.closed_loops(problem, generated, problem.instances(2), m) for m in ({}, WARM))
    assert cold.failed_steps == warm.failed_steps == 0
    assert warm.iterations <= cold.iterations / 2
    assert warm.cost == pytest.approx(cold.cost, rel=1e-5)


def test_starting_from_a_solution_with_active_bounds_takes_a_third_of_the_iterations(case):
    problem, generated = case
    data = problem.instances(2)[1]
    cold = generated.solve(data)
    plan = cold.z.reshape(problem.N, -1)
    assert np.any(np.minimum(plan - problem.lb, problem.ub - plan) < 1e-5)
    for change in (0, 1e-5):
        assert (
            generated.solve(data | WARM | {"xinit": data["xinit"] + change}).iterations <= cold.iterations / 3
        )


def test_an_unrelated_last_solution_still_leads_to_an_optimum(case):
    problem, generated = case
    for data in problem.instances(4):
        answer = generated.solve(data | WARM | {"shift": True})
        assert answer.success
        assert optimality.check(problem.multistage, data, answer.z).optimal


def test_without_a_last_solution_the_start_is_cold(case):
    problem, generated = case
    solver, (data, other) = generated.solver, problem.instances(2)
    expected = flatten(solver.solve(data)[0])
    for forget in (solver.reset, lambda: solver.solve(other | {"xinit": np.nan * other["xinit"]})):
        solver.solve(other)
        forget()
        np.testing.assert_array_equal(flatten(solver.solve(data | WARM)[0]), expected)


def test_the_shift_follows_xinit_unless_it_is_given(case):
    problem, generated = case
    data = problem.instances(1)[0]

    def next_step(**shift):
        state = generated.solve(data).z.reshape(problem.N, -1)[1, problem.nu :]
        return generated.solve(data | standing_start(problem.N, [0] * problem.nu, state) | WARM | shift)

    np.testing.assert_array_equal(next_step().z, next_step(shift=True).z)
    assert next_step().iterations < next_step(shift=False).iterations
