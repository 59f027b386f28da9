"""Problems without stages that have kinks, against IPOPT on their slack forms."""

import contextlib

import casadi as ca
import numpy as np
import pytest

import nlpgen
from tests.reformulation.slack_forms import INF, Kinks, Slacks, random_convex, solved
from tests.solver.c_programs import WARNINGS

RNG = np.random.default_rng(0)
MATRIX, SEEN = RNG.normal(size=(12, 5)), RNG.normal(size=12)


def built(problem, folder, **tolerances):
    options = nlpgen.CodeOptions("kinked")
    options.optlevel, options.build.flags = 0, WARNINGS
    for name, value in tolerances.items():
        setattr(options.nlp, name, value)
    with contextlib.chdir(folder):
        return problem.generate_solver(options)


def fit(f, x, weight, budget):
    """The gain, and three constraints."""
    gain = -f.norm_1(MATRIX @ x - SEEN) - weight * f.norm_inf(x) - 0.5 * ca.sumsqr(x) + f.min(x[0], 0.1)
    return gain, [f.norm_1(x[:3]) <= budget, f.min(x[3], -x[4]) >= -0.05, ca.sumsqr(x) <= 4]


@pytest.fixture(scope="module")
def solver(tmp_path_factory):
    problem = nlpgen.Problem()
    x = problem.variable("x", 5)
    gain, constraints = fit(Kinks, x, problem.parameter("weight"), problem.parameter("budget"))
    always = constraints[2].dep(0) >= -1e-9
    problem.maximize(gain)
    problem.subject_to(*constraints[1:], always, spending=constraints[0])
    problem.output("gain", gain)
    problem.output("prices", ca.vertcat(*map(problem.multiplier, [*constraints, always])))
    return built(problem, tmp_path_factory.mktemp("fit"))


def reference(weight, budget):
    opti = ca.Opti()
    x = opti.variable(5)
    gain, constraints = fit(Slacks(opti), x, max(weight, 1e-9), min(budget, 100))
    opti.subject_to(constraints)
    solution = solved(opti, -gain)
    return solution.value(gain), solution.value(x), [solution.value(opti.dual(each)) for each in constraints]


@pytest.mark.parametrize(("weight", "budget"), [(1, 0.3), (0, 0.3), (1, INF), (50, 1)])
def test_the_solution_and_its_multipliers_are_ipopts(solver, weight, budget):
    output, flag, info = solver.solve({"weight": weight, "budget": budget})
    gain, x, prices = reference(weight, budget)
    assert flag == 1
    np.testing.assert_allclose([-info.pobj, output["gain"][0]], gain, atol=1e-4)
    np.testing.assert_allclose(output["x"], x, atol=1e-4)
    np.testing.assert_allclose(output["prices"], [*prices, 0], atol=1e-3)
    assert output["prices"][3] == 0


def test_sensitivities_match_differences_of_ipopts_solutions(solver):
    solver.solve({"weight": 1, "budget": 0.3})
    for key, change in (("weight", [1e-4, 0]), ("budget", [0, 1e-4])):
        ahead, behind = (reference(*np.add([1, 0.3], sign * np.array(change)))[1] for sign in (1, -1))
        np.testing.assert_allclose(solver.jacobian("x", key).ravel(), (ahead - behind) / 2e-4, atol=1e-3)


def test_explain_and_repr_speak_of_the_users_problem(solver):
    output, flag, _ = solver.solve({"weight": 1, "budget": -1})
    assert flag < 0
    assert f'spending": by {1 + abs(output["x"][:3]).sum():.3g}' in solver.explain()
    assert "5 variables, 4 constraints" in repr(solver)


@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 9))])
def test_random_convex_problems(tmp_path, seed):
    def stated(f, x, target):
        rng = np.random.default_rng(seed)
        cost = ca.sumsqr(x - target) + sum(random_convex(rng, f, x[:4], depth) for depth in (1, 2, 3))
        return cost, [random_convex(rng, f, x[:4], 2) <= x[4], -random_convex(rng, f, x[:4], 1) >= x[5]]

    problem = nlpgen.Problem()
    cost, constraints = stated(Kinks, problem.variable("x", 6), problem.parameter("target", 6))
    problem.minimize(cost)
    problem.subject_to(constraints)
    solver = built(problem, tmp_path)
    for target in np.random.default_rng(seed).normal(size=(3, 6)):
        opti = ca.Opti()
        x = opti.variable(6)
        cost, constraints = stated(Slacks(opti), x, target)
        opti.subject_to(constraints)
        solution = solved(opti, cost)
        output, flag, info = solver.solve({"target": target})
        assert (flag, info.pobj) == (1, pytest.approx(solution.value(cost), abs=1e-4))
        np.testing.assert_allclose(output["x"], solution.value(x), atol=5e-3)


def test_the_reported_cost_is_the_users_after_a_failure_too(solver):
    output, flag, info = solver.solve({"weight": 1, "budget": -1})
    assert flag < 0
    assert info.pobj == pytest.approx(-output["gain"][0])


@pytest.mark.slow
def test_flag_1_bounds_the_violation_of_a_heavy_sum_of_kinks(tmp_path):
    problem = nlpgen.Problem()
    x = problem.variable("x", 30)
    excess = 1e3 * (ca.norm_1(x**3 + x - 0.5) - 5)
    problem.minimize(ca.sumsqr(x - problem.parameter("target", 30)))
    problem.subject_to(excess <= 0)
    problem.output("excess", excess)
    solver = built(problem, tmp_path, TolStat=1e-2, TolComp=1e-2, TolEq=1e-3, TolIneq=1e-3)
    for target in np.random.default_rng(0).normal(size=(400, 30)):
        output, flag, _ = solver.solve({"target": target})
        assert flag == 1
        assert output["excess"][0] <= 1e-3
