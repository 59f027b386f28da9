"""The objects that a release pickled load and work, although their modules may have moved."""

import copy
import importlib
import pickle
import tarfile
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen._core.former_modules import MOVED
from nlpgen._core.signature import StageRange
from tests.releases.record import FIT, regulator
from tests.tools import require_module

ARCHIVES = sorted(Path(__file__).parent.glob("objects/*.tar.xz"))


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name.partition(".")[0])
def load(request):
    def load(name):
        with tarfile.open(request.param) as archive:
            written_by = archive.extractfile("./casadi_version").read().decode()
            if name == "symbolic" and version(ca.__version__) < version(written_by):
                pytest.skip(f"CasADi {written_by} wrote these expressions, and an older one cannot read them")
            with ca.global_unpickle_context():
                return pickle.load(archive.extractfile(f"./{name}.pickle"))

    return load


def version(text):
    return [int(part) for part in text.split(".")[:2]]


def test_the_first_release_is_among_them():
    assert "ab8b740.tar.xz" in [path.name for path in ARCHIVES]


def test_programs_can_import_from_the_former_paths():
    import nlpgen.flat.quadratic_program
    from nlpgen.general import Problem
    from nlpgen.signature import StageRun

    assert (Problem, StageRun) == (nlpgen.Problem, StageRange)
    assert nlpgen.flat.quadratic_program.QuadraticProgram is nlpgen.QuadraticProgram
    for former, present in MOVED.items():
        assert importlib.import_module(former).__name__ == former
        assert importlib.import_module(present).__name__ == present
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("nlpgen.general.nothing")


def test_options_and_small_values_keep_their_contents(load):
    kept = load("plain")
    options = kept["options"]
    assert (options.name, options.maxit, options.printlevel) == ("kept", 17, 0)
    assert options.nlp.integrator.type == kept["group"].integrator.type == nlpgen.nlp.integrators.IRK4
    options.nlp.TolStat = 1e-3
    assert kept["group"].TolStat == 1e-3
    assert kept["external"].minlpPostBranching == [None, "rule.c"]
    assert kept["dump"].model.N == 4 and kept["dump"].options is options
    assert kept["curve"].derivative()(2) == pytest.approx(12)
    assert kept["cause"] is nlpgen.Cause.STALLED
    assert {type(error) for error in kept["errors"]} > {nlpgen.ModelError, nlpgen.dump.DumpError}
    assert (kept["scenario"].state, kept["learned"].cost) == ([1], 0.5)
    assert kept["functions"][0] is nlpgen.nlp.integrate


def test_a_model_reads_back_and_takes_assignments_as_a_new_one_does(load):
    for model in (
        load("plain")["model"],
        pickle.loads(pickle.dumps(regulator())),
        copy.deepcopy(regulator()),
    ):
        assert model.nvar + 1 == 3 and not model.nh and float(model.eq(ca.DM([1, 2]))) == 3
        assert model.soft_bounds == nlpgen.Soft([1], 5)
        model.nh[1] = 2
        assert model.nh[:] == [0, 2, 0, 0]
        assert not model.scale
        model.scale[1] = [3, 4]
        assert list(model.scale[1]) == [3, 4]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("group", "name", "data", "key", "expected"),
    [
        ("plain", "model", {"xinit": 4, "ub2": 1, "ub3": 1, "ub4": 1}, "x1", [-1, 4]),
        ("plain", "qp", {}, "x", [-0.2, 0.6]),
        ("symbolic", "problem", FIT, "x", [[0.5, 0], [1.5, 0]]),
        ("symbolic", "game", {"target": 1}, "u", [0.8]),
    ],
)
def test_a_description_generates_and_solves(load, generate, group, name, data, key, expected):
    output, exitflag, _ = generate(load(group)[name]).solve(data)
    assert exitflag == 1
    np.testing.assert_allclose(output[key], expected, atol=2e-3)


def test_symbols_and_sets_make_further_constraints(load):
    kept = load("symbolic")
    problem, cube = kept["problem"], kept["cube"]
    problem.subject_to(kept["inside"], cube <= 3)
    assert problem.multiplier(cube <= 3).shape == (2, 1, 2)
    assert kept["product"].contains(problem.variable("more", 10)).shape == (10,)


def test_the_results_of_solving_and_tuning_are_whole(load):
    kept = load("solver")
    output, exitflag, info = kept["result"]
    assert (exitflag, info.cause) == (1, nlpgen.Cause.CONVERGED)
    np.testing.assert_allclose(kept["tuned"].solver.solve(FIT)[0]["x"], output["x"], atol=1e-4)
    assert kept["tuned"].options.name == kept["signature"].name == "tuned"
    assert "stage 1, row 2, column 3" in str(kept["wrong"])


@pytest.mark.slow
def test_a_torch_layer_still_differentiates(load):
    require_module("torch", 'pip install "nlpgen[torch]"')
    import torch

    target = torch.full((2, 2), 0.2, requires_grad=True)
    load("torch")["layer"](target).sum().backward()
    np.testing.assert_allclose(target.grad, 1, atol=1e-3)
