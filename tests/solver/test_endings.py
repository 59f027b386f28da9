"""Every cause, and so every exit flag, is reached by some problem."""

import functools
import signal
import sys

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen.results import ENDINGS, Cause
from tests.callbacks import cart_model

INF = np.inf
BOWL, EDGE, CLIFF, SLOPE, WALL, ROOT, ISLAND, STEEP = range(8)
RUN_TIME = {"parametric_iterations": 1, "solver_timeout": 1, "nlp.stack_parambounds": 1}


def cost(z, p):
    x, y = z[0], z[1]
    shapes = {
        BOWL: ca.cosh(x - 1.4) + y**2,
        EDGE: x + x**2 + x**2.5 + y**2,  # at 0 it falls towards where it has no value
        CLIFF: ca.cosh(x - 2) - ca.if_else(x > 0.5, 1e60, -1) * y**2,  # no shift makes that convex
        SLOPE: -x + y**2,
        WALL: (x - 1) ** 2 + ca.if_else(x > 0, 5, 0) + y**2,  # every step from 0 goes up
        STEEP: 1e14 * (x**2 - 2) ** 2 + y**2,  # no double is near enough to the root of 2
        ROOT: ca.sqrt(x - 1) + y**2,
        ISLAND: (x - 1.4) ** 2 + y**2 + ca.if_else(ca.fabs(x - 1.4) > 0.39, ca.sqrt(-1 - x**2), 0),
    }
    return sum(ca.if_else(p[0] == shape, each, 0) for shape, each in shapes.items())


def model(integer=False):
    """z = (x, y) in one stage, with the row x^2 + y^2. The parameter chooses the cost."""
    made = nlpgen.nlp.SymbolicModel(1)
    made.nvar, made.npar, made.objective, made.ineq = 2, 1, cost, ca.sumsqr
    made.lbidx, made.ubidx, made.hlidx, made.huidx = [0, 1], [0, 1], [0], [0]
    if integer:
        made.intidx = [0]
    return made


def data(shape=BOWL, **changes):
    limits = {"lb": [-INF, -INF], "ub": [INF, INF], "hl": -INF, "hu": INF}
    return {"x0": [0, 0], "all_parameters": shape} | limits | changes


def with_a_final_condition():
    made = nlpgen.nlp.SymbolicModel(1)
    made.nvar, made.objective, made.ub, made.xfinalidx = 1, ca.sumsqr, 1, [0]
    return made


def saddle_game():
    game = nlpgen.Game()
    u, d = game.players[0].variable("u", guess=1), game.players[1].variable("d")
    game.minimax(u**2 + 4 * u * d + 0.5 * d**2)
    return game


