"""What follows from the declarations: the warning about options without effect, and the ranges of keys."""

import ast
import json
import re
import warnings
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen._core import resources
from nlpgen._core.registry import METHODS, OPTIONS
from nlpgen._core.schemes import Scheme
from nlpgen._core.signature import as_json
from nlpgen.build.manifest import signature_from

SQP, ADMM, PANOC = ({"solvemethod": name} for name in ("SQP_NLP", "ADMM", "PANOC"))
FAST = SQP | {"sqp_nlp.qp_method": "fast"}


def model(**attributes):
    model = nlpgen.nlp.SymbolicModel(3)
    model.nvar, model.npar, model.E, model.xinitidx = 2, 1, [[0, 1]], [1]
    model.objective = lambda z, p: z[0] ** 2 + (z[1] - p[0]) ** 2
    model.lb, model.ub = [-2, -9], [2, 9]
    if "continuous_dynamics" not in attributes:
        model.eq = lambda z: z[0] + z[1]
    for name, value in attributes.items():
        setattr(model, name, value)
    return model


def ode():
    return model(continuous_dynamics=lambda x, u: u - x)


def integers():
    return model(intidx=[0])


def problem():
    problem = nlpgen.Problem()
    problem.minimize(ca.sumsqr(problem.variable("q", 2) - problem.parameter("xinit", 2)))
    return problem


def without_parameters():
    problem = nlpgen.Problem()
    problem.minimize(problem.variable("q") ** 2)
    return problem


def qp():
    return nlpgen.QuadraticProgram(np.eye(2))


class Emitted(Exception):
    """Carries the signature out of generate_solver, so that nothing is compiled."""


@pytest.fixture
def emit(monkeypatch):
    """Gives the signature and the warnings."""

    def stop(sources, *_):
        raise Emitted(sources.signature)

    def emit(made, options):
        with warnings.catch_warnings(record=True) as caught, pytest.raises(Emitted) as stopped:
            warnings.simplefilter("always")
            made.generate_solver(options)
        return stopped.value.args[0], caught

    monkeypatch.setattr("nlpgen.generate.install_bundle", stop)
    return emit


def options_of(values):
    options = nlpgen.CodeOptions()
    for name, value in values.items():
        options[name] = value
    return options


@pytest.mark.parametrize(
    ("make", "read", "unread", "reason"),
    [
        (
            model,
            {"mu0": 1, "server": "x"},
            {"admm.rho": 0.1, "sqp_nlp.maxqps": 2},
            "the method is primal-dual",
        ),
        (model, {}, {"minlp.int_guess": 1}, "not a stage-wise model with integers"),
        (model, {}, {"nlp.integrator.Ts": 1, "nlp.integrator.type": "ERK4"}, "no continuous_dynamics"),
        (ode, {"nlp.integrator.Ts": 1}, {"nlp.bfgs_init": np.eye(2)}, "does not use BFGS"),
        (model, SQP | {"mu0": 1, "nlp.TolIneq": 1}, {"nlp.TolStat": 1}, "reads options.sqp_nlp.TolStat"),
        (model, {"init": 0}, {"init": 1}, "starts from x0"),
        (model, SQP, {"admm.rho": 1}, "the method is sequential"),
        (model, SQP | {"nlp.hessian_approximation": "bfgs"}, {"sqp_nlp.use_line_search": 0}, "BFGS always"),
        (model, FAST | {"admm.rho": 1, "admm.adaptive_rho": 0}, {"admm.policy_slack": 1}, "rho is off"),
        (model, ADMM | {"maxit": 5}, {"mu0": 1}, "the method is ADMM"),
        (model, PANOC, {"nlp.hessian_approximation": "gauss-newton"}, "no choice of Hessian"),
        (integers, {"minlp.round_root": 0}, {"minlp.int_guess_stage_vars": [1]}, "int_guess is off"),
        (problem, {"nlp.hessian_approximation": "exact"}, {"exportBFGS": 1, "init": 2}, "has no stages"),
        (problem, {"admm.rho": None}, {"nlp.hessian_approximation": "bfgs"}, "no choice of Hessian"),
        (qp, {"admm.linear_solver": "indirect"}, {"admm.polishing_patience": 2}, "does not polish"),
        (integers, {"minlp.max_num_threads": 1}, {"minlp.par_search_strat": "depth_first"}, "below 2"),
        (
            integers,
            {"minlp.max_num_threads": 1},
            {"minlp.numThreadsBnB": 1, "minlp.parallelStrategy": 0},
            "below 2",
        ),
        (integers, {"solver_timeout": 1}, {"solver_timeout": 0}, "always takes a time limit"),
        (without_parameters, {"sensitivities": 0}, {"sensitivities": 1}, "has no parameters"),
    ],
)
def test_options_that_are_not_read_give_one_warning(emit, make, read, unread, reason):
    signature, caught = emit(make(), options_of(read))
    assert not caught
    other, [warning] = emit(make(), options_of(read | unread))
    assert (warning.category, warning.filename) == (nlpgen.NlpgenWarning, __file__)
    assert str(warning.message).startswith(", ".join(f"options.{name}" for name in unread) + " ha")
    assert reason in str(warning.message)
    assert (other.inputs, other.outputs, other.summary) == (
        signature.inputs,
        signature.outputs,
        signature.summary,
    )


