"""Orders of variables, couplings and missing parts, against IPOPT."""

import casadi as ca
import numpy as np
import pytest

from benchmarks.multistage import Multistage, Stage
from tests.solver import pendulum
from tests.solver.harness import Subject, bound, changed, to_model
from tests.solver.pendulum import data

pytestmark = pytest.mark.slow

PROBLEM = pendulum.problem()


def reordered(order, mixing):
    """Variable i is the pendulum's order[i], and both sides of the dynamics are multiplied by `mixing`."""
    back, mixing, first = np.argsort(order).tolist(), np.array(mixing, float), PROBLEM.stages[0]
    problem = changed(
        PROBLEM,
        objective=lambda z, p: pendulum.cost(z[back], p),
        ineq=lambda z, p: pendulum.ineq(z[back], p),
        lb=bound(first, "lb")[order],
        ub=bound(first, "ub")[order],
    )
    dynamics = {"eq": lambda z, p: mixing @ pendulum.step(z[back], p), "E": mixing @ first.E[:, order]}
    return Multistage(changed(problem, range(pendulum.N - 1), **dynamics).stages, back[1:])


@pytest.mark.parametrize(
    ("order", "mixing"),
    [
        pytest.param([1, 2, 0], [[1, 0], [0, 1]], id="states first"),
        pytest.param([2, 0, 1], [[0, 1], [1, 0]], id="scattered states and permuted rows"),
        pytest.param([0, 1, 2], [[2, 1], [-1, 3]], id="dense"),
        pytest.param([0, 1, 2], [[1, 0], [0, 0], [0, 1], [1, 0]], id="a zero row and a repeated row"),
    ],
)
def test_another_order_or_coupling_has_the_same_solution(generate, swing, order, mixing):
    solution = Subject(generate, reordered(order, mixing)).solve(data()).assert_optimal()
    expected = swing.solve(data()).assert_like_ipopt()
    np.testing.assert_allclose(solution.stages, expected.stages[:, order], atol=1e-4)


def test_a_single_stage_takes_both_xinit_and_xfinal(generate):
    stage = Stage(4, 0, lambda z, p: ca.sumsqr(z - 2), ineq=lambda z, p: ca.sumsqr(z), hu=3, ub=0.9)
    given = {"xinit": [1.0], "xfinal": [0.5]}
    Subject(generate, Multistage([stage], [2], [0])).solve(given).assert_like_ipopt()


def test_a_model_without_a_cost_finds_a_feasible_point(generate):
    problem = Multistage(changed(PROBLEM, objective=None).stages, [1, 2], [1, 2])
    assert Subject(generate, problem).solve(data(xfinal=[0.8, 0])).assert_optimal().info.pobj == 0


def test_a_last_input_that_nothing_mentions_stays_at_its_guess(generate):
    problem = changed(PROBLEM, lb=None, ub=None, ineq=None, hl=None, hu=None)
    problem = changed(problem, [pendulum.N - 1], objective=lambda z, p: ca.sumsqr(z[1:]))
    given = data(x0=np.full(30, 0.25))
    assert Subject(generate, problem).solve(given).assert_like_ipopt().stages[-1, 0] == 0.25


def test_sizes_and_functions_may_differ_at_every_stage(generate):
    """Stage 2 is not coupled to stage 3. The run-time bounds come under one key a stage."""
    stages = [
        Stage(2, 1, lambda z, p: ca.sumsqr(z - p), lambda z, p: [z[0] * z[1], z[0]], np.eye(2, 4), ub=0.8),
        Stage(4, 0, lambda z, p: ca.sumsqr(z - 1), lambda z, p: ca.sin(z[2]) + z[3], [[2]], ub=0.9),
        Stage(1, 2, lambda z, p: p[0] * z**2 + p[1] * z, ineq=lambda z, p: [z**3, -z], hu=[2, -0.7], ub=5),
        Stage(3, 0, lambda z, p: ca.sumsqr(z), lambda z, p: z[:2] + z[2], np.eye(2), ub=[-0.5, 1, 1]),
        Stage(2, 0, None, ineq=lambda z, p: ca.sumsqr(z - 1), hu=1, ub=3),
    ]
    problem = Multistage(stages, [1])
    subject = Subject(generate, problem, {"nlp.stack_parambounds": 0}, model=to_model(problem, ["ub"]))
    bounds = {f"ub{k + 1}": bound(stage, "ub") for k, stage in enumerate(stages)}
    subject.solve({"xinit": [0.5], "all_parameters": [2, 1, 0.5]} | bounds).assert_like_ipopt()


def test_a_least_squares_cost_is_half_the_sum_of_squares(generate):
    def terminal(z, p):
        return ca.vertcat(pendulum.residuals(z, p), ca.sin(z[2]))

    problem = changed(PROBLEM, [pendulum.N - 1], objective=lambda z, p: ca.sumsqr(terminal(z, p)) / 2)
    model = to_model(problem)
    model.objective, model.LSobjective, model.LSobjectiveN = None, pendulum.residuals, terminal
    Subject(generate, problem, model=model).solve(data()).assert_like_ipopt()
