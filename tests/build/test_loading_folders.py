"""Loading a folder that is foreign, incomplete, old or no solver at all."""

import errno
import json
import shutil
from pathlib import Path

import pytest

from nlpgen import FolderError
from nlpgen._core.hashing import hash_bytes
from nlpgen.build.folder import SolverFolder
from nlpgen.build.manifest import decode
from nlpgen.run.solver import Solver
from tests import toy

LIBRARY = "lib/libtoy.so"


def built_elsewhere(folder, **binary):
    """Puts in a library that would be noticed if it ran."""
    shutil.copy(toy.generate(folder.parent / "other", 2) / LIBRARY, folder / LIBRARY)
    binary["sha256"] = hash_bytes((folder / LIBRARY).read_bytes())
    toy.edit_manifest(folder, lambda manifest: manifest["binary"].update(binary))


def unloadable(folder):
    (folder / LIBRARY).write_bytes(b"no library")
    toy.edit_manifest(folder, lambda manifest: manifest["binary"].update(sha256=hash_bytes(b"no library")))


OBSTACLES = {
    "other vector instructions": lambda folder: built_elsewhere(folder, cpu_features=["avx1024"]),
    "other platform": lambda folder: built_elsewhere(folder, platform="linux-vax"),
    "no library": lambda folder: shutil.rmtree(folder / "lib"),
    "truncated library": lambda folder: (folder / LIBRARY).write_bytes((folder / LIBRARY).read_bytes()[:999]),
    "library that does not load": unloadable,
}


@pytest.fixture
def folder(tmp_path):
    return toy.generate(tmp_path)


@pytest.mark.parametrize("obstacle", OBSTACLES)
def test_a_library_that_cannot_run_here_is_rebuilt(folder, obstacle):
    before = toy.contents(folder)
    OBSTACLES[obstacle](folder)
    assert toy.factor_of(folder) == 1
    assert toy.contents(folder) == before


def test_a_read_only_folder_is_rebuilt_elsewhere(folder, monkeypatch, empty_cache):
    def refuse(self):  # permissions would not stop root
        raise OSError(errno.EROFS, "Read-only file system")

    OBSTACLES["other vector instructions"](folder)
    before = toy.contents(folder)
    monkeypatch.setattr(SolverFolder, "locked", refuse)
    assert toy.factor_of(folder) == 1
    assert toy.contents(folder) == before


def test_rebuilding_uses_the_folders_own_sources_and_flags(tmp_path):
    folder = toy.generate(tmp_path, "MINE", flags=("-DMINE=5",))
    (folder / LIBRARY).unlink()
    (folder / "factor.c").write_text((folder / "factor.c").read_text().replace("MINE", "2 * MINE"))
    assert toy.factor_of(folder) == 10


def test_a_library_that_runs_needs_no_sources_and_no_compiler(folder, monkeypatch):
    shutil.rmtree(folder / "src")
    shutil.rmtree(folder / ".nlpgen")
    monkeypatch.setenv("CC", "no-such-cc")
    assert toy.factor_of(folder) == 1


def test_an_impossible_rebuild_gives_both_reasons(folder, monkeypatch):
    OBSTACLES["other vector instructions"](folder)
    monkeypatch.setenv("CC", "no-such-cc")
    with pytest.raises(FolderError, match=r"processor with avx1024.*No C compiler"):
        Solver.from_directory(folder)
    (folder / "src" / "abi.h").unlink()
    with pytest.raises(FolderError, match=r"missing, such as src/abi\.h"):
        Solver.from_directory(folder)


@pytest.mark.parametrize("name", ["missing", ".", "toy/factor.c"])
def test_a_path_without_a_solver_is_refused_and_left_alone(folder, name):
    with pytest.raises(FolderError, match="holds no generated solver"):
        Solver.from_directory(str(folder.parent / name))
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.parametrize("text", [b"", b"[]", b"{}", b'{"format": 1}', b'{"format": "1"}', b"\xff\xfe\xfd"])
def test_a_damaged_manifest_is_refused(folder, text):
    (folder / "manifest.json").write_bytes(text)
    with pytest.raises(FolderError, match="damaged"):
        Solver.from_directory(folder)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda manifest: manifest.update(format=2), "newer nlpgen"),
        (lambda manifest: manifest["files"].append("../outside"), "not inside the folder"),
        (lambda manifest: manifest["signature"]["outputs"].pop(), "disagree"),
        (lambda manifest: manifest["signature"]["inputs"][0].update(size="12"), "damaged"),
        (lambda manifest: manifest["signature"]["inputs"][0].update(size=-1), "damaged"),
        (lambda manifest: manifest["signature"]["inputs"][0].update(stage_sizes=[9, 9]), "damaged"),
        (lambda manifest: manifest["signature"]["inputs"][0].update(omissible=[12]), "damaged"),
    ],
)
def test_a_manifest_that_cannot_be_trusted_is_refused(folder, edit, message):
    toy.edit_manifest(folder, edit)
    with pytest.raises(FolderError, match=message):
        Solver.from_directory(folder)


def test_the_manifest_is_strict_json_and_keeps_the_signature(folder):
    text = (folder / "manifest.json").read_bytes()
    assert json.loads(text, parse_constant=pytest.fail)["format"] == 1
    assert decode(text).signature == toy.sources().signature


def test_a_manifest_of_format_1_with_keys_missing_and_unknown_still_loads(folder):
    shutil.copy(Path(__file__).with_name("format_1.json"), folder / "manifest.json")
    output, exitflag, info = Solver.from_directory(folder).solve({"first": range(34)})
    assert (output["all"].tolist(), exitflag, info.solves) == (list(range(34)), 1, 1)
