"""The scales that a user gives: their forms, their errors, their round trips, and what the C reads."""

import copy
import os
import pickle
import shlex
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen import ModelError, dump
from nlpgen._codegen.sources import as_bytes
from nlpgen._general.emit import emit_general
from nlpgen._general.freeze import freeze_general
from nlpgen._stagewise.derive.plan import plan_solver
from nlpgen._stagewise.emit.render import emit_solver
from nlpgen._stagewise.freeze import freeze_model
from nlpgen.errors import NlpgenWarning
from tests.solver.c_programs import WARNINGS, run

NAN = np.nan


def frozen_scales(model):
    return [stage.scales for stage in freeze_model(model)[0].stages]


def sources(description, options):
    if isinstance(description, nlpgen.nlp.SymbolicModel):
        return emit_solver(plan_solver(*freeze_model(description, options))).files
    return emit_general(*freeze_general(description, options)).files


def read_in_c(files, folder, lanes):
    for name, content in as_bytes(files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    units = [Path(__file__).with_name("scales_driver.c"), folder / "src/generated/tables.c"]
    flags = [*WARNINGS, "-Wno-psabi", f"-DNLPGEN_LANES={lanes}", f"-I{folder}/src/solvers"]
    compiler = shlex.split(os.environ.get("CC", "cc"))
    run(*compiler, *flags, *units, *folder.rglob("given_scales.c"), "-lm", "-o", folder / "driver")
    return np.loadtxt(run(folder / "driver").splitlines(), ndmin=2)


def least_squares(scale=None):
    problem = nlpgen.Problem()
    problem.minimize(ca.sumsqr(problem.variable("x", (2, 3), scale=scale) - 1))
    return problem


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (7, (7, 7, 7)),
        ([1, None, 3], (1, 0, 3)),
        (np.array([None, 2, 3]), (0, 2, 3)),
        (np.array([[1], [NAN], [3]]), (1, 0, 3)),
        ([[1], [None], [3]], (1, 0, 3)),
        (ca.DM([1, 2, 3]), (1, 2, 3)),
        ([None] * 3, ()),
        ([None] * 5, ()),
        (NAN, ()),
        (None, ()),
    ],
)
def test_one_value_serves_all_stages(model, given, expected):
    model.scale = given
    assert frozen_scales(model) == [expected] * 5


def test_stages_may_differ(model):
    model.scale = [[1, 2, 3], None, [4, None, 6], [1, 2, 3], [1, 2, 3]]
    model.scale[3], model.scaleN = 8, [None, 9, 9]
    assert frozen_scales(model) == [(1, 2, 3), (), (4, 0, 6), (8, 8, 8), (0, 9, 9)]


def test_scalar_stages_take_one_number_each():
    model = nlpgen.nlp.SymbolicModel(3)
    model.nvar, model.scale = 1, [1, None, 3]
    assert frozen_scales(model) == [(1,), (), (3,)]


@pytest.mark.parametrize("bad", [0, -1, np.inf, -np.inf])
def test_an_entry_must_be_positive_and_finite(model, bad):
    model.scale = [1, 1, 1]
    model.scale[2] = bad
    with pytest.raises(ModelError, match=r"model\.scale at stage 0 has .* as entry 2.*np\.nan"):
        freeze_model(model)
    model.scale, model.scaleN = None, bad
    with pytest.raises(ModelError, match=r"model\.scaleN at stage 4"):
        freeze_model(model)
    with pytest.raises(ModelError, match=r"The scale of 'x' has .* as entry 1.*np\.nan"):
        least_squares([1, bad, 1])


def test_other_mistakes_name_the_field(model, options):
    for bad in ("large", ca.SX.sym("s"), [1, "2", 3]):
        with pytest.raises(ModelError, match=r"model\.scale is .*expected positive numbers"):
            model.scale = bad
        with pytest.raises(ModelError, match=r"The scale of 'x' is .*expected positive numbers"):
            least_squares(bad)
    model.scale = [1, 2]
    with pytest.raises(ModelError, match=r"model\.scale at stage 0 has 2 entries, expected 3"):
        freeze_model(model)
    with pytest.raises(ModelError, match=r"The scale of 'x' has the shape \(2,\), expected \(2, 3\)"):
        least_squares([1, 2])
    options.floattype = "float"
    with pytest.raises(ModelError, match="does not fit"):
        sources(least_squares(1e60), options)


