import numpy as np
import pytest

import nlpgen
from benchmarks.multistage import flatten
from benchmarks.problems.mixed_integer import fishing, two_tanks
from nlpgen._methods.minlp import guessed_variables
from nlpgen._stagewise.freeze import freeze_model

FISHING = fishing()
[DATA] = FISHING.instances(1)
SETTINGS = {"nlp.integrator.Ts": FISHING.Ts, "nlp.integrator.nodes": 2, "minlp.solver_timeout": -1}
ROUNDING = "void minlpPostRounding(int k, const double *relaxed, double *rounded) { rounded[3 * k] = k % 2; }"
BRANCHING = """void minlpPostBranching(int stage, int index, int upward, const double *relaxed, double *lower,
                                        double *upper) { if (upward == %d) lower[3 * stage + index] = 9; }"""


@pytest.fixture(scope="module")
def solver(generate):
    return generate(FISHING.to_model()[0], SETTINGS)


def test_fishing_reaches_the_known_optimum(solver):
    _, exitflag, info = solver.solve(DATA)
    assert exitflag == 1
    assert info.pobj == pytest.approx(1.464682, abs=1e-3)


def test_a_timeout_returns_the_best_plan_so_far(generate):
    problem = two_tanks(90)
    solver = generate(problem.to_model()[0], {"nlp.integrator.Ts": problem.Ts, "minlp.max_num_nodes": 10**7})
    output, exitflag, info = solver.solve(
        problem.instances(1)[0] | {"solver_timeout": 0.2, "numThreadsBnB": 2}
    )
    assert exitflag == 2 and 1e-3 < info.gap < 1
    assert set(flatten(output)[::3]) == {0, 1}
    assert "The gap is" in solver.explain()


def test_the_last_plan_is_the_guess_of_a_warm_start(solver):
    state = solver.solve(DATA)[0]["x02"][1:]
    warm = solver.solve(DATA | {"xinit": state, "warm_start": True})[2]
    cold = solver.solve(DATA | {"xinit": state})[2]
    assert warm.pobj == pytest.approx(cold.pobj, abs=1e-3)
    assert warm.it < cold.it


@pytest.mark.slow
def test_the_users_rules_change_the_rounding_and_discard_nodes(generate):
    model = FISHING.to_model()[0]
    model.minlpPostRounding = ROUNDING
    model.minlpPostBranching[0], model.minlpPostBranching[1] = BRANCHING % 0, BRANCHING % 1
    output, _, info = generate(model, SETTINGS).solve(DATA)
    assert info.nodes == 1
    np.testing.assert_array_equal(flatten(output)[::3], np.arange(25) % 2)


def test_a_dump_keeps_the_integers(tmp_path):
    _, path = nlpgen.dump.save_formulation(*FISHING.to_model(), path=tmp_path)
    problem, settings = freeze_model(*nlpgen.dump.load(path)[:2])
    assert settings.method.name == "MINLP" and problem.stages[7].integers == (0,)


@pytest.mark.parametrize("given", [[1], [0]])
def test_guessed_variables_count_from_one_unless_that_names_no_integer(given):
    model, options = FISHING.to_model()
    options.minlp.int_guess_stage_vars = given
    assert guessed_variables(*freeze_model(model, options))[0] == [0]


@pytest.mark.parametrize(
    ("attributes", "settings", "message"),
    [
        ({"ub": [np.inf, 5, 5]}, {}, r"makes z\[0\] an integer, which needs both bounds.*model.ub"),
        ({"intidx": [3]}, {}, "model.intidx at stage 0 holds the index 3"),
        ({"soft_bounds": nlpgen.Soft([0], 1)}, {}, "cannot be soft"),
        ({"minlpPostRounding": "void other(void) {}"}, {}, "define the C function minlpPostRounding"),
        ({}, {"solvemethod": "SQP_NLP"}, "PDIP_NLP"),
        ({}, {"minlp.int_guess_stage_vars": [2]}, "int_guess_stage_vars"),
        ({}, {"minlp.seq_search_strat": "RANDOM"}, "BEST_FIRST"),
    ],
)
def test_a_malformed_model_is_refused(generate, attributes, settings, message):
    model = FISHING.to_model()[0]
    for name, value in attributes.items():
        setattr(model, name, value)
    with pytest.raises(nlpgen.ModelError, match=message):
        generate(model, SETTINGS | settings)


@pytest.mark.slow
def test_a_rule_in_a_file_brings_its_headers(generate, tmp_path):
    (tmp_path / "my rules").mkdir()
    (tmp_path / "sizes.h").write_text("#define NVAR 3\n")
    path = tmp_path / "my rules" / "round.c"
    path.write_text('#include "../sizes.h"\n' + ROUNDING.replace("3 *", "NVAR *"), encoding="utf-16")
    model = FISHING.to_model()[0]
    model.minlpPostRounding = path
    for upward in (0, 1):
        model.minlpPostBranching.append(BRANCHING % upward)
    np.testing.assert_array_equal(flatten(generate(model, SETTINGS).solve(DATA)[0])[::3], np.arange(25) % 2)


def test_a_rule_with_other_arguments_is_refused(generate):
    model = FISHING.to_model()[0]
    model.minlpPostRounding = "void minlpPostRounding(double *rounded) { rounded[0] = 1; }"
    with pytest.raises(nlpgen.BuildError, match="conflicting types"):
        generate(model, SETTINGS)
