"""x+ = x + u with |u| <= 0.1: once x is past its limit of 1, every sample has to push back with all of u."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.multistage import flatten

ROWS = {"a bound": None, "a linear row": lambda z: z[1] + 0.5 * z[0], "a square": lambda z: z[1] ** 2}
QUICK = [("a bound", "double"), ("a square", "double")]
SLOW = [("a linear row", "double"), *((limit, "float") for limit in ROWS)]


def integrator(limit):
    model = nlpgen.nlp.SymbolicModel(5)
    model.nvar, model.objective, model.eq, model.E = 2, ca.sumsqr, lambda z: z[0] + z[1], [[0, 1]]
    model.lb, model.ub, model.xinitidx = [-0.1, -1], [0.1, 1], [1]
    if ROWS[limit]:
        model.ineq, model.hu, model.lb, model.ub = ROWS[limit], 1, [-0.1, -np.inf], [0.1, np.inf]
    return model


@pytest.fixture(
    scope="module",
    params=[*QUICK, *(pytest.param(each, marks=pytest.mark.slow) for each in SLOW)],
    ids=" in ".join,
)
def solver(generate, request):
    limit, precision = request.param
    return generate(integrator(limit), {"solvemethod": "SQP_NLP", "floattype": precision})


@pytest.mark.parametrize("before", [[], [0, 0], [-0.5] * 3], ids=["cold", "from rest", "from the other side"])
@pytest.mark.parametrize("state", [1.5, 2, 10])
def test_every_sample_gets_the_full_input_and_a_plan_that_keeps_the_dynamics(solver, before, state):
    solver.reset()
    for each in before:
        solver.solve({"xinit": each})
    for _ in range(12):
        output, exitflag, _ = solver.solve({"xinit": state})
        u, x = flatten(output).reshape(5, 2).T
        assert (exitflag, u[0]) == (1, pytest.approx(-0.1, abs=1e-3))
        np.testing.assert_allclose(x, np.r_[state, (x + u)[:-1]], atol=1e-4)
        state += u[0]


@pytest.mark.slow
def test_a_warm_start_far_past_a_soft_limit_needs_no_second_attempt_in_float(generate):
    model = integrator("a bound")
    model.soft_bounds = nlpgen.Soft([1], linear=1000)
    solver = generate(model, {"floattype": "float"})
    cold = solver.solve({"xinit": 20})[2]
    _, exitflag, warm = solver.solve({"xinit": 20, "warm_start": True})
    assert exitflag == 1 and warm.it < cold.it
