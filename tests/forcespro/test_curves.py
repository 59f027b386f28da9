"""Splines and tables in solves, before and after a bug report."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen import dump, modelling

pytestmark = pytest.mark.slow

N = 12
ROAD = np.linspace(-10, 70, 17)
SLOPES, LIMITS = 0.5 * np.sin(ROAD / 8), 8 + 2 * np.cos(ROAD / 10)


def drive(slope, limit):
    """z = [thrust, distance, speed], p = [wanted speed]"""
    model = nlpgen.nlp.SymbolicModel(N)
    model.nvar, model.npar = 3, 1
    model.objective = lambda z, p: (z[2] - p[0]) ** 2 + modelling.smooth_max(z[0], 0, 1e-2) + 0.1 * z[0] ** 2
    model.continuous_dynamics = lambda x, u: [x[1], u[0] - slope(x[0])]
    model.E = np.eye(2, 3, 1)
    model.ineq, model.huidx = lambda z: z[2] - limit(z[1]), [0]
    model.lb, model.ub = [-3, -5, 0], [2, 65, 20]
    model.xinitidx = [1, 2]
    options = nlpgen.CodeOptions("drive")
    options.optlevel, options.nlp.integrator.Ts, options.nlp.stack_parambounds = 0, 0.5, 1
    return model, options, [("z", [], []), ("prices", [], [], "nl_ip_ineq_dual")]


PROBLEM = {"xinit": ca.DM([0, 5]), "all_parameters": [[9]] * N, "hu": np.r_[np.zeros(N - 1), np.inf]}


@pytest.fixture(scope="module")
def with_interpolants():
    slope = ca.interpolant("slope", "bspline", [ROAD], SLOPES)
    return drive(slope, ca.interpolant("limit", "bspline", [ROAD], LIMITS))


@pytest.fixture(scope="module")
def solution(with_interpolants, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("drive"))
        return solve(*with_interpolants, PROBLEM)


def solve(model, options, outputs, problem):
    output, flag, _ = model.generate_solver(options, outputs).solve(problem)
    assert flag == 1 and output["prices"].max() > 0.1
    return output


def test_fitted_splines_give_the_solution_of_casadis(solution, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    curves = (modelling.InterpolationFit(ROAD, values) for values in (SLOPES, LIMITS))
    np.testing.assert_allclose(solve(*drive(*curves), PROBLEM)["z"], solution["z"], atol=1e-6)


def test_a_bug_report_with_interpolants_repeats_the_solve(with_interpolants, solution, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tag, _ = dump.save_formulation(*with_interpolants)
    dump.save_problem(PROBLEM, tag)
    *formulation, problems = dump.load(tag)
    for key, values in solve(*formulation, problems[0]).items():
        np.testing.assert_allclose(values, solution[key], atol=1e-9)
