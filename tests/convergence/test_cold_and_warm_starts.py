"""Solves from poor guesses, and from the remains of a failed solve."""

import casadi as ca
import numpy as np
import pytest
from numpy import inf

import nlpgen
from benchmarks.generated import Choices, Generated
from benchmarks.problems import CONTINUOUS
from nlpgen import Cause


def test_sensor_glitch_does_not_spoil_the_next_warm_start(generate):
    model = nlpgen.nlp.SymbolicModel(15)
    model.nvar, model.E, model.xinitidx = 3, np.eye(3)[1:], [1, 2]
    model.LSobjective = lambda z: [0.3 * z[0], z[1], 0.3 * z[2]]
    model.continuous_dynamics = lambda x, u: [x[1], u[0] + ca.sin(x[0])]
    model.lb, model.ub = [-2, -inf, -1.5], [2, inf, 1.5]
    solver, usual = generate(model, {"nlp.integrator.Ts": 0.1}), {"xinit": [0.3, 0.1], "warm_start": True}
    for wild in (1e4, 65535, 1e6, 1e9, 2**31 - 1):
        solver.reset()
        _, cold_flag, cold = solver.solve(usual)
        solver.solve(usual | {"xinit": [wild, 0.1]})
        _, flag, info = solver.solve(usual)
        assert (cold_flag, flag) == (1, 1), wild
        assert info.pobj == pytest.approx(cold.pobj, abs=1e-4), wild


@pytest.mark.slow
def test_sideways_target_is_reached_or_a_guess_is_advised(generate):
    """The linearisation of a unicycle at rest cannot move sideways."""
    model = nlpgen.nlp.SymbolicModel(21)
    model.nvar = 5  # z = [speed, turn, x, y, heading]
    model.objective = lambda z: ca.sumsqr(z[:2])
    model.eq = lambda z: z[2:] + 0.2 * ca.vertcat(z[0] * ca.cos(z[4]), z[0] * ca.sin(z[4]), z[1])
    model.E = np.eye(5)[2:]
    model.lb, model.ub = [-2, -2, -inf, -inf, -inf], [2, 2, inf, inf, inf]
    model.xinitidx = model.xfinalidx = [2, 3, 4]
    solver = generate(model)
    _, flag, info = solver.solve({"xinit": [0, 0, 0], "xfinal": [0, 1, 0]})
    assert info.restoration_it > 0
    if flag == 1:
        assert info.pobj == pytest.approx(13.88, abs=0.02)
    else:
        assert "x0" in solver.explain()


@pytest.mark.slow
def test_race_car_finds_the_least_time_from_noisy_guesses(generate):
    N = 101
    rate = lambda x, u: ca.vertcat(x[1], u[0] - x[1])
    model = nlpgen.nlp.SymbolicModel(N)
    model.nvar = 4  # z = [throttle, position, speed, duration]
    model.objectiveN = lambda z: z[3]
    model.eq = lambda z: ca.vertcat(nlpgen.nlp.integrate(rate, z[1:3], z[:1], stepsize=z[3] / (N - 1)), z[3])
    model.E = np.eye(4)[1:]
    model.ineq, model.hu = lambda z: z[2] + ca.sin(2 * np.pi * z[1]) / 2, [1]
    model.lb, model.ub = [0, -inf, -inf, 0], [1, inf, inf, inf]
    model.xinitidx, model.xfinalidx = [1, 2], [1]
    solver, rng, failed = generate(model, {"maxit": 3000}), np.random.default_rng(0), {}
    for draw in range(300):
        guess = rng.normal([0, 0, 1, 1], [0.01, 0.01, 0.1, 0.1], size=(N, 4))
        _, flag, info = solver.solve({"x0": guess, "xinit": [0, 0], "xfinal": [1]})
        if flag != 1 or info.pobj != pytest.approx(1.9046, abs=1e-3):
            failed[draw] = Cause(info.cause).name, info.pobj
    assert not failed


@pytest.mark.slow
def test_car_converges_at_500_stages():
    problem = CONTINUOUS["car"](500)
    solver = Generated(problem, Choices())
    assert [solver.solve(data).status for data in problem.instances(4)] == ["flag 1"] * 4


def test_gauss_newton_converges_where_the_constraints_have_most_of_the_curvature(generate):
    """The targets lie far outside an ellipsoid, so plain Gauss-Newton steps overshoot many times over."""
    axes, target = np.array([1, 2, 3.0]), np.array([30, 40, 20.0])
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.LSobjective = 3, lambda z: z - target
    model.ineq, model.hl, model.hu = lambda z: ca.sumsqr(z / axes), [1], [1]
    solver = generate(model, {"nlp.hessian_approximation": "gauss-newton"}, [("z", [], [])])
    output, flag, info = solver.solve({"x0": [1, 0, 0]})
    z = output["z"]
    assert flag == 1 and info.it < 80
    np.testing.assert_allclose(np.cross(target - z, z / axes**2), 0, atol=1e-4)
    assert z.min() > 0
