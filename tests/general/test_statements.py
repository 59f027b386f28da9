"""What a Problem or a Game makes of its statements, and its mistakes. Nothing here is compiled."""

import functools
import math

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen._general.freeze import freeze_general
from nlpgen._general.tape import Derivatives
from nlpgen._general.tape.density import check_density
from nlpgen._general.tape.graph import Graph
from nlpgen._general.tensor import entries_of


@pytest.fixture
def parts():
    problem = nlpgen.Problem()
    return problem, problem.variable("u", 3), problem.parameter("p", 2)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m, u, p: m.minimize(u[0] * ca.SX.sym("stray")), "in the cost .* not declared: stray"),
        (lambda m, u, p: m.subject_to(u >= 0, u <= nlpgen.Problem().variable("v")), "constraint 1 .*: v"),
        (lambda m, u, p: m.output("y", ca.SX.sym("stray")), "output 'y' .*: stray"),
        (lambda m, u, p: m.subject_to(u >= 0, 1 < 2), "Constraint 1 is True"),
        (lambda m, u, p: m.subject_to(budget=np.ones(2) <= 3), 'Constraint "budget" .* plain True'),
        (lambda m, u, p: m.parameter("u"), "'u' is repeated: the earlier variable"),
        (lambda m, u, p: m.output("p", u), "'p' is repeated"),
        (lambda m, u, p: m.variable("warm_start"), "setting"),
        (lambda m, u, p: m.variable("x*/y"), "C identifier"),
        (lambda m, u, p: m.variable("v", -1), "shape of 'v'"),
        (lambda m, u, p: m.variable("v", (10**5, 10**5)), "past the limit"),
        (lambda m, u, p: m.variable("v", 3, guess=[1, 2]), r"guess of 'v' has the shape \(2,\)"),
        (lambda m, u, p: m.minimize(u), "expected a scalar"),
        (lambda m, u, p: m.minimize(ca.MX.sym("w")), "MX"),
        (lambda m, u, p: m.minimize(math.sin(u[0])), "math.sin"),
        (lambda m, u, p: m.subject_to(u - 1), r"comparison .* constraint 0, entry \[0\]"),
        (lambda m, u, p: m.subject_to(u[0] != 1), "comparison"),
        (lambda m, u, p: m.subject_to((u[0] >= 0) <= 1), "chain"),
        (lambda m, u, p: m.subject_to(u[0] ** 2 < 0), "False"),
        (lambda m, u, p: m.multiplier(u >= 0), "no constraint"),
        (lambda m, u, p: nlpgen.Problem().generate_solver(), "no variables"),
        (lambda m, u, p: nlpgen.dump.save_formulation(m), "stage-wise"),
        (lambda m, u, p: nlpgen.Problem.from_opti(m), "casadi.Opti"),
    ],
)
def test_a_mistake_is_named(parts, mistake, message):
    with pytest.raises(nlpgen.ModelError, match=message):
        mistake(*parts)
        parts[0].generate_solver()


def test_comparisons_of_one_variable_become_bounds(parts):
    problem, u, p = parts
    problem.subject_to(p[0] - 2 * u[0] <= 1, u[0] >= -9, (u[1] + 1) / 4 == p[1], -u[2] >= 3, u <= np.inf)
    mixed = u[0] * u[1]
    problem.subject_to(mixed <= p[0], mixed >= -1, p[0] * u[2] <= 1, u[2] + ca.floor(u[2]) <= 1)
    frozen, _ = freeze_general(problem, nlpgen.CodeOptions())
    lower, upper = (
        each.full().ravel() for each in ca.Function("f", [frozen.p], [frozen.lower, frozen.upper])([5, 2])
    )
    assert list(lower) == [2, 7, -np.inf, -1, -np.inf, -np.inf]
    assert list(upper) == [np.inf, 7, -3, 5, 1, 1]


def test_an_opti_with_an_integrator_that_has_no_c_is_refused():
    opti, x = ca.Opti(), ca.MX.sym("x")
    step = ca.integrator("step", "cvodes", {"x": x, "ode": -x}, 0, 1)
    opti.minimize(step(x0=opti.variable())["xf"] ** 2)
    with pytest.raises(nlpgen.ModelError, match="cannot generate C"):
        nlpgen.Problem.from_opti(opti).generate_solver()


def test_what_has_no_effect_gets_a_warning(parts):
    problem, u, _ = parts
    problem.subject_to(u**2 >= 0)
    with pytest.warns(nlpgen.NlpgenWarning, match="constraint 0 to True"):
        freeze_general(problem, nlpgen.CodeOptions())