SOLVERS = {
    "interior point": (model, RUN_TIME | {"printlevel": 2}),
    "SQP": (model, RUN_TIME | {"solvemethod": "SQP_NLP"}),
    "full SQP": (model, RUN_TIME | {"solvemethod": "SQP_NLP", "sqp_nlp.maxqps": 50}),
    "search": (functools.partial(model, True), RUN_TIME),
    "short search": (functools.partial(model, True), RUN_TIME | {"minlp.max_num_nodes": 1}),
    "final condition": (with_a_final_condition, {}),
    "callback": (cart_model.in_c, {}),
    "game": (saddle_game, {}),
    "ADMM": (lambda: nlpgen.QuadraticProgram(np.eye(2), [1, 1]), {}),
}
BOX = {"lb": [-3, -3], "ub": [3, 3]}
CASES = [
    (Cause.CONVERGED, 1, "interior point", data()),
    (Cause.ITERATION_LIMIT, 0, "interior point", data(maxit=1)),
    (Cause.TIMEOUT, 2, "interior point", data(solver_timeout=1e-12)),
    (Cause.BAD_INPUT, -11, "interior point", data(np.nan)),
    (Cause.CROSSED_BOUNDS, -11, "interior point", data(hl=2, hu=1)),
    (Cause.START_NOT_FINITE, -10, "interior point", data(ROOT)),
    (Cause.STEP_NOT_FINITE, -6, "interior point", data(EDGE)),
    (Cause.STEP_NOT_FINITE, -6, "SQP", data(EDGE)),
    (Cause.FINAL_OUTSIDE_BOUNDS, -7, "final condition", {"xfinal": 2}),
    (Cause.INFEASIBLE, -7, "interior point", data(lb=[2, -INF], hu=1)),
    (Cause.INFEASIBLE, -7, "full SQP", data(lb=[2, 0], ub=[3, 0], hu=1)),
    (Cause.UNBOUNDED, -7, "interior point", data(SLOPE)),
    (Cause.STALLED, -7, "interior point", data(WALL)),
    (Cause.ROUNDING, -7, "interior point", data(STEEP, x0=[1, 0])),
    (Cause.FACTORISATION, -5, "interior point", data(CLIFF)),
    (Cause.NOT_CONVEX, -5, "ADMM", {"P": np.diag([1, -1])}),
    (Cause.CALLBACK_ERROR, -200, "callback", cart_model.data(code=-1)),
    (Cause.QPS_SOLVED, 1, "SQP", data()),
    (Cause.LEAST_VIOLATION, 1, "SQP", data(lb=[2, 0], ub=[3, 0], hu=1)),
    (Cause.QP_FAILED, -8, "full SQP", data(CLIFF)),
    (Cause.NO_INTEGER_IN_BOUNDS, -7, "search", data(lb=[0.2, -3], ub=[0.8, 3])),
    (Cause.NO_INTEGER_PLAN, -7, "search", data(lb=[0, 0], ub=[3, 0], hl=1.5, hu=2.5, x0=[1.4, 0])),
    (Cause.NODE_LIMIT, 0, "short search", data(**BOX)),
    (Cause.NODES_FAILED, 0, "search", data(ISLAND, x0=[1.4, 0], **BOX)),
    (Cause.NO_EQUILIBRIUM, -7, "game", {}),
]


@pytest.fixture(scope="module")
def fresh(generate):
    @functools.cache
    def built(name):
        make, settings = SOLVERS[name]
        return generate(make(), settings)

    def fresh(name):
        built(name).reset()
        return built(name)

    return fresh


def test_no_cause_is_left_out():
    """Only a node of a search is cut off, and the interruption has a test of its own."""
    assert {cause for cause, *_ in CASES} == set(Cause) - {Cause.CUT_OFF, Cause.INTERRUPTED}
    assert {flag for _, flag, *_ in CASES} == {flag for flag, _ in ENDINGS.values()}


@pytest.mark.parametrize(
    ("cause", "flag", "name", "problem"),
    [pytest.param(*case, id=f"{case[0].name}, {case[2]}", marks=pytest.mark.slow) for case in CASES],
)
def test_a_problem_ends_with_its_cause_and_flag(fresh, cause, flag, name, problem):
    solver = fresh(name)
    output, exitflag, info = solver.solve(problem)
    assert (Cause(info.cause), exitflag) == (cause, flag)
    assert all(np.isfinite(each).all() for each in output.values())
    assert f"exit flag {flag} " in solver.explain()


@pytest.mark.usefixtures("ctrl_c_raises")
def test_a_signal_interrupts_a_solve(fresh, monkeypatch):
    solver = fresh("interior point")
    monkeypatch.setattr(sys.stdout, "write", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        solver.solve(data())
    monkeypatch.undo()
    assert "exit flag 2 " in solver.explain() and ENDINGS[Cause.INTERRUPTED][1] in solver.explain()


def test_a_way_is_found_where_the_linearised_row_has_none(fresh):
    """At the start, the linearised row asks for an x below its lower bound. That leaves huge multipliers."""
    output, exitflag, _ = fresh("interior point").solve(data(x0=[-1, 0], lb=[-0.5, 0], ub=[3, 0], hl=4))
    assert exitflag == 1
    np.testing.assert_allclose(output["x1"], [2, 0], atol=1e-5)
