"""What a release wrote opens and solves. Each archive is named after its release's commit."""

import json
import pickle
import platform
import shutil
import sys
import tarfile
import warnings
from pathlib import Path

import numpy as np
import pytest

import nlpgen
from nlpgen.command_line import main
from tests.releases.record import KINDS, options_for

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))
RUNS_THEIR_LIBRARIES = (sys.platform, platform.machine()) == ("linux", "x86_64")
DUMPED = ["interior_point", *(pytest.param(name, marks=pytest.mark.slow) for name in ("sqp", "search"))]


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda path: path.name.partition(".")[0])
def release(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(request.param) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def assert_solves(solver, release, name, **more):
    expected = recorded(release, name)
    output, exitflag, info = solver.solve(expected["problem"] | more)
    assert exitflag == 1, solver.explain()
    assert list(output) == list(expected["output"])
    for key, values in expected["output"].items():
        np.testing.assert_allclose(
            output[key], values, atol=2e-2 if name == "sqp" else 1e-4
        )  # it is in float
    return info


def test_the_first_release_is_among_them():
    assert "ab8b740.tar.xz" in [path.name for path in ARCHIVES]


@pytest.mark.parametrize("name", KINDS)
def test_a_folder_loads_as_it_is(release, name, capsys):
    library = release / name / f"lib/lib{name}.so"
    before = library.read_bytes()
    solver = nlpgen.nlp.Solver.from_directory(release / name)
    assert_solves(solver, release, name)
    assert "exit flag 1" in solver.explain()
    assert library.read_bytes() == before or not RUNS_THEIR_LIBRARIES
    assert main(["info", str(release / name)]) == 0
    assert all(key in capsys.readouterr().out for key in list(recorded(release, name)["problem"])[:1])


@pytest.mark.parametrize("name", KINDS)
def test_a_pickle_loads_with_its_last_solve(release, name):
    solver = pickle.loads((release / f"{name}.pickle").read_bytes())
    if RUNS_THEIR_LIBRARIES:
        assert f"exit flag 1 after {recorded(release, name)['it']} iteration" in solver.explain()
    assert_solves(solver, release, name, **({} if name == "sqp" else {"warm_start": True}))
    assert_solves(pickle.loads(pickle.dumps(solver)), release, name)


@pytest.mark.parametrize("name", DUMPED)
def test_a_dump_generates_and_solves(release, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model, options, outputs, [problem] = nlpgen.dump.load(recorded(release, name)["dump"], release / "dumps")
    assert_solves(model.generate_solver(options, outputs), release, name, **problem)


@pytest.mark.parametrize(
    "name", [name if name == "qp" else pytest.param(name, marks=pytest.mark.slow) for name in KINDS]
)
def test_a_folder_is_rebuilt_from_its_sources_and_served(release, name, tmp_path):
    folder = shutil.copytree(release / name, tmp_path / name)
    shutil.rmtree(folder / "lib")
    assert_solves(nlpgen.nlp.Solver.from_directory(folder), release, name)
    with nlpgen.tcp.start(folder) as remote:
        assert_solves(remote, release, name)


@pytest.mark.parametrize("edited", [None, "src/solvers/abi/settings.c", "server/session.c"])
def test_generating_over_a_folder_warns_only_of_an_edit(release, tmp_path, monkeypatch, edited):
    folder, (make, settings, _) = shutil.copytree(release / "qp", tmp_path / "qp"), KINDS["qp"]
    if edited:
        (folder / edited).write_text("/* mine */\n")
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert_solves(
            make().generate_solver(options_for("qp", settings | {"build.flags": None})), release, "qp"
        )
    assert len(caught) == bool(edited)
    if edited:
        assert (folder / "edited/1" / edited).read_text() == "/* mine */\n"
        assert f"edited/1/{edited}" in str(caught[0].message)
