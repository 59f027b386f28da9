import warnings

import casadi as ca
import numpy as np
import pytest

import nlpgen

pytestmark = pytest.mark.slow

DATA = {"A": np.array([[1.0, 0.2, -0.3], [0.1, 2, 0.5]]), "b": np.array([1.0, 3]), "cap": 0.9, "radius": 5.0}
TIGHT = {
    "nlp.TolStat": 1e-10,
    "nlp.TolEq": 1e-10,
    "nlp.TolComp": 1e-11,
    "build.flags": "-Wall -Wextra -Werror",
}


@pytest.fixture(scope="module")
def solver(generate):
    problem = nlpgen.Problem()
    x, M = problem.variable("x", 3), problem.variable("M", (2, 2))
    A, b = problem.parameter("A", (2, 3)), problem.parameter("b", 2)
    cap, radius = problem.parameter("cap"), problem.parameter("radius")
    problem.minimize(ca.sumsqr(A @ x - b) + ca.sum1(ca.cosh(x)) / 5 + ca.sumsqr(M - A[:, :2] * x[0]))
    equation, ball, bound = (
        ca.sin(x[0]) + b[0] * x[2] == cap / 2,
        ca.sumsqr(x) <= radius**2,
        2 * x[1] <= cap**2 * 2,
    )
    problem.subject_to(equation, ball, bound)
    problem.output("misfit", A @ x - b)
    problem.output("prices", [problem.multiplier(equation), problem.multiplier(ball)])
    problem.output("bound_price", problem.multiplier(bound))
    return generate(problem, TIGHT)


@pytest.mark.parametrize(
    "change", [{}, {"cap": 2.0}, {"cap": 2.0, "radius": 1.2}], ids=["bound", "free", "ball"]
)
def test_derivatives_match_central_differences(solver, change):
    data, keys = DATA | change, ("x", "M", "misfit", "prices")
    assert solver.solve(data)[1] == 1
    with warnings.catch_warnings(action="error"):
        found = {key: np.vstack([solver.jacobian(name, key) for name in keys]) for key in DATA}
    for key, jacobian in found.items():
        for column, unit in enumerate(np.eye(np.size(data[key]))):
            ahead, behind = (
                solver.solve(data | {key: data[key] + h * unit.reshape(np.shape(data[key]))})[0]
                for h in (1e-5, -1e-5)
            )
            expected = np.concatenate([(ahead[name] - behind[name]).ravel() for name in keys]) / 2e-5
            assert jacobian[:, column] == pytest.approx(expected, abs=2e-5), key


def test_vjp_takes_and_gives_the_declared_shapes(solver):
    solver.solve(DATA)
    weights = np.array([[1.0, 2], [3, 4]])
    gradients = solver.vjp({"M": weights})
    assert list(gradients) == list(DATA)
    assert gradients["A"] == pytest.approx((weights.ravel() @ solver.jacobian("M", "A")).reshape(2, 3))


def test_what_has_no_derivative_says_so(solver, generate):
    solver.solve(DATA)
    with pytest.raises(nlpgen.DerivativeError, match="multipliers of bounds"):
        solver.jacobian("bound_price", "b")
    solver.solve(DATA | {"radius": 0.01})
    with pytest.raises(nlpgen.DerivativeError, match="did not converge"):
        solver.jacobian("x", "b")
    flat = nlpgen.Problem()
    flat.minimize((ca.sum1(flat.variable("x", 2)) - flat.parameter("p")) ** 2)
    (other := generate(flat)).solve({"p": 1})
    with pytest.raises(nlpgen.DerivativeError, match="not unique"):
        other.jacobian("x", "p")


def test_a_problem_without_parameters_is_told_that_it_needs_some(generate):
    problem = nlpgen.Problem()
    problem.minimize(problem.variable("x") ** 2)
    with pytest.raises(nlpgen.DerivativeError, match="A Problem needs parameters"):
        generate(problem).jacobian("x", "x")


def test_a_torch_layer_takes_batches_of_matrices(solver):
    torch = pytest.importorskip("torch", reason='needs: pip install ".[torch]"')
    from nlpgen.torch import SolverLayer

    layer = SolverLayer(solver, ["A", "b"], "M", fixed={"cap": 0.9, "radius": 5})
    A, b = (
        torch.tensor(np.array(value), requires_grad=True)
        for value in ([DATA["A"], 1.1 * DATA["A"]], DATA["b"])
    )
    assert layer(A, b).shape == (2, 2, 2)
    assert torch.autograd.gradcheck(layer, (A, b), eps=1e-5, atol=1e-4)
