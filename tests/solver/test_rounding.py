"""Arithmetic before a jump rounds as CasADi's does."""

import casadi as ca
import numpy as np
import pytest

import nlpgen

STEPS = ca.interpolant("steps", "linear", [np.arange(-1.0, 60)], np.arange(-1.0, 60) ** 2)
_index = ca.MX.sym("index")
LOOK_UP = ca.Function("look_up", [_index], [STEPS(ca.floor(_index))], {"never_inline": True})
ARGUMENTS = [49, 0.3, 98, 0.7, 147, 0.6, 4.9]


def jumps(a, zero):
    """`zero` is 0 at the point in question, but no constant."""
    return ca.vertcat(
        ca.floor(a / 49),
        ca.floor(a / 0.1),
        ca.ceil(-a / 49 + zero),
        ca.floor(zero + a * 10 - 3),
        ca.floor(zero - (a * 10 - 7)),
        2 * (a / 49 + zero >= 1),
        ca.if_else(zero + a / 0.1 == 3, 5, 7),
        ca.fmod(a / 49, 1 + zero),
        ca.sign(a / 49 - 2 + zero),
        LOOK_UP(a / 49),
        ca.floor(sum((a + zero * k) / 49 if k == 0 else zero * k for k in range(20))),
    )


def expected(value):
    a, zero = ca.SX.sym("a"), ca.SX.sym("zero")
    return ca.Function("jumps", [a, zero], [jumps(a, zero)])(value, 0).full().ravel()


def test_the_reference_is_what_the_arithmetic_of_doubles_gives():
    assert (expected(49)[0], expected(0.3)[1], expected(0.3)[3]) == (1, 2, 0)


def test_a_stage_function_jumps_where_casadis_does(generate):
    model = nlpgen.nlp.SymbolicModel(2)
    model.nvar, model.npar, model.objective = 2, 1, ca.sumsqr
    model.ineq, model.hu = lambda z, p: ca.vertcat(jumps(p[0], z[1]), jumps(z[0], z[1])), 1e9
    solver = generate(model)
    for value in ARGUMENTS:
        np.testing.assert_array_equal(solver.ineq([value, 0], [value])[0], np.tile(expected(value), 2))


def test_a_parameter_reaches_a_jump_within_an_integrator(generate):
    model = nlpgen.nlp.SymbolicModel(2)
    model.nvar, model.npar, model.objective, model.E = 2, 1, ca.sumsqr, [[0, 1]]
    model.continuous_dynamics = lambda x, u, p: ca.floor(p[0] / 49 + u[0])
    solver = generate(model, {"nlp.integrator.Ts": 1, "nlp.integrator.type": "BackwardEuler"})
    assert solver.dynamics([0, 0], [49])[0] == pytest.approx(1)


@pytest.mark.parametrize("copies", [1, len(ARGUMENTS)], ids=["alone", "in lanes"])
def test_a_problem_without_stages_jumps_where_casadis_does(generate, copies):
    problem = nlpgen.Problem()
    p, x, zero = problem.parameter("p", copies), problem.variable("x", copies), problem.variable("zero")
    problem.minimize(ca.sumsqr(x))
    problem.subject_to(x == p, zero == 0)
    for name, symbols in (("of_p", p), ("of_x", x)):
        problem.output(name, ca.vertcat(*(jumps(each, zero) for each in ca.vertsplit(symbols))))
    solver = generate(problem)
    for values in np.reshape(ARGUMENTS, (-1, copies)):
        output = solver.solve({"p": values})[0]
        for name in ("of_p", "of_x"):
            np.testing.assert_array_equal(output[name], np.concatenate([*map(expected, values)]))


@pytest.mark.slow
def test_a_quotient_in_float_is_exact_where_it_can_be(generate):
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.npar, model.objective = 1, 1, lambda z, p: (z - ca.floor(p / 41)) ** 2
    solver = generate(model, {"floattype": "float"})
    assert solver.solve({"all_parameters": 41})[0]["x1"] == pytest.approx(1, abs=1e-2)
