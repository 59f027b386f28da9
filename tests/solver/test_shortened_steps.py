"""What follows where a model has no value, or no derivative, at the point that a method aims for."""

import casadi as ca
import numpy as np
import pytest

import nlpgen


def cost(z):
    """With z[0] = z[1], its minimum is at 4, where the multiplier is -4. Past 3 it has no derivative."""
    return (z[0] - 2) ** 2 + (z[1] - 6) ** 2 + 1e-30 * ca.sqrt(ca.fmax(3 - z[0], 0))


def by_stages(generate):
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.objective, model.ineq, model.hl, model.hu = 2, cost, lambda z: z[0] - z[1], 0, 0
    return generate(model, {"maxit": 1}, [("z", [], []), ("y", [], [], "nl_ip_ineq_dual")])


def without_stages(generate):
    problem = nlpgen.Problem()
    z = problem.variable("z", 2)
    problem.minimize(cost(z))
    problem.subject_to(row := z[0] - z[1] == 0)
    problem.output("y", problem.multiplier(row))
    return generate(problem, {"maxit": 1})


@pytest.mark.parametrize("make", [by_stages, without_stages])
def test_the_multipliers_move_by_half_a_step_when_the_variables_do(generate, make):
    output, exitflag, info = make(generate).solve({})
    assert (exitflag, info.it) == (0, 1)
    np.testing.assert_allclose(np.r_[output["z"], output["y"]], [2, 2, -2], atol=1e-3)


def barrier(x, edge):
    """It has no value left of the edge, and its minimum lies 1 to the right."""
    return x - ca.log(x - edge)


@pytest.mark.parametrize(
    "method", ["PDIP_NLP", *(pytest.param(each, marks=pytest.mark.slow) for each in ("SQP_NLP", "PANOC"))]
)
def test_a_warm_start_without_a_value_gives_way_to_x0(generate, method):
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.npar, model.objective = 1, 1, barrier
    is_sqp = method == "SQP_NLP"
    solver = generate(model, {"solvemethod": method} | ({"sqp_nlp.maxqps": 50} if is_sqp else {}))
    for edge in (0, 5):
        warm = {} if is_sqp else {"warm_start": True}
        output, exitflag, _ = solver.solve({"x0": edge + 0.5, "all_parameters": edge} | warm)
        assert (exitflag, output["x1"]) == (1, pytest.approx(edge + 1, abs=1e-4))


@pytest.mark.parametrize("method", [pytest.param("PDIP_NLP", marks=pytest.mark.slow), "PANOC"])
def test_a_warm_start_without_a_value_gives_way_to_the_guess(generate, method):
    problem = nlpgen.Problem()
    problem.minimize(barrier(problem.variable("x"), problem.parameter("edge")))
    solver = generate(problem, {"solvemethod": method})
    for edge in (0, 5):
        output, exitflag, _ = solver.solve({"x": edge + 0.5, "edge": edge, "warm_start": True})
        assert (exitflag, output["x"]) == (1, pytest.approx(edge + 1, abs=1e-4))


@pytest.mark.slow
def test_admm_returns_to_x0_where_the_last_solution_makes_the_cost_overflow(generate):
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.npar, model.objective = 1, 2, lambda z, p: p[0] * (z - p[1]) ** 2
    solver = generate(model, {"solvemethod": "ADMM", "floattype": "float"})
    assert solver.solve({"x0": 2.0**60, "all_parameters": [1, 2.0**60]})[1] == 1
    output, exitflag, _ = solver.solve({"all_parameters": [1000, 1], "warm_start": True})
    assert (exitflag, output["x1"]) == (1, pytest.approx(1, abs=1e-3))
