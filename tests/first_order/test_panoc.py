import os

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.multistage import flatten
from benchmarks.problems import CONTINUOUS
from benchmarks.problems.panoc import PAPER_SETTINGS, ROSENBROCK_COST, ROSENBROCK_DATA, rosenbrock
from benchmarks.scratch import code_bytes
from nlpgen import sets
from nlpgen.results import Cause
from tests.callbacks import cart_model
from tests.solver.random_problems import random_case

pytestmark = pytest.mark.slow

PANOC = {"solvemethod": "PANOC"}
SEEDS = range(*map(int, os.environ.get("NLPGEN_TEST_SEEDS", "0:4").split(":")))


def stated(form):
    rosenbrock(problem := nlpgen.Problem(), form)
    return problem


@pytest.fixture(scope="module")
def solver(build):
    return build(
        stated("multipliers"), PANOC | {"parametric_iterations": 1, "solver_timeout": 1, "tunable": 1}
    )[0]


@pytest.mark.parametrize(("form", "iterations"), [("multipliers", 175), ("penalty", 647)])
def test_rosenbrock_takes_no_more_iterations_than_in_the_paper(build, form, iterations):
    output, flag, info = build(stated(form), PAPER_SETTINGS["rosenbrock"])[0].solve(ROSENBROCK_DATA)
    assert flag == 1 and info.it <= 1.1 * iterations
    assert info.pobj == pytest.approx(ROSENBROCK_COST, abs=4e-3)  # a violation of 1e-4 is worth 3e-3
    assert np.linalg.norm(output["u"]) <= 0.73 + 1e-15


def test_the_default_tolerances_give_the_interior_point_result(build, solver):
    output, flag, info = solver.solve(ROSENBROCK_DATA)
    assert flag == 1 and info.pobj == pytest.approx(ROSENBROCK_COST, abs=5e-5)
    assert output["u"] == pytest.approx(
        build(stated("multipliers"))[0].solve(ROSENBROCK_DATA)[0]["u"], abs=1e-5
    )


def test_a_warm_start_keeps_the_multipliers(solver):
    cold = solver.solve(ROSENBROCK_DATA)[2]
    warm = solver.solve(ROSENBROCK_DATA | {"warm_start": True})[2]
    assert warm.cause == Cause.CONVERGED and warm.it < cold.it / 4


def test_a_tunable_solver_takes_its_settings(solver):
    info = solver.solve(ROSENBROCK_DATA | {"panoc_initial_penalty": 1e7, "panoc_initial_tolerance": 1e-5})[2]
    assert info.cause == Cause.CONVERGED and info.penalty == 1e7


@pytest.mark.parametrize(
    ("change", "cause", "words"),
    [
        ({"p": [1, 50, 0.1]}, Cause.INFEASIBLE, "constraint 1: by"),
        ({"p": [1, np.nan, 1]}, Cause.BAD_INPUT, 'problem["p"][1] is NaN'),
        ({"p": [1, np.inf, 1]}, Cause.START_NOT_FINITE, "The value of the cost is not finite"),
        ({"panoc_penalty_factor": np.inf}, Cause.BAD_INPUT, "must be finite and not negative"),
        ({"maxit": 7}, Cause.ITERATION_LIMIT, "after 7 iterations"),
        ({"maxit": 0}, Cause.ITERATION_LIMIT, "after 0 iterations"),
        ({"solver_timeout": 0}, Cause.TIMEOUT, "time limit"),
    ],
)
def test_a_failure_is_explained_and_leaves_the_solver_usable(solver, change, cause, words):
    output, _, info = solver.solve(ROSENBROCK_DATA | change)
    assert info.cause == cause and words in solver.explain()
    assert np.linalg.norm(output["u"]) <= 0.73 + 1e-15
    assert solver.solve(ROSENBROCK_DATA | {"warm_start": True})[1] == 1


