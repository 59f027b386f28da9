import re

import numpy as np
import pytest

import nlpgen
from benchmarks.autotune import portfolio
from benchmarks.problems import CONTINUOUS
from benchmarks.problems.panoc import rosenbrock
from benchmarks.real_time import closed_loop
from nlpgen.tune import autotune

pytestmark = pytest.mark.slow


@pytest.fixture
def options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = nlpgen.CodeOptions("tuned")
    options.optlevel = 0
    return options


def test_settings_that_save_iterations_on_unseen_qps_are_baked_in(options, tmp_path):
    (program, draw), rng = portfolio(40, 4), np.random.default_rng(0)
    tuned = autotune(program, options, [draw(rng) for _ in range(40)], trials=200)
    assert tuned.held_apart == 12 and tuned.gain > 0.3 and "options.admm.policy_slack = " in str(tuned)
    assert tuned.options.admm.rho == tuned.settings["admm.rho"] != options.admm.rho
    solvers = nlpgen.nlp.Solver.from_directory(tmp_path / "tuned"), program.generate_solver(options)
    results = [[solver.solve(data) for solver in solvers] for data in (draw(rng) for _ in range(30))]
    for (output, flag, _), (expected, _, _) in results:
        assert flag == 1 and output["x"] == pytest.approx(expected["x"], abs=1e-4)
    after, before = np.sum([[info.it for _, _, info in pair] for pair in results], axis=0)
    assert after < 0.7 * before


def test_the_step_size_policy_alone_changes_the_iterations(options):
    program, draw = portfolio(40, 4)
    options.tunable, options.admm.polish = 1, 0
    solver, rng = program.generate_solver(options), np.random.default_rng(0)
    problems = [draw(rng) for _ in range(10)]
    plain, steered = (
        sum(solver.solve(data | policy)[2].it for data in problems)
        for policy in ({}, {"admm_policy_slack": -4, "admm_policy_multiplier": 4})
    )
    assert steered < plain


def test_the_options_stay_where_nothing_is_gained(options):
    options.solvemethod = "PANOC"
    problem = nlpgen.Problem()
    problem.minimize((problem.variable("x") - problem.parameter("p")) ** 2)
    tuned = autotune(problem, options, [{"p": p} for p in range(1, 7)], trials=16)
    assert (tuned.settings, tuned.gain) == ({}, 0) and "stay as given" in str(tuned)
    assert tuned.solver.solve({"p": 2})[0]["x"] == pytest.approx(2)
    with pytest.raises(nlpgen.ProblemError, match="a list of at least 2 problem dicts"):
        autotune(problem, options, {"p": 1})
    with pytest.raises(nlpgen.ProblemError, match="solves none"):
        autotune(problem, options, [{"p": np.nan}] * 3)


def test_panoc_is_tuned(options):
    options.solvemethod = "PANOC"
    rosenbrock(problem := nlpgen.Problem(), "multipliers")
    tuned = autotune(
        problem, options, [{"p": [1, weight, 1.5]} for weight in np.linspace(30, 70, 20)], trials=100
    )
    assert tuned.work[1] < 0.9 * tuned.work[0] and "panoc.initial_penalty" in tuned.settings


def test_sqp_fast_is_tuned_on_recorded_closed_loops(options):
    problem = CONTINUOUS["masses"](N=12)
    model, _ = problem.to_model()
    options.solvemethod, options.sqp_nlp.qp_method, options.admm.polish = "SQP_NLP", "fast", 0
    solver, loops = model.generate_solver(options), []

    def control(state):
        loops[-1].append({"xinit": state})
        output, flag, _ = solver.solve(loops[-1][-1])
        return output["x01"][: problem.nu], flag == 1

    for data in problem.instances(3):
        loops.append([])
        closed_loop(problem, data, control)
    tuned = autotune(model, options, [loop[:15] for loop in loops], trials=48)
    assert tuned.held_apart == 15 and tuned.work[1] < tuned.work[0]


@pytest.mark.parametrize(("method", "name"), [("PDIP_NLP", "mu0"), ("ADMM", "admm_alpha")])
def test_a_parameter_may_have_the_name_of_a_setting(options, method, name):
    problem = nlpgen.Problem()
    x, target, limit = (
        problem.variable("x"),
        problem.parameter(name),
        problem.parameter("xinit", default=np.inf),
    )
    problem.minimize((x - target) ** 2 + problem.parameter("other", default=0) * x)
    problem.subject_to(x <= limit)
    options.solvemethod = method
    tuned = autotune(problem, options, [{name: -k, "xinit": -2} for k in range(6)], trials=5)
    assert tuned.solver.solve({name: -3})[0]["x"] == pytest.approx(-3, abs=1e-4)

    options.tunable = options.parametric_iterations = 1
    solver = problem.generate_solver(options)
    assert solver.solve({name: -3, f"{name}_": 1})[0]["x"] == pytest.approx(-3, abs=1e-4)
    assert solver.solve({name: -3, f"{name}_": -1, "other": np.nan})[1] == -11
    assert re.findall(r'problem\["(\w+)"\]', solver.explain()) == ["other", f"{name}_"]
