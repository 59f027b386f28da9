"""`continuous_dynamics` and `nlp.integrate`."""

import casadi as ca
import numpy as np
import pytest

from nlpgen import ModelError
from nlpgen._stagewise.freeze import freeze_model
from nlpgen._stagewise.freeze.integrators import unroll
from nlpgen._stagewise.freeze.problem import Integrator
from nlpgen.nlp import integrate, integrators

Z, P = [0.3, 0.5, 0.7], [0.2, 2.0]


def pendulum(x, u, gain=1):
    return [x[1], gain * u[0] - ca.sin(x[0])]


def unpacking(x, u):
    _, speed = x
    return [speed, 0]


@pytest.mark.parametrize(
    "ode", [lambda x, u: ca.vertcat(x[1], 0), lambda x, u: np.array([x[1], 0.0]), unpacking]
)
def test_numbers_give_a_numeric_column(ode):
    end = integrate(ode, np.array([1, 2]), [0], stepsize=0.5)
    assert isinstance(end, ca.DM)
    assert end.full() == pytest.approx(np.array([[2], [2]]))


def test_further_arguments_are_passed_on_untouched():
    settings, seen = {"mass": 1}, []
    integrate(lambda x, u, given: seen.append(given) or x, 1, 0, settings, stepsize=0.1)
    assert [given is settings for given in seen] == [True] * 4


def test_x_is_what_the_matrix_selects_in_row_order(model, options):
    model.eq, model.continuous_dynamics, model.E = None, pendulum, [[0, 0, 1], [1, 0, 0]]
    options.nlp.integrator.type, options.nlp.integrator.Ts, options.nlp.integrator.nodes = "ERK2", 0.3, 3
    integrator = freeze_model(model, options)[0].stages[0].dynamics
    expected = integrate(pendulum, [Z[2], Z[0]], Z[1], integrator=integrators.RK2, stepsize=0.1, steps=3)
    assert unroll(integrator)(Z, P).full() == pytest.approx(expected.full())


def test_a_last_stage_without_inputs_keeps_the_integrator(model, options):
    model.eq, model.continuous_dynamics, model.nvarN, model.EN = None, pendulum, 2, np.eye(2)
    options.nlp.integrator.Ts = 0.1
    stages = freeze_model(model, options)[0].stages
    assert stages[3].dynamics is stages[0].dynamics


@pytest.mark.parametrize(
    ("matrix", "interval", "message"),
    [(np.eye(2, 3), None, "integrator.Ts"), (np.ones((2, 3)), 1, "selects x"), ([1, 0, 0], 1, "x has 1")],
)
def test_continuous_dynamics_need_an_interval_and_a_selection(model, options, matrix, interval, message):
    model.eq, model.continuous_dynamics, model.E = None, pendulum, matrix
    options.nlp.integrator.Ts = interval
    with pytest.raises(ModelError, match=message):
        freeze_model(model, options)


def step(x, u, gain=1, length=0.1):
    return integrate(pendulum, x, u, gain, stepsize=length)


def decay(x):
    return integrate(lambda x, u: -x, x, None, stepsize=0.1)


@pytest.mark.parametrize(
    ("eq", "steps"),
    [
        (lambda z, p: step(z[1:], z[0]), 1),
        (lambda z, p: step(z[1:], z[0], p[1], p[0]), 1),
        (lambda z, p: z[0] + ca.cos(step(2 * z[1:], z[0] ** 2)), 1),
        (lambda z, p: step(step(z[1:], z[0]), z[0]), 2),
        (lambda z, p: ca.vertcat(decay(z[1]), decay(z[2])), 1),
        (lambda z, p: ca.vertcat(decay(z[1]), z[0]), 1),
        (lambda z, p: decay(1) * z[1:], None),
        (lambda z, p: step(ca.fabs(step(z[1:], z[0])), z[0]), None),
        (lambda z, p: ca.jacobian(step(z[1:], z[0]), z[0]), None),
    ],
)
def test_the_ode_inside_eq_is_found_where_that_is_sound(model, eq, steps):
    model.eq = eq
    dynamics = freeze_model(model)[0].stages[0].dynamics
    assert getattr(dynamics, "steps", None) == steps
    z, p = ca.SX.sym("z", 3), ca.SX.sym("p", 2)
    expected = ca.Function("eq", [z, p], [eq(z, p)])
    found = unroll(dynamics) if isinstance(dynamics, Integrator) else dynamics
    assert found(Z, P).full() == pytest.approx(expected(Z, P).full())


def test_an_ode_defined_only_far_from_zero_is_found(model):
    model.eq = lambda z: integrate(lambda x, u: u * ca.log(x - 1000), z[1:], z[0], stepsize=0.1)
    assert isinstance(freeze_model(model)[0].stages[0].dynamics, Integrator)