def projection(shape, through):
    """The point of a set that is nearest to `target`."""
    problem = nlpgen.Problem()
    x, target, size = problem.variable("x", 12), problem.parameter("target", 12), problem.parameter("size")
    problem.minimize(ca.sumsqr(through * x - target))
    problem.subject_to(shape(size).contains(through * x))
    problem.output("point", through * x)
    return problem


def every_convex_set(size):
    inner = sets.Product((2, sets.BallInf(size, [1, 0])), (1, sets.Zero()))
    return sets.Product(
        (3, sets.Ball2(size, [1, 0, 0])),
        (3, sets.SecondOrderCone(size)),
        (3, sets.Box([0, -size, 2])),
        (3, inner),
    )


@pytest.mark.parametrize("through", [1, 2], ids=["variables", "rows"])
def test_every_convex_set_agrees_with_its_smooth_form(build, through):
    (ours, _), (smooth, _) = (
        build(projection(every_convex_set, through), settings) for settings in (PANOC, {})
    )
    for seed in range(10):
        target = 2 * np.random.default_rng(seed).normal(size=12)
        target[5] = abs(target[5])  # the smooth form has no multipliers at the cone's tip
        data = {"target": target, "size": 0.5 + seed / 5, "x": np.ones(12)}
        output, flag, _ = ours.solve(data)
        assert flag == 1 and output["point"] == pytest.approx(smooth.solve(data)[0]["point"], abs=1e-3)
    assert ours.solve(data | {"target": np.full(12, -1), "size": 0.5})[0]["point"][3:6] == pytest.approx(
        0, abs=1e-5
    )
    assert ours.solve(data | {"size": -1})[2].cause == Cause.CROSSED_BOUNDS


def test_a_finite_set_gives_one_of_its_points(build):
    shape = lambda size: sets.Product(
        (1, sets.Finite([-1, size, 5])), (2, sets.Finite([[0, 0], [1, 3], [3, 1]])), (9, sets.Box())
    )
    solver, _ = build(projection(shape, 1), PANOC)
    output, flag, _ = solver.solve({"target": [1.7, 2.8, 1.5, *range(9)], "size": 2})
    assert flag == 1 and output["x"][:3].tolist() == [2, 3, 1]
    assert output["x"][3:] == pytest.approx(range(9), abs=1e-5)
    for target in 3 * np.random.default_rng(0).normal(size=(50, 12)):
        nearest = min([-1, 2, 5], key=lambda point: abs(point - target[0]))
        assert solver.solve({"target": target, "size": 2})[0]["x"][0] == nearest


def test_a_product_of_positive_parts_keeps_a_point_out_of_a_box(build):
    problem = nlpgen.Problem()
    x = problem.variable("x", 2, guess=[0.5, 0.1])
    problem.minimize(ca.sumsqr(x - ca.DM([0.6, 0.1])))
    problem.penalize(ca.fmax(1 - x[0], 0) * ca.fmax(1 + x[0], 0) * ca.fmax(1 - x[1] ** 2, 0))
    output, flag, info = build(problem, PANOC)[0].solve({})
    assert flag == 1 and output["x"] == pytest.approx([1, 0.1], abs=1e-4) and info.penalty > 1e4


def test_bounds_keep_the_functions_in_their_domain_and_multipliers_are_outputs(build):
    problem = nlpgen.Problem()
    x, slope = problem.variable("x", 2, guess=3), problem.parameter("slope")
    problem.minimize(x[0] * ca.log(x[0]) + slope * x[1])
    problem.subject_to(floor := x[0] >= 0.5, x[1] >= 0)
    problem.output("price", problem.multiplier(floor))
    solver, _ = build(problem, PANOC)
    output, flag, _ = solver.solve({"slope": 2})
    assert (
        flag == 1
        and output["x"].tolist() == [0.5, 0]
        and output["price"] == pytest.approx(1 + np.log(0.5), abs=1e-5)
    )
    assert solver.solve({"slope": -1})[2].cause == Cause.UNBOUNDED


