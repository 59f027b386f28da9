import copy
import pickle

import numpy as np
import pytest

from nlpgen import CodeOptions, ModelError, NlpgenWarning
from nlpgen._core.registry import OPTIONS
from nlpgen._core.settings import Tolerance
from nlpgen._stagewise.freeze import freeze_model

pytestmark = pytest.mark.filterwarnings("error")


def test_options_read_back(options):
    options.nlp.integrator.Ts = 0.1
    for twin in (options, copy.copy(options), copy.deepcopy(options), pickle.loads(pickle.dumps(options))):
        assert (twin["name"], twin.maxit, twin["nlp"].integrator.Ts) == ("example", 200, 0.1)


def test_values_come_in_many_forms(model, options):
    options.maxit, options.timing, options.overwrite, options.printlevel = 1e3, 0.0, 2, np.int64(5)
    options.nlp.hessian_approximation, options.nlp.stack_parambounds = "BFGS", True
    settings = freeze_model(model, options)[1]
    assert (settings["maxit"], settings["timing"], settings.build.overwrite) == (1000, False, True)
    assert (settings["printlevel"], settings.hessian, settings["nlp.stack_parambounds"]) == (2, "bfgs", True)


def test_a_tolerance_that_is_not_positive_comes_at_run_time(model, options):
    options.nlp.TolStat, options.nlp.TolEq = -1, 1e-3
    settings = freeze_model(model, options)[1]
    assert (settings.tolerances["stationarity"], settings.tolerances["equalities"]) == (
        Tolerance(1e-5, True),
        Tolerance(1e-3),
    )


def test_options_without_effect_are_accepted_silently(model, options):
    for name, option in OPTIONS.items():
        if option.check is None and not name.startswith("minlp"):
            options[name.replace("*", "anything")] = 1
    assert freeze_model(model, options)[1] == freeze_model(model, CodeOptions("example"))[1]


@pytest.mark.parametrize(
    ("name", "meant"),
    [("maxiter", "maxit"), ("TolStat", "nlp.TolStat"), ("nlp.integrater.Ts", "nlp.integrator.Ts"),
     ("sqp_nlp.maxqp", "sqp_nlp.maxqps")],
)  # fmt: skip
def test_an_unknown_option_warns_once(model, options, name, meant):
    with pytest.warns(NlpgenWarning, match=f"mean options.{meant}") as caught:
        options[name] = 1
        options[name] = 2
    assert len(caught) == 1
    assert freeze_model(model, options)[1] == freeze_model(model, CodeOptions("example"))[1]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("name", name) for name in ("a-b", "../x", "x*/y", "", "1a", "é", "a\n", "int", "x" * 200, 3)),
        *(
            ("maxit", -1),
            ("maxit", "many"),
            ("mu0", 0),
            ("nlp.TolEq", np.nan),
            ("nlp.integrator.type", "RK9"),
        ),
        *(("solvemethod", "simplex"), ("floattype", "half"), ("customParams", 1), ("init", 3)),
        *(("exportBFGS", -1), ("minlp.int_gap_tol", -0.1)),
        ("nlp.hessian_approximation", "gauss-newton"),
    ],
)
def test_a_bad_or_unsupported_value_is_refused_by_name(model, options, name, value):
    options[name] = value
    with pytest.raises(ModelError, match=f"options.{name} "):
        freeze_model(model, options)


def test_the_first_bfgs_matrix_may_be_set_on_the_model(model):
    model.bfgs_init = 2 * np.eye(3)
    assert freeze_model(model)[1].bfgs_init == ((2, 0, 0), (0, 2, 0), (0, 0, 2))


@pytest.mark.parametrize("matrix", [np.eye(4), -np.eye(3)])
def test_an_unusable_first_bfgs_matrix_only_warns(model, options, matrix):
    options.nlp.bfgs_init = matrix
    with pytest.warns(NlpgenWarning, match="bfgs_init"):
        assert freeze_model(model, options)[1].bfgs_init is None


@pytest.mark.parametrize(("horizon", "first"), [(9, "x1"), (10, "x01"), (100, "x001")])
def test_default_keys_are_padded_to_the_digits_of_the_horizon(model, horizon, first):
    model.N = horizon
    outputs = freeze_model(model)[0].outputs
    assert (outputs[0].key, outputs[-1].key, len(outputs)) == (first, f"x{horizon}", horizon)


def test_declared_outputs_replace_the_default_ones(model):
    declared = [("u0", 0, 0, ""), ("tail", range(3, 5), []), ("duals", [], [1], "nl_eq_dual")]
    assert [output.parts for output in freeze_model(model, None, declared)[0].outputs] == [
        ((0, (0,)),),
        ((3, (0, 1, 2)), (4, (0, 1, 2))),
        tuple((stage, (1,)) for stage in range(4)),
    ]


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ([("u-0", 0, 0)], "C identifier"),
        ([("u", 5, 0)], "index 5, but there are 5 stages"),
        ([("u", 1, 3)], "'u' at stage 1 holds the index 3"),
        ([("u", 0, 0, "dual")], "nl_eq_dual"),
        ([("u", 0, 0), ("u", 1, 0)], "Two outputs"),
        ([("u", 4, [], "nl_eq_dual")], "would be empty"),
    ],
)
def test_a_bad_output_is_refused(model, declared, message):
    with pytest.raises(ModelError, match=message):
        freeze_model(model, None, declared)
