import warnings

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.generated import Choices, Generated
from benchmarks.problems import CONTINUOUS

pytestmark = pytest.mark.slow

N = 9
TIGHT = {"nlp.TolStat": 1e-9, "nlp.TolEq": 1e-10, "nlp.TolIneq": 1e-10, "nlp.TolComp": 1e-10}
SETTINGS = {"nlp.integrator.Ts": 0.4, "nlp.stack_parambounds": 1, "build.flags": "-Wall -Wextra -Werror"}
OUTPUTS = [
    ("z", [], []),
    ("costates", [], [], "nl_eq_dual"),
    ("prices", [], [], "nl_ip_ineq_dual"),
    ("lb", [], [], "nl_lb_var_dual"),
]


def pendulum():
    """z = [torque, angle, speed], p = [target, gravity, a slope]. Each kind of input has an active part."""
    model = nlpgen.nlp.SymbolicModel(N)
    model.nvar, model.npar, model.E, model.xinitidx, model.xfinalidx = 3, 3, np.eye(3)[1:], [1, 2], [2]
    model.LSobjective = lambda z, p: [0.3 * z[0], z[1] - p[0], 0.1 * ca.sin(z[2])]
    model.continuous_dynamics = lambda x, u, p: [x[1], u[0] - p[1] * ca.sin(x[0])]
    model.ineq = lambda z, p: [z[1] ** 2 + p[2] * z[2], z[0] + z[2]]
    model.lbidx, model.ubidx, model.hlidx, model.huidx = [0], [0, 2], [1], [0, 1]
    model.soft_ineq = nlpgen.Soft([1], linear=0.01, quadratic=0.5)
    return model


DATA = {
    "xinit": np.array([0.0, 0.05]),
    "xfinal": np.array([-0.02]),
    "all_parameters": np.tile([1.5, 0.9, 0.2], N),
    "lb": np.r_[[-0.2] * 7, 0.85, -0.2],
    "ub": np.tile([1.0, 0.6], N),
    "hl": np.full(N, 0.3),
    "hu": np.tile([1.2, 0.95], N),
}


def differences(solver, data, output, key, step=1e-5):
    moved = (data[key] + sign * step * unit for unit in np.eye(len(data[key])) for sign in (1, -1))
    results = np.array(
        [result[0][output] for result in solver.solve_batch([data | {key: value} for value in moved], 1)]
    )
    return ((results[::2] - results[1::2]) / (2 * step)).T


@pytest.fixture(scope="module")
def reference(generate):
    return generate(pendulum(), SETTINGS | TIGHT, OUTPUTS)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"nlp.hessian_approximation": "gauss-newton"},
        {"nlp.hessian_approximation": "bfgs", "build.lanes": 1},
        {"solvemethod": "SQP_NLP", "sqp_nlp.maxqps": 50, "sensitivities": 1},
    ],
    ids=["exact", "gauss-newton", "bfgs", "sqp"],
)
def test_derivatives_match_central_differences(generate, reference, settings):
    solver = generate(pendulum(), SETTINGS | settings, OUTPUTS)
    assert solver.solve(DATA)[1] == 1
    for key in DATA:
        assert np.abs(differences(reference, DATA, "z", key)).max() > 0.01, key
        for output in ("z", "costates", "prices"):
            expected = differences(reference, DATA, output, key)
            with warnings.catch_warnings(action="error"):
                found = solver.jacobian(output, key)
            np.testing.assert_allclose(
                found, expected, atol=5e-4 * max(1, np.abs(expected).max()), err_msg=f"{output} by {key}"
            )


def test_parameters_of_an_implicit_flow(generate):
    solver = generate(pendulum(), SETTINGS | TIGHT | {"nlp.integrator.type": "IRK4"}, OUTPUTS)
    solver.solve(DATA)
    np.testing.assert_allclose(
        solver.jacobian("z", "all_parameters"), differences(solver, DATA, "z", "all_parameters"), atol=1e-5
    )


@pytest.mark.parametrize(
    ("name", "key"), [("chain", "xinit"), ("quadrotor", "xinit"), ("lorenz", "all_parameters")]
)
def test_a_vjp_of_a_reference_problem_is_a_slope(name, key):
    problem = CONTINUOUS[name]()
    solver, [data] = (
        Generated(problem, Choices(settings=TIGHT | {"optlevel": 0})).solver,
        problem.instances(1),
    )
    rng = np.random.default_rng(0)
    output = solver.solve(data)[0]
    weights = {stage: rng.normal(size=problem.nvar) for stage in list(output)[:8]}
    direction = rng.normal(size=len(data[key]))
    slope = solver.vjp(weights)[key] @ direction
    ahead, behind = (solver.solve(data | {key: data[key] + step * direction})[0] for step in (1e-6, -1e-6))
    assert slope == pytest.approx(
        sum(w @ (ahead[k] - behind[k]) for k, w in weights.items()) / 2e-6, rel=1e-4
    )


def test_a_warm_start_from_the_solution_has_nothing_to_do(generate):
    solver = generate(pendulum(), SETTINGS, OUTPUTS)
    solver.solve(DATA)
    assert solver.solve(DATA | {"warm_start": True})[2].it <= 1


def test_a_derivative_leaves_the_next_warm_start_alone(reference):
    results = []
    for differentiate in (False, True):
        reference.solve(DATA)
        if differentiate:
            reference.jacobian("z", "xinit")
        results.append(reference.solve(DATA | {"xinit": [0.01, 0.05], "warm_start": True})[0]["z"])
    np.testing.assert_array_equal(*results)


def test_what_has_no_derivative_says_so(generate, reference):
    reference.reset()
    with pytest.raises(nlpgen.DerivativeError, match="no solution"):
        reference.jacobian("z", "xinit")
    reference.solve(DATA | {"xfinal": [-50]})
    with pytest.raises(nlpgen.DerivativeError, match="did not converge"):
        reference.vjp({"z": np.ones(3 * N)})
    reference.solve(DATA)
    with pytest.raises(nlpgen.DerivativeError, match="multipliers of bounds"):
        reference.jacobian("lb", "xinit")
    for call, message in (
        (lambda: reference.jacobian("z", "x0"), "not an input with derivatives"),
        (lambda: reference.vjp({"costate": 1}), 'Did you mean "costates"'),
        (lambda: reference.vjp({"z": [1, 2]}), "27 entries"),
    ):
        with pytest.raises(nlpgen.ProblemError, match=message):
            call()
    small = generate(pendulum(), SETTINGS | {"sensitivities": 0})
    with pytest.raises(nlpgen.DerivativeError, match=r"options\.sensitivities"):
        small.jacobian("x1", "xinit")


def test_a_kink_and_a_valley_of_solutions_are_reported(generate):
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.npar, model.lb = 2, 2, [0, -np.inf]
    model.objective = lambda z, p: (z[0] - p[0]) ** 2 + p[1] * z[1] ** 2
    solver = generate(model)
    solver.solve({"all_parameters": [0, 1]})
    with pytest.warns(nlpgen.KinkWarning):
        solver.jacobian("x1", "all_parameters")
    solver.solve({"all_parameters": [1, 0]})
    with pytest.raises(nlpgen.DerivativeError, match="not unique"):
        solver.jacobian("x1", "all_parameters")
