"""Stiff, badly scaled and unsolvable steps."""

import math
from itertools import pairwise

import casadi as ca
import numpy as np
import pytest

from nlpgen import NlpgenWarning
from nlpgen.nlp import integrate
from tests.integrators.compiled import CompiledDynamics, model_of, solver_of

pytestmark = pytest.mark.slow


def euler(ode, x, u=None, length=1.0):
    return integrate(ode, x, u, integrator="BackwardEuler", stepsize=length)


def test_a_stiff_problem_defeats_erk4_and_is_solved_with_irk4(tmp_path):
    model = model_of(None, 2, 3, stages=15)
    model.continuous_dynamics = ode = lambda x, u: [x[1], -2000 * (x[1] + x[1] ** 3 - u[0] + ca.sin(x[0]))]
    model.lb, model.ub = [-1, -np.inf, -np.inf], [1, np.inf, np.inf]
    data = {"xinit": [1, -0.6], "x0": np.tile([0, 1, -0.6], 15)}
    assert solver_of(model, tmp_path, type="ERK4", Ts=0.2, nodes=4).solve(data)[1] < 0

    output, flag, _ = solver_of(model, tmp_path, type="IRK4", Ts=0.2, nodes=4).solve(data)
    assert flag == 1
    z = np.array(list(output.values()))
    assert abs(z[-1, 1]) < 0.1
    for here, following in pairwise(z[:4]):
        reached = integrate(ode, here[1:], here[0], integrator="IRK4", stepsize=0.05, steps=4)
        np.testing.assert_allclose(following[1:], reached.full().ravel(), atol=1e-6)


def test_each_lane_pivots_for_itself_whatever_the_units():
    size, rng = 4, np.random.default_rng(0)
    linear = lambda x, p: ca.reshape(p, size, size).T @ x
    dynamics = CompiledDynamics(model_of(lambda z, p: euler(linear, z, p), size, size, size**2))
    # Noisy permutations, with exact zeros on the diagonal wherever they move a row.
    matrices = np.array([np.eye(size)[rng.permutation(size)] for _ in range(24)])
    matrices += 0.1 * rng.normal(size=matrices.shape) * (1 - np.eye(size))
    units = 10.0 ** rng.integers(-6, 7, (24, size))
    ratios, x = units[:, :, None] / units[:, None, :], rng.normal(size=(24, size))
    values, jacobians, _ = dynamics(units * x, ((np.eye(size) - matrices) * ratios).reshape(24, -1))
    np.testing.assert_allclose(values / units, np.linalg.solve(matrices, x[..., None])[..., 0], atol=1e-11)
    np.testing.assert_allclose(jacobians / ratios, np.linalg.inv(matrices), atol=1e-11)


def robertson(x):
    made, lost = 0.04 * x[0] - 1e4 * x[1] * x[2], 3e7 * x[1] ** 2
    return ca.vertcat(-made, made - lost, lost)


# Each is an ODE and the starts of its steps. All are compiled as one, and p chooses.
HARD = {
    "chemical kinetics": (robertson, [[1, 0, 0], [0.5, 1e-5, 0.5]]),
    "friction, on which plain Newton cycles": (
        lambda x: -50 * ca.tanh(100 * x),
        [[1, -3, 0.2], [60, 0, 1e-9]],
    ),
    "a diode": (lambda x: 100 - 1e-6 * ca.exp(40 * x), [[0, 0.3, -5]]),
    "terms that cancel": (lambda x: 1e3 * (1 - ca.exp(x)), [[1e-7, 3e-13, 5e-16], [1, 1e-10, 0]]),
    "a first step out of the domain": (lambda x: -10 * ca.sqrt(x), [[1, 0.01, 4]]),
    "a slope of 0 / 0 at the start": (lambda x: 1 - ca.norm_2(x) * x, [[0, 0, 0]]),
    "tiny states": (lambda x: -1e20 * x**2, [[1e-20, 3e-20, 1e-19]]),
}


@pytest.fixture(scope="module")
def any_hard_ode():
    def chosen(x, p):
        return sum(ca.if_else(p == i, ode(x), 0) for i, (ode, _) in enumerate(HARD.values()))

    return CompiledDynamics(model_of(lambda z, p: euler(chosen, z, p), 3, 3, 1))


@pytest.mark.parametrize("case", HARD)
def test_newton_converges_on(any_hard_ode, case):
    ode, starts = HARD[case]
    in_c = any_hard_ode(starts, [[list(HARD).index(case)]] * len(starts))[0]
    for start, end in zip(starts, in_c, strict=True):
        unit = np.abs(start).max() or 1
        np.testing.assert_allclose(
            end, start + ode(ca.DM(end)).full().ravel(), atol=1e-9 * unit + 1e-12 * (unit > 1e-12)
        )
        on_numbers = euler(lambda x, u: ode(x), start).full().ravel()
        np.testing.assert_allclose(on_numbers, end, rtol=1e-9, atol=1e-8 * unit)


def test_a_step_without_a_solution_is_nan_in_its_own_lane_even_behind_fmin():
    # y = x + y^2 has no root for x > 1/4, and the first Newton matrix is singular at x = 1/2.
    dynamics = CompiledDynamics(model_of(lambda z: ca.fmin(euler(lambda x, u: x**2, z), 5), 1, 1))
    starts = np.array([0.1, 1, 0.2, 0.5, 0.26, np.nan, -3, np.inf])
    values, jacobians, _ = dynamics(starts[:, None])
    root = np.sqrt(np.where(starts < 0.25, 1 - 4 * starts, np.nan))
    np.testing.assert_allclose(values.ravel(), (1 - root) / 2, rtol=1e-13)
    np.testing.assert_allclose(jacobians.ravel(), 1 / root, rtol=1e-12)


def test_the_line_search_backs_off_from_a_step_without_a_solution(tmp_path):
    model = model_of(lambda z: euler(lambda x, u: x**2 + u, z[1], z[0]), 1, 2)
    model.objective, model.objectiveN = lambda z: 1e-3 * z[0] ** 2, lambda z: (z[1] - 0.45) ** 2 + z[0] ** 2
    output, flag, _ = solver_of(model, tmp_path).solve({"xinit": [0], "x0": np.zeros(4)})
    assert flag == 1  # the first full step is to u = 0.45
    assert output["x2"][1] == pytest.approx(0.45, abs=1e-3)


@pytest.mark.parametrize("start", [1, 0.5])
def test_a_step_without_a_solution_warns_on_numbers(start):
    with pytest.warns(NlpgenWarning, match="shorter steps"):
        assert math.isnan(float(euler(lambda x, u: x**2, start)))


def test_an_ode_that_only_runs_on_numbers_is_differenced():
    end = euler(lambda x, u: -10 * math.sqrt(x[0]) if x[0] < 2 else 0, 1)
    assert float(end) == pytest.approx((math.sqrt(26) - 5) ** 2, rel=1e-10)
