"""Writing a solver folder never loses a solver or a file of the user's."""

import contextlib
import itertools
import os
import shutil

import pytest

import nlpgen
from nlpgen import BuildError, FolderError
from nlpgen.build.folder import SolverFolder
from nlpgen.run.solver import Solver
from tests import toy


class Killed(BaseException):
    pass


def test_a_folder_holds_the_sources_the_library_and_a_manifest_that_lists_them(tmp_path):
    folder = toy.generate(tmp_path)
    owned = {*toy.sources().files, "lib/libtoy.a", "lib/libtoy.so"}
    assert folder == tmp_path / "toy"
    assert set(toy.contents(folder)) == owned | {"manifest.json"}
    assert set(toy.manifest_of(folder)["files"]) == owned


def test_solvers_of_one_name_each_go_on_solving_their_own_problem(tmp_path):
    solvers = [Solver.from_directory(toy.generate(tmp_path, factor)) for factor in (1, 2, 3, 1)]
    shutil.rmtree(tmp_path / "toy")
    assert [toy.factor_of(solver) for solver in solvers] == [1, 2, 3, 1]


def test_odd_paths_work_and_a_folder_can_be_moved_and_renamed(tmp_path):
    folder = toy.generate(tmp_path / "my dir (v2)" / "é" / "$(a) 'b\" *;")
    assert toy.factor_of(folder.rename(tmp_path / "-moved ü")) == 1


@pytest.mark.parametrize("name", ["a-b", "../x", "x*/y", ""])
def test_a_name_that_is_no_identifier_is_refused(tmp_path, name):
    with pytest.raises(BuildError, match="no C identifier"):
        toy.generate(tmp_path / "parent", name=name)
    assert not any(tmp_path.iterdir())


def test_regenerating_keeps_the_users_files_and_removes_its_own_old_ones(tmp_path):
    folder = toy.generate(tmp_path, extra={"old/only.h": "", "src/old.h": ""})
    mine = {"notes.txt": b"a", "src/mine.c": b"b", "lib/libmine.so": b"c"}
    for name, data in mine.items():
        (folder / name).write_bytes(data)
    toy.generate(tmp_path, 2)
    assert toy.contents(folder) == toy.contents(toy.generate(tmp_path / "fresh", 2)) | mine
    assert not (folder / "old").exists()


def test_regenerating_touches_only_what_differs(tmp_path):
    folder = toy.generate(tmp_path)
    before = toy.contents(folder)
    for name in before:
        os.utime(folder / name, (0, 0))
    (folder / "factor.c").unlink()
    toy.generate(tmp_path)
    assert toy.contents(folder) == before
    assert {name for name in before if (folder / name).stat().st_mtime} == {"factor.c", "manifest.json"}


