"""Orders of convergence and exact derivatives, in the generated C and on numbers."""

import functools
import math

import casadi as ca
import numpy as np
import pytest

from nlpgen.nlp import integrate, integrators
from tests.integrators.compiled import (
    IMPLICIT,
    ORDERS,
    CompiledDynamics,
    assert_derivatives_of,
    model_of,
    rootfinder_steps,
)

pytestmark = pytest.mark.slow

STEPS = 3
RNG = np.random.default_rng(0)
POINTS, WEIGHTS, LENGTHS = RNG.uniform(-1, 1, (9, 6)), RNG.normal(size=(9, 4)), RNG.uniform(0.1, 0.4, (9, 1))


def ode(x, u):
    """x[0] stands alone and is known, x[1] is curved in u, and x[3] only sums."""
    return ca.vertcat(1 - x[0] ** 2, x[2] * ca.cos(u[0]), u[0] * x[0] - ca.sin(x[1]), x[2] + u[1])


def eq(steps, z, p):
    """With curved code before and after the steps, which leaves row 0 alone."""
    end = steps(ca.vertcat(z[2:4], ca.sin(z[4]), z[5]), z[:2], p[0])
    return ca.vertcat(end[0], end[1] * z[0], end[2] ** 2, end[3])


@functools.cache
def compiled(name, flags=("-O0",), hessian="exact"):
    steps = lambda x, u, h: integrate(ode, x, u, integrator=name, stepsize=h, steps=STEPS)
    dynamics = CompiledDynamics(model_of(lambda z, p: eq(steps, z, p), 4, 6, 1), flags, hessian)
    assert dynamics.term.kinds[0].integrator
    return dynamics


def assert_exact(name, found):
    z, p = ca.MX.sym("z", 6), ca.MX.sym("p")
    result = eq(lambda x, u, h: rootfinder_steps(name, ode, x, u, h, STEPS), z, p)
    assert_derivatives_of(z, p, result, found, POINTS, LENGTHS, WEIGHTS)


@pytest.mark.parametrize("name", ORDERS)
def test_each_integrator_has_its_order_in_c(name):
    lengths = np.array([[0.02], [0.01]])
    values = compiled(name)(np.full((2, 6), 0.8), lengths)[0]
    errors = values[:, 0] - np.tanh(math.atanh(0.8) + STEPS * lengths[:, 0])
    # The number of steps is fixed, so this is the local error, which is one order higher.
    assert math.log2(errors[0] / errors[1]) == pytest.approx(ORDERS[name] + 1, abs=0.2)


@pytest.mark.parametrize("name", ORDERS)
def test_each_integrator_has_its_order_on_numbers(name):
    def error(steps):
        scheme = getattr(integrators, name)
        end = integrate(lambda x, u: u - x**2, 0, 1, integrator=scheme, stepsize=1 / steps, steps=steps)
        assert isinstance(end, ca.DM)
        return float(end) - math.tanh(1)

    assert math.log2(error(20) / error(40)) == pytest.approx(ORDERS[name], abs=0.15)


@pytest.mark.parametrize("name", ORDERS)
def test_jacobians_and_hessians_are_exact(name):
    assert_exact(name, compiled(name)(POINTS, LENGTHS, WEIGHTS))


def test_the_jacobian_is_exact_without_second_derivatives():
    assert_exact("IRK4", compiled("IRK4", hessian="bfgs")(POINTS, LENGTHS, WEIGHTS)[:2])


@pytest.mark.parametrize("name", IMPLICIT)
@pytest.mark.parametrize("length", [0.3, -0.1, 0.0])
def test_numbers_agree_with_c(name, length):
    steps = lambda x, u, h: integrate(ode, x, u, integrator=name, stepsize=h, steps=STEPS)
    expected = eq(steps, ca.DM(POINTS[0]), [length]).full().ravel()
    np.testing.assert_allclose(compiled(name)(POINTS[0], [length])[0][0], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "flags"),
    [("IRK4", ("-O2", "-DNLPGEN_LANES=1")), ("IRK4", ("-O2",)), ("ERK4", ("-O2", "-DNLPGEN_LANES=1"))],
)
def test_lanes_and_optimisation_change_nothing_and_give_no_warning(name, flags):
    found, expected = (each(POINTS, LENGTHS, WEIGHTS) for each in (compiled(name, flags), compiled(name)))
    for part, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(part, other, rtol=1e-11, atol=1e-13)
