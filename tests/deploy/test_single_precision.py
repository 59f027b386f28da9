"""Solvers and models that compute in float."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.optimality import Tolerances, check
from nlpgen.results import Cause
from tests.solver import pendulum
from tests.solver.c_programs import WARNINGS
from tests.solver.harness import SIDES, Subject, changed
from tests.solver.pendulum import INF, data

pytestmark = pytest.mark.slow

PROBLEM = pendulum.problem()
NO_DOUBLES = [*WARNINGS, "-Wdouble-promotion"]
IN_FLOAT = Tolerances(stationarity=1e-2, violation=1e-4, complementarity=1e-3)


@pytest.fixture(scope="module")
def subject(generate):
    settings = {"floattype": "float", "build.flags": NO_DOUBLES, "nlp.TolStat": -1, "printlevel": 2}
    return Subject(generate, PROBLEM, settings, SIDES)


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        (data(target=2), PROBLEM),
        (data(target=2, weight=100), PROBLEM),
        (data(target=2), changed(PROBLEM, [9], lb=[-1, 0.8, 0], ub=[1, 0.8, 0])),
        (data(), changed(PROBLEM, [4], hl=[-INF, 0.3, 0.6, 0], hu=[0.4, 0.3, 0.6, INF])),
        (data(), changed(PROBLEM, lb=-1e19, ub=1e19)),
        (data(xinit=[0, 0.7]), PROBLEM),
    ],
    ids=["active bounds", "large cost", "fixed end", "repeated equality", "far bounds", "xinit past a bound"],
)
def test_flag_1_means_optimal_when_judged_in_double(subject, given, problem):
    solution = subject.solve(given, problem)
    assert solution.flag == 1, solution.explanation
    assert np.array_equal(solution.z, solution.z.astype(np.float32))
    verdict = check(problem, given, [solution.z], IN_FLOAT)
    assert verdict.optimal, verdict


def test_failures_keep_their_flags(subject):
    contradiction = changed(PROBLEM, [6], hl=[-INF, 0.6, -INF, 0], hu=[0.4, INF, 0.8, INF])
    assert subject.solve(data(), contradiction).info.cause == Cause.INFEASIBLE
    flags = [subject.solve(given).flag for given in (data(offset=-9), data(xinit=[1e300, 0]), data())]
    assert flags == [-10, -11, 1]


def test_a_tolerance_below_rounding_is_not_claimed_and_precision_is_named(subject):
    solution = subject.solve(data(target=2, ToleranceStationarity=1e-10))
    assert solution.flag in (0, -7)
    assert "single precision" in solution.explanation
    assert check(PROBLEM, data(target=2), [solution.z], IN_FLOAT).optimal


def test_a_warm_start_still_saves_iterations(subject):
    cold = subject.solve(data(target=2))
    warm = subject.solve(data(target=2.01, warm_start=True, shift=0))
    assert warm.flag == 1
    assert warm.info.it <= cold.info.it / 2


@pytest.mark.parametrize(("solver_type", "model_type"), [("double", "float"), ("float", "double")])
def test_the_model_computes_in_its_own_precision(generate, solver_type, model_type):
    table = ca.interpolant("table", "bspline", [np.arange(-4.0, 5)], np.sin(np.arange(-4.0, 5)))
    model = nlpgen.nlp.SymbolicModel(6)
    model.nvar, model.npar, model.E, model.xinitidx = 3, 1, np.eye(3)[1:], [1, 2]
    model.objective = lambda z, p: ca.sumsqr(z) + 2**30 * (ca.sqrt(1 + p[0]) - 1)
    model.continuous_dynamics = lambda x, u: [x[1], u[0] - table(x[0])]
    settings = {"floattype": solver_type, "callback_floattype": model_type, "build.flags": WARNINGS}
    solver = generate(model, settings | {"nlp.integrator.Ts": 0.3, "nlp.integrator.type": "IRK2"})
    assert solver.objective([0, 0, 0], [2**-29])[0] == (model_type == "double")

    output, exitflag, _ = solver.solve({"xinit": [1, 0], "all_parameters": np.zeros(6)})
    assert exitflag == 1
    z, method = output["x1"], nlpgen.nlp.integrators.IRK2
    reached = nlpgen.nlp.integrate(model.continuous_dynamics, z[1:], z[:1], integrator=method, stepsize=0.3)
    np.testing.assert_allclose(output["x2"][1:], reached.full().ravel(), atol=1e-4)
