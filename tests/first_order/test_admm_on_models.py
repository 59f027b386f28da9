import os
import re

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.generated import Choices
from benchmarks.multistage import flatten
from benchmarks.problems import CONTINUOUS
from benchmarks.qp import as_qp
from benchmarks.real_time import RealTime, closed_loop
from benchmarks.scratch import code_bytes
from nlpgen.results import Cause
from tests.solver.c_programs import run
from tests.solver.random_problems import random_case
from tests.tools import require

pytestmark = pytest.mark.slow

ADMM = {"solvemethod": "ADMM"}
SEEDS = range(*map(int, os.environ.get("NLPGEN_TEST_SEEDS", "0:4").split(":")))


def lasso():
    problem = nlpgen.Problem()
    x, size = problem.variable("x", 4), problem.variable("size", 4)
    A, b, weight = problem.parameter("A", (7, 4)), problem.parameter("b", 7), problem.parameter("weight")
    problem.minimize(weight * ca.sumsqr(A @ x - b) + ca.sum1(size))
    total = ca.sum1(x) + b[0] == 1
    problem.subject_to(x <= size, -x <= size, cap=x[0] <= 0.1, total=total)
    problem.output("price", problem.multiplier(total))
    return problem


def cart():
    """z = [force, place, speed]; p = [weight of the force, price of the place]."""
    model = nlpgen.nlp.ConvexSymbolicModel(11)
    model.nvar, model.npar, model.E, model.xinitidx, model.xfinalidx = 3, 2, np.eye(3)[1:], [1, 2], [2]
    model.objective = lambda z, p: p[0] * z[0] ** 2 + p[1] * z[1]
    model.eq = lambda z: [z[1] + 0.2 * z[2], z[2] + 0.2 * z[0]]
    model.lbidx = model.ubidx = [0]
    return model


def cart_data(weight=1.0, price=1.0, force=1.0, **more):
    limits = {"lb": np.full(11, -force), "ub": np.full(11, force)}
    return {
        "xinit": [0, 0],
        "xfinal": [0.5],
        "all_parameters": np.tile([weight, price], 11),
        **limits,
        **more,
    }


def test_a_problem_gives_the_interior_point_result_for_new_matrices(build):
    (ours, _), (reference, _) = build(lasso(), ADMM), build(lasso())
    for seed in range(10):
        rng = np.random.default_rng(seed)
        data = {"A": rng.normal(size=(7, 4)), "b": rng.normal(size=7), "weight": 0.3 + seed}
        (output, flag, info), (expected, _, other) = (
            ours.solve(data | {"warm_start": seed % 2}),
            reference.solve(data),
        )
        assert flag == 1 and info.pobj == pytest.approx(other.pobj, abs=1e-5)
        assert flatten(output) == pytest.approx(flatten(expected), abs=2e-4)
    assert ours.solve(data | {"weight": -1})[2].cause == Cause.NOT_CONVEX


@pytest.mark.parametrize(
    ("cost", "constraint", "words"),
    [
        (lambda x: x[0] ** 4, lambda x: x[0] <= 1, "the cost is not quadratic"),
        (lambda x: x[0] ** 2 + ca.floor(x[1]), lambda x: x[0] <= 1, "the cost is not quadratic"),
        (lambda x: x[0] * x[1], lambda x: x[0] <= 1, "the cost curves downwards"),
        (ca.sumsqr, lambda x: x * x[::-1] <= 1, r"constraint 0, entry \[0\] is not affine"),
    ],
)
def test_a_problem_that_is_no_convex_qp_is_refused(build, cost, constraint, words):
    problem = nlpgen.Problem()
    x = problem.variable("x", 2)
    problem.minimize(cost(x))
    problem.subject_to(constraint(x))
    with pytest.raises(nlpgen.ModelError, match=f"needs a convex QP, but {words}"):
        build(problem, ADMM)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"objective": lambda z: ca.exp(z[0])}, "objective at stage 0 is not quadratic"),
        ({"objective": lambda z: -(z[0] ** 2)}, "curves downwards"),
        ({"eq": lambda z: [z[1] * z[0], z[2]]}, "dynamics at stage 0 are not affine"),
        ({"ineq": lambda z: z[1] ** 2, "hu": [1]}, "row 0 of ineq at stage 0 is not affine"),
    ],
)
def test_a_model_that_is_no_convex_qp_is_refused(build, change, words):
    model = cart()
    for name, value in change.items():
        setattr(model, name, value)
    with pytest.raises(nlpgen.ModelError, match=words):
        build(model, ADMM)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_stagewise_qp_is_solved_to_the_optimality_conditions(generate, seed):
    case = random_case(seed, bent=False)
    case.settings |= ADMM
    subject = case.subject(generate)
    for warm in (False, True):
        case.assert_optimal(subject.solve(case.data | {"warm_start": warm}))


