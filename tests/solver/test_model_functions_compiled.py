"""The compiled functions and their derivatives, against CasADi's."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.multistage import Multistage, Stage
from tests.solver import pendulum
from tests.solver.harness import Subject, changed, to_model
from tests.solver.pendulum import N, data

pytestmark = pytest.mark.slow

PROBLEM = pendulum.problem()
COUPLED = range(N - 1)


def assert_functions_match(subject):
    rng = np.random.default_rng(0)
    for k, stage in enumerate(subject.problem.stages):
        z, p = rng.uniform(-1, 1, stage.nvar), rng.uniform(1, 2, stage.npar)
        found = [subject.solver.objective(z, p, k)]
        found += [subject.solver.dynamics(z, p, k)] if stage.neq else []
        found += [subject.solver.ineq(z, p, k)] if stage.nh else []
        values, jacobians = zip(*found, strict=True)
        gradient, jacobian = stage.derivatives(z, p)
        np.testing.assert_allclose(
            np.hstack(values), ca.vertcat(*stage.values(z, p)).full().ravel(), atol=1e-12
        )
        np.testing.assert_allclose(np.vstack(jacobians), ca.vertcat(gradient.T, jacobian).full(), atol=1e-12)


def rate(x, u, p):
    return ca.vertcat(x[1], u[0] - p[1] * ca.sin(x[0]) - 0.1 * x[1] ** 3)


def stepped(scheme, z, p, duration, steps):
    x, h = z[1:], duration / steps
    for _ in range(steps):
        k1 = rate(x, z, p)
        k2 = rate(x + h / 2 * k1, z, p)
        k3 = rate(x + h / 2 * k2, z, p)
        x = x + h * {
            "ForwardEuler": k1,
            "RK2": k2,
            "RK3": (k1 + 4 * k2 + rate(x + h * (2 * k2 - k1), z, p)) / 6,
            "RK4": (k1 + 2 * k2 + 2 * k3 + rate(x + h * k3, z, p)) / 6,
        }[scheme]  # fmt: skip
    return x


def test_discrete_functions_match(swing):
    assert_functions_match(swing)


# Few steps are written out, and many go through the integrator's loops.
@pytest.mark.parametrize(("scheme", "steps"), [("ForwardEuler", 1), ("RK2", 2), ("RK3", 40), ("RK4", 30)])
def test_continuous_dynamics_are_integrated_by_the_chosen_scheme(generate, scheme, steps):
    problem = changed(PROBLEM, COUPLED, eq=lambda z, p: stepped(scheme, z, p, 0.3, steps))
    model = to_model(PROBLEM)
    model.eq, model.continuous_dynamics = None, rate
    integrator = {"type": scheme.replace("RK", "ERK"), "Ts": 0.3, "nodes": steps}
    settings = {f"nlp.integrator.{name}": value for name, value in integrator.items()}
    subject = Subject(generate, problem, settings, model=model)
    assert_functions_match(subject)
    subject.solve(data()).assert_optimal()


def test_integrate_takes_any_scheme_at_any_stage_and_a_variable_step(generate):
    problem, model = PROBLEM, to_model(PROBLEM)
    for k, (scheme, steps) in enumerate([("ForwardEuler", 100), ("RK2", 50), ("RK3", 1), ("RK4", 2)]):

        def by_nlpgen(z, p, scheme=scheme, steps=steps):
            how = {"integrator": getattr(nlpgen.nlp.integrators, scheme), "steps": steps}
            return nlpgen.nlp.integrate(rate, z[1:], z[:1], p, stepsize=(0.3 + 0.01 * z[0]) / steps, **how)

        def by_hand(z, p, scheme=scheme, steps=steps):
            return stepped(scheme, z, p, 0.3 + 0.01 * z[0], steps)

        problem, model.eq[2 * k] = changed(problem, [2 * k], eq=by_hand), by_nlpgen
    subject = Subject(generate, problem, model=model)
    assert_functions_match(subject)
    subject.solve(data()).assert_optimal()


GRID = np.linspace(-4, 4, 17)
SPLINE = ca.interpolant("spline", "bspline", [GRID], np.sin(GRID))
SURFACE = ca.interpolant("surface", "bspline", [GRID, GRID], np.outer(GRID, GRID).ravel())
TABLE = ca.interpolant("table", "linear", [GRID], 0.1 * GRID)


def without_scalar_form():
    x = ca.MX.sym("x", 2)
    solved = ca.solve(ca.diag(2 + x**2) + 0.5, x, "qr")
    return ca.Function("foreign", [x], [solved, ca.sumsqr(x)], {"never_inline": True})


@pytest.mark.parametrize(("hessian", "lanes"), [("exact", 0), ("bfgs", 1)])
def test_interpolants_and_foreign_functions_are_called_everywhere(generate, hessian, lanes):
    foreign = without_scalar_form()

    def eq(z, p):
        return z[1:] + 0.3 * ca.vertcat(z[2], z[0] - SPLINE(z[1]) - TABLE(z[2])) + 0.01 * foreign(z[1:])[0]

    problem = changed(
        changed(PROBLEM, COUPLED, eq=eq),
        objective=lambda z, p: pendulum.cost(z, p) + 0.01 * foreign(z[:2])[1] + SPLINE(p[0]) * z[2] ** 2,
        ineq=lambda z, p: SURFACE(z[[0, 2]]),
        hl=None,
        hu=0.3,
    )
    subject = Subject(generate, problem, {"nlp.hessian_approximation": hessian, "build.lanes": lanes})
    assert_functions_match(subject)
    subject.solve(data()).assert_like_ipopt()


def test_an_interpolant_works_inside_an_integrated_ode(generate):
    def ode(x, u, p):
        return ca.vertcat(x[1], u[0] - SPLINE(x[0]))

    def eq(z, p):
        x = z[1:]
        for _ in range(60):
            x = x + 0.005 * ode(x + 0.0025 * ode(x, z, p), z, p)
        return x

    model = to_model(PROBLEM)
    model.eq, model.continuous_dynamics = None, ode
    settings = {"nlp.integrator.type": "ERK2", "nlp.integrator.Ts": 0.3, "nlp.integrator.nodes": 60}
    subject = Subject(generate, changed(PROBLEM, COUPLED, eq=eq), settings, model=model)
    assert_functions_match(subject)
    subject.solve(data()).assert_optimal()


@pytest.fixture(scope="module")
def kinked(generate):
    """A point mass with quadratic drag, z = (force, velocity). At z = 0 its derivatives come out as 0/0."""

    def cost(z, p):
        wear = p[0] * ca.fabs(z[0]) ** 1.5 + ca.fmax(z[1], 0) ** 2
        return ca.norm_2(z[:2]) ** 2 + ca.sumsqr(z[2:] - p) + wear

    def eq(z, p):
        return z[2:] + 0.5 * (z[:2] - ca.norm_2(z[2:]) * z[2:] - ca.fabs(z[2:]) * z[2:])

    def ineq(z, p):
        return ca.norm_2(z[:2]) ** 2

    inner, last = Stage(4, 2, cost, eq, np.eye(4)[2:], ineq, hu=1), Stage(4, 2, lambda z, p: ca.sumsqr(z))
    return Subject(generate, Multistage([inner] * 8 + [last], [2, 3]))


def test_a_start_where_second_derivatives_are_not_finite_is_left_behind(kinked):
    given = {"x0": np.zeros(36), "xinit": [0.1, 0], "all_parameters": np.tile([2, -1], 9)}
    expected = kinked.solve(given | {"x0": np.full(36, 0.3)}).assert_optimal()
    np.testing.assert_allclose(kinked.solve(given).assert_optimal().z, expected.z, atol=1e-4)


@pytest.mark.parametrize("start", [0, 0.3])
def test_a_solution_where_second_derivatives_are_not_finite_is_found(kinked, start):
    solution = kinked.solve({"x0": np.full(36, start), "xinit": [0, 0], "all_parameters": np.zeros(18)})
    assert solution.flag == 1, solution.explanation
    np.testing.assert_allclose(solution.z, 0, atol=1e-4)