@pytest.mark.parametrize(
    ("state", "settings", "words"),
    [
        (
            lambda p, x: p.subject_to(sets.Finite([0, 1]).contains(x[0])),
            {},
            'finite set, which needs .*"PANOC"',
        ),
        (lambda p, x: p.penalize(x[0] * x[1]), {}, 'penalize, which needs .*"PANOC"'),
        (lambda p, x: p.subject_to(sets.Finite([0, 1]).contains(2 * x[0])), PANOC, "plain variables"),
        (lambda p, x: p.subject_to(sets.Finite([0, 1]).contains(x)), PANOC, "a row of 2 for each point"),
        (lambda p, x: p.subject_to(sets.Ball2(x[0]).contains(x)), PANOC, "depends on variables"),
        (lambda p, x: p.subject_to(sets.Ball2(ca.SX.sym("r")).contains(x)), PANOC, "has not declared: r"),
        (lambda p, x: p.subject_to(sets.Ball2(-1).contains(x)), PANOC, "radius is -1"),
        (lambda p, x: p.subject_to(sets.Box([0, 0, 0]).contains(x)), PANOC, "3 entries, expected 1 or 2"),
        (lambda p, x: p.subject_to(sets.Product((1, sets.Zero())).contains(x)), PANOC, "add up to 1"),
        (lambda p, x: None, PANOC | {"panoc.penalty_factor": 1}, "penalty_factor is 1"),
    ],
)
def test_a_mistake_is_named(build, state, settings, words):
    problem = nlpgen.Problem()
    with pytest.raises(nlpgen.ModelError, match=words):
        state(problem, problem.variable("x", 2))
        build(problem, settings)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_stagewise_problem_is_solved_to_the_optimality_conditions(generate, seed):
    case = random_case(seed)
    case.settings |= PANOC | {"build.flags": "-Wall -Wextra -Werror"}
    subject = case.subject(generate)
    for warm in (False, True):
        case.assert_optimal(subject.solve(case.data | {"warm_start": warm}))


def test_code_does_not_grow_with_the_horizon_and_a_row_may_have_a_penalty_alone(build):
    settings = PAPER_SETTINGS["bicycle"] | {"panoc.penalty_rows": [0], "optlevel": 1}
    short, long = (CONTINUOUS["bicycle"](N) for N in (100, 1000))
    (solver, folder), (_, other) = (build(problem.to_model()[0], settings) for problem in (short, long))
    assert code_bytes(other / "lib" / "libtested.a") < 1.05 * code_bytes(folder / "lib" / "libtested.a")
    _, flag, info = solver.solve(short.instances(1)[0])
    assert flag == 1 and info.res_eq < 1e-12 and info.rcompnorm == 0
    assert info.pobj == pytest.approx(29123.36, rel=1e-3)


def test_functions_in_c_give_the_same_plan_and_their_errors_end_the_solve(build):
    solver, _ = build(cart_model.in_c(), PANOC | {"build.flags": ()})
    expected = cart_model.plan(build(cart_model.in_python())[0], cart_model.data())
    assert cart_model.plan(solver, cart_model.data()) == pytest.approx(expected, abs=1e-3)
    output, flag, _ = solver.solve(cart_model.data(code=7))
    assert flag == -200 and np.isfinite(flatten(output)).all()


def test_a_state_that_is_not_finite_is_blamed_on_its_stage(build):
    model = nlpgen.nlp.SymbolicModel(6)
    model.nvar, model.E, model.xinitidx = 2, [[0, 1]], [1]
    model.objective, model.eq = ca.sumsqr, lambda z: ca.sqrt(z[1]) - 1 + z[0]
    solver, _ = build(model, PANOC | {"floattype": "float"})
    output, flag, _ = solver.solve({"xinit": [0.25]})
    assert flag == -10 and np.isfinite(flatten(output)).all()
    assert "the dynamics (eq) is not finite at stage 1" in solver.explain()