def test_a_dump_keeps_them(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for common in ([1, None, 3], None):
        model.scale = common
        model.scale[1], model.scale[2], model.scaleN = None, [4, 5, None], 6
        loaded = dump.load(dump.save_formulation(model)[0]).model
        assert frozen_scales(loaded) == frozen_scales(model)
        assert frozen_scales(loaded)[1:3] == [(), (4, 5, 0)]


def test_pickles_and_copies_keep_them():
    model = nlpgen.nlp.SymbolicModel(2)
    model.nvar, model.scale, model.scaleN = 2, [1, None], 3
    for twin in (pickle.loads(pickle.dumps(model)), copy.copy(model), copy.deepcopy(model)):
        assert frozen_scales(twin) == [(1, 0), (3, 3)]


@pytest.mark.skipif(not hasattr(ca, "global_pickle_context"), reason="this CasADi cannot pickle expressions")
def test_a_pickled_problem_keeps_them(options):
    problem = least_squares([1, None, 3])
    with ca.global_pickle_context():
        pickled = pickle.dumps(problem)
    with ca.global_unpickle_context():
        loaded = pickle.loads(pickled)
    assert freeze_general(loaded, options)[0].variables[0].scales == (1, 0, 3, 1, 0, 3)


def test_a_solver_without_scales_has_nothing_for_them(model, options):
    for description in (model, least_squares()):
        files = sources(description, options)
        assert "#define GIVEN_SCALES 0\n" in files["src/generated/config.h"]
        assert "scale" not in files["src/generated/tables.c"]
        assert not any(name.endswith("given_scales.c") for name in files)


@pytest.mark.parametrize("lanes", [1, 4])
def test_the_c_has_them_in_the_solvers_order(model, options, tmp_path, lanes):
    model.objective = lambda z: ca.fabs(z[0])  # It adds a slack,
    model.E = [[0, 1, 0], [0, 0, 2]]  # and the second state is a helper.
    model.scale = [10, 20, 30]
    model.scale[2], model.scaleN = None, [None, 5, 6]
    read = read_in_c(sources(model, options), tmp_path, lanes)
    usual, none = [20, 0, 10, 30, 0], [0] * 5
    assert read.tolist() == [usual, usual, none, usual, [5, 0, 0, 6, 0]] + [none] * (-5 % lanes)


@pytest.mark.parametrize("lanes", [1, 4])
def test_the_c_of_a_problem_has_them_sorted_by_their_limits(options, tmp_path, lanes):
    problem = nlpgen.Problem()
    x, y = problem.variable("x", (2, 2), scale=[[2], [3]]), problem.variable("y")
    z = problem.variable("z", 2, scale=[None, 5])
    problem.minimize(ca.sumsqr(x) + ca.fabs(y) + ca.sumsqr(z))
    problem.subject_to(x >= 1)
    flat = read_in_c(sources(problem, options), tmp_path, lanes).T.ravel()
    assert flat[:3].tolist() == [0, 0, 5]
    assert flat[flat != 0].tolist() == [5, 2, 2, 3, 3]


def test_both_copies_of_a_latent_variable_have_its_scale(options, tmp_path):
    game = nlpgen.Game()
    a, b = game.players[0].variable("a", scale=2), game.players[1].variable("b")
    total = game.latent("total", scale=7)
    game.define(total == a + b)
    game.minimax(total + a**2 - b**2)
    read = read_in_c(sources(game, options), tmp_path, 1)
    assert sorted(read[read != 0]) == [2, 7, 7]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ADMM", "PANOC"])
def test_first_order_methods_warn_of_them(generate, model, method):
    model.scale, model.npar = 2, 0
    for description, data in ((model, {"xinit": [1, 0]}), (least_squares(2), {})):
        with pytest.warns(NlpgenWarning, match=f"scale.* has no effect, as the method is {method}"):
            solver = generate(description, {"solvemethod": method})
        assert solver.solve(data)[1] == 1


@pytest.mark.slow
@pytest.mark.filterwarnings("error::nlpgen.errors.NlpgenWarning")
def test_the_interior_point_method_takes_them(generate, model):
    model.scale, model.npar = [1, None, 3], 0
    for description, data in ((model, {"xinit": [1, 0]}), (least_squares(2), {})):
        _, flag, info = generate(description).solve(data)
        assert flag == 1 and info.pobj == pytest.approx(0, abs=1e-8)