@pytest.mark.parametrize(
    "formula",
    [
        lambda t: t[1] + t[0, ::-1],
        lambda t: (2 - t[:, None, 1:] * np.arange(4)) ** 2,
        lambda t: np.arange(3)[:, None] / np.exp(t) - abs(-t),
        lambda t: np.sum(t, axis=(0, 2)) + t.sum(),
        lambda t: np.maximum(t.transpose(2, 0, 1), 0.1).reshape(8, 3),
        lambda t: t @ np.arange(4) + np.arange(3) @ t @ np.ones((4, 3)),
        lambda t: np.ones((5, 3)) @ t @ t.transpose(0, 2, 1),
        lambda t: t[0, 1, 2] * t <= t[1],
        lambda t: (t[0, 1, 2] - t)[1] + (t[0, 0, 0] / t)[0],
        lambda t: t[0, :2, :3] @ t,
    ],
)
def test_a_tensor_computes_like_an_array(formula):
    tensor, numbers = (
        nlpgen.Problem().variable("t", (2, 3, 4)),
        np.random.default_rng(0).normal(size=(2, 3, 4)),
    )
    entries, shape = entries_of(formula(tensor))
    found = ca.Function("f", [tensor.entries], [entries])(numbers.ravel()).full().reshape(shape)
    np.testing.assert_allclose(found, formula(numbers).astype(float), strict=True)


def test_casadis_functions_see_a_tensor_as_a_column():
    tensor = nlpgen.Problem().variable("t", (2, 3, 4))
    results = ca.sumsqr(tensor), ca.sum1(ca.fmax(tensor - 1, 0)), ca.dot(tensor, ca.DM(2) * tensor)
    assert ca.Function("f", [tensor.entries], [ca.vertcat(*results)])(3).elements() == [216, 48, 432]


DENSE_COSTS = {
    "a squared sum": lambda x: ca.sum1(x) ** 2 + ca.sumsqr(x),
    "a product of sums": lambda x: ca.sum1(x) * ca.sum1(x + 1),
    "a smooth maximum": lambda x: ca.log(ca.sum1(ca.exp(x))),
    "a simulation": lambda x: functools.reduce(lambda state, u: ca.sin(state) * u, ca.vertsplit(x)),
    "running sums": lambda x: ca.sumsqr(ca.cumsum(x)),
}


@pytest.mark.parametrize(
    ("cost", "method"), [*((each, "PDIP_NLP") for each in DENSE_COSTS), ("a squared sum", "ADMM")]
)
def test_a_hessian_too_dense_for_the_factor_is_refused_before_it_is_derived(
    generate, monkeypatch, cost, method
):
    monkeypatch.setattr(Derivatives, "__init__", lambda *_: pytest.fail("This takes minutes and gigabytes."))
    problem = nlpgen.Problem()
    problem.minimize(DENSE_COSTS[cost](problem.variable("x", 4600)))
    with pytest.raises(nlpgen.ModelError, match=r"more than 10000000 entries.*a variable of its own"):
        generate(problem, {"solvemethod": method})


def test_a_sparse_hessian_of_that_size_is_not_taken_for_dense():
    x = ca.SX.sym("x", 4600)
    results = ca.vertcat(
        ca.sumsqr(ca.diff(x)) + x[0] * ca.sum1(x), ca.fabs(ca.sum1(x)), ca.floor(ca.sum1(x) ** 2)
    )
    assert check_density(Graph(x, [2] * 4600, results), range(3), range(4600)) is None


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda game, u, d, x: None, "2 entries, but define has got 0"),
        (lambda game, u, d, x: game.define(x <= u), "takes equations"),
        (lambda game, u, d, x: game.define(x[0] == u, x[0] == d), "undetermined"),
        (
            lambda game, u, d, x: (game.define(x == u), game.players[0].subject_to(d <= 1)),
            "no say in constraint 1",
        ),
    ],
)
def test_a_mistake_in_a_game_is_named(mistake, message):
    game = nlpgen.Game()
    u, d, x = game.players[0].variable("u"), game.players[1].variable("d"), game.latent("x", 2)
    with pytest.raises(nlpgen.ModelError, match="Player 0 has no cost"):
        game.generate_solver()
    game.minimax(u * d)
    mistake(game, u, d, x)
    with pytest.raises(nlpgen.ModelError, match=message):
        game.generate_solver()