def test_several_reasons_share_the_warning(emit):
    _, [warning] = emit(model(), options_of({"admm.rho": 1, "nlp.integrator.nodes": 2}))
    assert str(warning.message).count("has no effect") == 2


def test_a_bfgs_matrix_that_is_both_wrong_and_unread_gives_one_warning(emit):
    _, [warning] = emit(model(), options_of({"nlp.bfgs_init": np.eye(5)}))
    assert "has the shape (5, 5)" in str(warning.message)


def test_a_scheme_with_more_stages_than_the_c_holds_is_refused():
    header = (resources.folder("integrators") / "integrator.h").read_text()
    stages = int(re.search(r"MOST_RK_STAGES (\d+)", header)[1]) + 1
    with pytest.raises(ValueError, match=f"has {stages} stages, but integrators/ holds {stages - 1}"):
        Scheme("Long", ((0,) * stages,) * stages, (1 / stages,) * stages)


def test_a_dump_is_silent_until_the_user_changes_its_options(emit, tmp_path):
    nlpgen.dump.save_formulation(ode(), options_of({"nlp.integrator.Ts": 1}), path=tmp_path)
    loaded = nlpgen.dump.load(next(tmp_path.iterdir()))
    assert not emit(loaded.model, loaded.options)[1]
    loaded.options.admm.rho = 7
    _, [warning] = emit(loaded.model, loaded.options)
    assert str(warning.message).startswith("options.admm.rho has")


@pytest.mark.parametrize(
    ("make", "values"),
    [
        (model, FAST | {"nlp.parametricBFGSinit": 1}),
        (integers, {"minlp.int_guess": 1}),
        (problem, PANOC),
        (qp, {}),
    ],
)
def test_a_manifest_keeps_the_ranges_and_an_old_one_gets_them(emit, make, values):
    at_run_time = {"tunable": 1, "parametric_iterations": 1, "nlp.TolIneq": -1}
    signature, _ = emit(make(), options_of(values | at_run_time))
    data = json.loads(json.dumps(as_json(signature), allow_nan=False))
    assert signature_from(data) == signature
    for field in data["inputs"]:
        del field["allowed"], field["is_parameter"]
    assert signature_from(data) == signature


def test_every_default_lies_in_the_range_of_its_key():
    keyed = [option for option in OPTIONS.values() if option.key]
    assert keyed and all(option.key.allowed.holds(np.array(option.default or 0)) for option in keyed)


def test_the_autotuner_warns_once_of_the_users_options_and_never_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = options_of({"optlevel": 0, "admm.adaptive_rho": 0, "admm.polish": 0, "admm.rho": 300, "mu0": 1})
    program = nlpgen.QuadraticProgram(np.eye(2), None, [[1, 1]], -9, 1)
    problems = [{"q": [k, 1]} for k in range(4)]
    with pytest.warns(nlpgen.NlpgenWarning) as caught:
        tuned = nlpgen.tune.autotune(program, options, problems, trials=40, progress=False)
    assert "admm.polishing_patience" in tuned.settings
    assert [str(each.message) for each in caught] == ["options.mu0 has no effect, as the method is ADMM."]


def test_no_code_outside_the_declarations_compares_with_a_methods_name():
    names, package = {method.name for method in METHODS}, Path(nlpgen.__file__).parent
    for path in set(package.rglob("*.py")) - set(package.glob("_methods/*.py")):
        comparisons = (
            node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Compare)
        )
        texts = {
            each.value for node in comparisons for each in ast.walk(node) if isinstance(each, ast.Constant)
        }
        assert not texts & names, path