def test_a_failed_compilation_leaves_everything_as_it_was(tmp_path):
    folder = toy.generate(tmp_path)
    before = toy.contents(folder)
    for name in ("toy", "new"):
        with pytest.raises(BuildError):
            toy.generate(tmp_path, "syntax error", name)
    assert toy.contents(folder) == before
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.parametrize("earlier", [True, False], ids=["over a solver", "in a new folder"])
def test_a_writer_that_dies_at_any_step_leaves_one_whole_solver(tmp_path, monkeypatch, earlier):
    extra = {"new/file.h": ""}
    toy.generate(tmp_path / "cached", 2, extra=extra)
    expected = toy.contents(toy.generate(tmp_path / "expected", 3))
    replace, found = os.replace, []
    for fatal in itertools.count():
        parent, steps = tmp_path / str(fatal), itertools.count()
        if earlier:
            toy.generate(parent, 1, extra={"old.h": ""})

        def dying(source, target, steps=steps, fatal=fatal):
            if next(steps) == fatal:
                raise Killed
            replace(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", dying)
            try:
                toy.generate(parent, 2, extra=extra)
                break
            except Killed:
                pass
        try:
            found.append(toy.factor_of(parent / "toy"))
        except FolderError:
            found.append(None)
        assert toy.contents(toy.generate(parent, 3)) == expected
    assert len(found) > 3
    assert found == [1 if earlier else None] + [2] * (len(found) - 1)


def test_a_process_killed_while_it_holds_the_lock_blocks_nobody(tmp_path):
    folder = toy.generate(tmp_path)
    code = (
        "import pathlib\nfrom nlpgen.build.folder import SolverFolder\n"
        "with SolverFolder(pathlib.Path(sys.argv[1])).locked():\n"
        "    print('locked', flush=True); import time; time.sleep(60)"
    )
    with toy.start_python(code, folder) as process:
        assert process.stdout.readline() == "locked\n"
        process.kill()
    assert toy.factor_of(toy.generate(tmp_path, 2)) == 2


def test_processes_that_generate_at_once_each_get_their_own_solver(tmp_path, empty_cache):
    code = (
        "import pathlib\nfrom nlpgen.build import install_bundle\n"
        "parent, factor = pathlib.Path(sys.argv[1]), int(sys.argv[2])\n"
        "for _ in range(25):\n"
        "    bundle = install_bundle(toy.sources(factor), toy.BuildSettings(), parent)\n"
        "    assert toy.factor_of(toy.Solver(bundle)) == factor\n"
        "    assert toy.factor_of(parent / 'toy') in (1, 2)"
    )
    processes = [toy.start_python(code, tmp_path, factor) for factor in (1, 2, 2)]
    for process in processes:
        process.communicate()
    assert [process.returncode for process in processes] == [0, 0, 0]
    folder = tmp_path / "toy"
    assert toy.contents(folder) == toy.contents(toy.generate(tmp_path / "alone", int(toy.factor_of(folder))))


def test_generating_returns_its_own_solver_although_the_folder_is_replaced_at_once(
    generate, tmp_path, monkeypatch
):
    def model(target):
        made = nlpgen.nlp.SymbolicModel(1)
        made.nvar, made.objective = 1, lambda z: (z - target) ** 2
        return made

    @contextlib.contextmanager
    def followed_by_a_rival(folder):
        with locked(folder):
            yield
        monkeypatch.undo()
        generate(model(2), folder=tmp_path)

    locked = SolverFolder.locked
    monkeypatch.setattr(SolverFolder, "locked", followed_by_a_rival)
    solvers = generate(model(1), folder=tmp_path), Solver.from_directory(tmp_path / "tested")
    assert [solver.solve({})[0]["x1"] for solver in solvers] == pytest.approx([1, 2])


def test_without_overwrite_only_a_different_solver_is_refused(tmp_path):
    folder = toy.generate(tmp_path, overwrite=False)
    assert toy.generate(tmp_path, overwrite=False) == folder
    with pytest.raises(BuildError, match=r"different solver.*overwrite"):
        toy.generate(tmp_path, 2, overwrite=False)
    assert toy.factor_of(folder) == 1


@pytest.mark.parametrize("name", ["toy", "toy/manifest.json", "toy/factor.c", "toy/src", "toy/factor.c/a"])
def test_what_nlpgen_did_not_write_is_not_overwritten(tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text('{"mine": 1}')
    with pytest.raises(BuildError, match="toy"):
        toy.generate(tmp_path)
    assert toy.contents(tmp_path) == {name: b'{"mine": 1}'}


def test_a_new_source_file_does_not_replace_one_that_the_user_added(tmp_path):
    folder = toy.generate(tmp_path)
    (folder / "added.h").write_text("mine")
    with pytest.raises(BuildError, match=r"added\.h is in the way"):
        toy.generate(tmp_path, 2, extra={"added.h": ""})
    assert (folder / "added.h").read_text() == "mine"
    assert toy.factor_of(folder) == 1


def test_a_folder_with_unrelated_files_is_shared(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "main.py").write_text("mine")
    assert toy.factor_of(toy.generate(tmp_path)) == 1
    assert (tmp_path / "toy" / "main.py").read_text() == "mine"
