"""An implicit `nlp.integrate` as an expression: in an Integrator, and where none can be kept apart."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen import ModelError, dump
from nlpgen._stagewise.derive.plan import plan_solver
from nlpgen._stagewise.emit.render import emit_solver
from nlpgen._stagewise.freeze import freeze_model
from nlpgen._stagewise.freeze.problem import Integrator
from nlpgen.nlp import integrate
from tests.integrators.compiled import (
    CompiledDynamics,
    assert_derivatives_of,
    model_of,
    rootfinder_steps,
    solver_of,
)

Z = np.array([0.3, 0.5, 0.7])


def pendulum(x, u):
    return ca.vertcat(x[1], u[0] - ca.sin(x[0]))


def step(x, u, length=0.2, ode=pendulum):
    return integrate(ode, x, u, integrator="IRK4", stepsize=length)


def composed(z, step=step):
    return step(ca.sin(step(z[1:], z[0])), z[0])


def far_from_zero(x, u):
    return u * ca.log(x - 1000)


@pytest.mark.parametrize(
    ("eq", "steps"),
    [
        (lambda z, p: step(z[1:], z[0], p[0]), 1),
        (lambda z, p: step(step(z[1:], z[0]), z[0]), 2),
        (lambda z, p: ca.vertcat(*(step(z[i], z[0], ode=lambda x, u: u - x**3) for i in (1, 2))), 1),
        (lambda z, p: step(z[1:], z[0], ode=far_from_zero), 1),
        (lambda z, p: step(z[1:], z[0], p[0], ode=far_from_zero), 1),
        (lambda z, p: step(z[1:], z[0], ode=step), 1),
        (lambda z, p: composed(z), None),
        (lambda z, p: ca.jacobian(step(z[1:], z[0]), z[0]), None),
    ],
)
def test_the_integrator_is_found_quietly_where_that_is_sound(eq, steps, capfd):
    dynamics = freeze_model(model_of(eq, 2, 3, 1))[0].stages[0].dynamics
    assert getattr(dynamics, "steps", None) == steps
    assert capfd.readouterr() == ("", "")


def test_composed_steps_have_exact_derivatives_in_c():
    points, weights = [Z, -Z], [[1, 2], [-3, 1]]
    found = CompiledDynamics(model_of(composed, 2, 3))(points, weights=weights)
    z = ca.MX.sym("z", 3)
    result = composed(z, lambda x, u: rootfinder_steps("IRK4", pendulum, x, u, 0.2))
    assert_derivatives_of(z, ca.MX.sym("p", 0), result, found, points, [[], []], weights)


def test_an_ode_may_integrate_implicitly_itself():
    eq = lambda z: step(z[1:], z[0], ode=step)
    values = CompiledDynamics(model_of(eq, 2, 3))(Z)[0]
    np.testing.assert_allclose(values[0], eq(Z).full().ravel(), rtol=1e-11)


def test_a_cost_may_integrate_implicitly(tmp_path):
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.objective = 1, lambda z: 100 * (step([0.5, 0.7], z)[1] - 1) ** 2
    output, flag, _ = solver_of(model, tmp_path).solve({})
    assert flag == 1
    assert float(step([0.5, 0.7], output["x1"])[1]) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
def test_symbols_outside_a_model_give_an_expression(kind):
    z, expected = kind.sym("z", 3), step(Z[1:], Z[0]).full()
    hidden = lambda x, u: pendulum(x, z)
    for end in (step(z[1:], z[0]), step(Z[1:], None, ode=hidden), step(Z[1:], Z[0], z[1] - 0.3)):
        assert isinstance(end, kind)
        np.testing.assert_allclose(ca.Function("f", [z], [end])(Z).full(), expected, rtol=1e-12)


def test_an_expression_without_a_solution_is_nan():
    x = ca.SX.sym("x")
    end = ca.Function(
        "f", [x], [integrate(lambda x, u: x**2, x, None, integrator="BackwardEuler", stepsize=1)]
    )
    assert [bool(np.isnan(float(end(start)))) for start in (0.1, 0.5, 1)] == [False, True, True]


def test_a_dump_holds_an_integrator_and_refuses_anything_else(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = model_of(lambda z: step(z[1:], z[0]), 2, 3)
    loaded = dump.load(dump.save_formulation(model)[0])[0]
    assert isinstance(freeze_model(loaded)[0].stages[0].dynamics, Integrator)
    assert emit_solver(plan_solver(*freeze_model(loaded))) == emit_solver(plan_solver(*freeze_model(model)))
    with pytest.raises(ModelError, match="use continuous_dynamics"):
        dump.save_formulation(model_of(composed, 2, 3))
