"""Limits that are degenerate or numerous, and bounds at the edge of a function's domain."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen import Cause


def test_table_edge_is_never_overstepped(generate):
    """The input saturates at the end of its B-spline table, which is 0 beyond it."""
    grid = np.linspace(0, 1, 6)
    table = ca.interpolant("table", "bspline", [grid], 1 + grid + 0.3 * grid**2)
    model = nlpgen.nlp.SymbolicModel(11)
    model.nvar = 2
    model.objective = lambda z: 1e4 * (z[1] - 4.5) ** 2 + 0.01 * z[0] ** 2
    model.eq, model.E = lambda z: 0.7 * z[1] + 0.5 * table(z[0]), [[0, 1]]
    model.lb, model.ub, model.xinitidx = [0, -9], [1, 9], [1]
    solver, state = generate(model), 0.0
    for sample in range(20):
        output, flag, _ = solver.solve({"xinit": [state], "warm_start": True})
        assert flag == 1, sample
        assert 1 - 1e-6 <= output["x01"][0] <= 1, sample
        state = 0.7 * state + 0.5 * float(table(1))


@pytest.mark.slow
def test_squared_norm_above_zero_has_the_optimum_without_that_limit(generate):
    model = nlpgen.nlp.SymbolicModel(21)
    model.nvar = 6  # z = [acceleration, position, velocity] in a plane
    model.objective = lambda z: ca.sumsqr(z[2:4])
    model.eq = lambda z: ca.vertcat(z[2:4] + 0.1 * z[4:], z[4:] + 0.1 * z[:2])
    model.E, model.xinitidx = np.eye(6)[2:], [2, 3, 4, 5]
    model.ineq = lambda z: [ca.sumsqr(z[4:]), ca.sumsqr(z[:2])]
    model.hl, model.hu = [0, 0], [900, 400]
    _, flag, info = generate(model).solve({"xinit": [20, 40, 0, 0]})
    assert flag == 1
    assert info.pobj == pytest.approx(24663.53, abs=0.1)


@pytest.mark.slow
def test_cam_reaches_the_published_optimum_from_round_cams(generate):
    """The cam of the COPS collection has 800 radii, and a limit of convexity at each."""
    n = 800
    angle = 2 * np.pi / (5 * (n + 1))
    problem = nlpgen.Problem()
    radii = problem.variable("radii", n, guess=1.5)
    problem.maximize(np.pi * ca.sum1(radii) / n)
    outline = ca.vertcat(1, 1, radii, 2, radii[-1])
    before, here, after = outline[:-2], outline[1:-1], outline[2:]
    rise = ca.diff(here)
    problem.subject_to(radii >= 1, radii <= 2, rise <= 1.5 * angle, rise >= -1.5 * angle)
    problem.subject_to(2 * np.cos(angle) * before * after <= here * (before + after))
    solver, failed = generate(problem, {"maxit": 3000, "optlevel": None}), {}
    for radius in np.linspace(1.3, 1.7, 41):
        _, flag, info = solver.solve({"radii": np.full(n, radius)})
        if flag != 1 or -info.pobj != pytest.approx(4.2743, abs=0.02):
            failed[f"{radius:.2f}"] = Cause(info.cause).name, -info.pobj
    assert not failed


def test_the_damping_of_many_limits_does_not_add_up_to_a_failure(generate):
    """The lowest line above 500 points of a parabola. Every limit damps the same two variables."""
    places = np.linspace(0, 1, 500)
    problem = nlpgen.Problem()
    height, slope = problem.variable("height"), problem.variable("slope")
    problem.minimize(height + slope / 2)
    problem.subject_to(height + slope * ca.DM(places) >= ca.DM(0.01 * places * (1 - places)))
    _, flag, info = generate(problem).solve({})
    assert flag == 1 and info.it < 30
    assert info.pobj == pytest.approx(0.0025, abs=1e-5)