def test_a_stagewise_qp_follows_its_parameters_and_says_when_it_has_no_solution(build):
    stacked = {"nlp.stack_parambounds": 1}
    (solver, _), (reference, _) = build(cart(), ADMM | stacked | {"printlevel": 2}), build(cart(), stacked)
    for data in (cart_data(), cart_data(0.1), cart_data(0.1, force=0.5), cart_data(0, -1)):
        output, flag, info = solver.solve(data | {"warm_start": True})
        assert flag == 1 and info.pobj == pytest.approx(reference.solve(data)[2].pobj, abs=1e-5)
        assert max(abs(z[0]) for z in output.values()) <= data["ub"][0]
    assert solver.dynamics([1, 0, 1], [0, 0])[0] == pytest.approx([0.2, 1.2])
    assert solver.solve(cart_data(force=0.1))[2].cause == Cause.INFEASIBLE
    assert solver.solve(cart_data(0, force=np.inf))[2].cause == Cause.UNBOUNDED
    assert solver.solve(cart_data(-1))[2].cause == Cause.NOT_CONVEX
    assert len(nlpgen.plot.convergence(solver, cart_data(force=0.1)).axes[0].lines) > 1


@pytest.fixture(scope="module")
def masses():
    problem = CONTINUOUS["masses"]()
    return problem, problem.instances(1)[0]


@pytest.mark.parametrize("form", ["matrices", "indirect", "stages", "problem"])
def test_a_division_free_solver_holds_no_divide_instruction(build, masses, form):
    require("objdump")
    (problem, data), settings = masses, ADMM | {"admm.division_free": 1, "optlevel": 2}
    if form == "stages":
        solver, folder = build(problem.to_model()[0], settings)
    elif form == "problem":
        (solver, folder), data = build(lasso(), settings), {"A": np.eye(7, 4), "b": np.ones(7), "weight": 1}
    else:
        settings["admm.linear_solver"] = "indirect" if form == "indirect" else "direct"
        (solver, folder), data = build(nlpgen.QuadraticProgram(*as_qp(problem, data)[0]), settings), {}
    _, flag, info = solver.solve(data)
    assert flag == 1 and (form == "problem" or info.pobj == pytest.approx(62.82514))
    listing = run("objdump", "-d", "--no-show-raw-insn", folder / "lib" / "libtested.a")
    assert "mul" in listing and not re.findall(r"\t\w*(?:div|sqrt)\w*\s.*", listing)
    assert not re.findall(r"U (?:__\w*div\w*|sqrt|pow|log|exp)\b", run("nm", folder / "lib" / "libtested.a"))
    assert form == "stages" or code_bytes(folder / "lib" / "libtested.a") < 40_000


@pytest.mark.parametrize("name", ["cartpole", "masses"])
def test_sqp_fast_keeps_the_closed_loop_cost(name):
    problem, costs = CONTINUOUS[name](), []
    for method in ("general", "fast"):
        settings = {"solvemethod": "SQP_NLP", "sqp_nlp.qp_method": method, "optlevel": 0}
        controller = RealTime(problem, Choices(settings=settings))
        loop = closed_loop(problem, data := problem.instances(1)[0], controller.controller(data))
        assert loop.failed_steps == 0
        costs.append(loop.cost)
    assert costs[1] == pytest.approx(costs[0], rel=1e-4)
    assert controller.solver.solve(data | {"reinitialize": True})[2].QPfallbacks == 0


def test_sqp_fast_converges_with_soft_bounds_and_survives_an_infeasible_qp(build):
    model = cart()
    model.lbidx = model.ubidx = None
    model.lb, model.ub, model.soft_bounds = [-1, -0.05, -9], [1, 9, 9], nlpgen.Soft([1], 0.5, 2)
    data = {key: value for key, value in cart_data().items() if key not in ("lb", "ub")}
    solver, _ = build(model, {"solvemethod": "SQP_NLP", "sqp_nlp.qp_method": "fast", "sqp_nlp.maxqps": 5})
    solver.prepare(data)
    _, _, info = solver.feedback(data["xinit"])
    assert (info.cause, info.QPfallbacks) == (Cause.CONVERGED, 0)
    assert info.pobj == pytest.approx(build(model)[0].solve(data)[2].pobj, abs=1e-5)
    _, flag, info = solver.solve(data | {"xfinal": [5]})
    assert flag == 1 and info.QPviolation > 1 and info.QPfallbacks > 0
    assert solver.solve(data)[2].cause == Cause.CONVERGED


@pytest.mark.parametrize(
    "fast", [False, True], ids=["a high price on soft bounds", "SQP Fast on weakly active ones"]
)
def test_a_double_integrator_converges_from_any_state(build, fast):
    model = nlpgen.nlp.SymbolicModel(30)
    model.nvar, model.npar, model.E, model.xinitidx = 3, 2, np.eye(3)[1:], [1, 2]
    model.objective = lambda z, p: p[0] * z[0] ** 2 + (z[1] - p[1]) ** 2 + 0.1 * z[2] ** 2
    model.eq = lambda z: [z[1] + 0.1 * z[2] + 0.005 * z[0], z[2] + 0.1 * z[0]]
    model.lb, model.ub = [-1, -5, -1], [1, 5, 1]
    model.soft_bounds = None if fast else nlpgen.Soft([1, 2], linear=1000)
    sqp = {"solvemethod": "SQP_NLP", "sqp_nlp.qp_method": "fast", "sqp_nlp.maxqps": 3}
    (solver, _), rng = build(model, sqp if fast else ADMM), np.random.default_rng(0)
    for _ in range(60):
        solver.reset()
        parameters = np.tile([10 ** rng.uniform(-2, 0), rng.uniform(-7, 7)], 30)
        data = {"xinit": rng.uniform(-1, 1, 2) * ([4, 1] if fast else [6, 2]), "all_parameters": parameters}
        assert solver.solve(data)[2].cause == Cause.CONVERGED
