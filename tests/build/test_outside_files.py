"""A change to any file that a build reads leads to a new solver."""

import subprocess
from dataclasses import replace

import pytest

from nlpgen import FolderError
from nlpgen._core.settings import BuildSettings
from tests import toy
from tests.toy import install

pytestmark = pytest.mark.usefixtures("empty_cache")

FACTOR = "double toy_factor(void) { return FACTOR; }\n"
LINKED = {"factor.c": "double mine(void);\ndouble toy_factor(void) { return mine(); }\n"}


@pytest.fixture
def outside(tmp_path):
    (tmp_path / "my $dir #1").mkdir()
    return tmp_path / "my $dir #1"


def generate(parent, include, *flags):
    """The factor's file counts as the user's own."""
    sources = toy.sources(extra={"factor.c": f"{include}\n{FACTOR}"})
    units = tuple(replace(unit, users=unit.path == "factor.c") for unit in sources.units)
    return install(replace(sources, units=units), BuildSettings(flags=flags), parent)


WAYS_TO_INCLUDE = {
    "an absolute path": lambda folder: [f'#include "{folder}/mine.h"'],
    "-I": lambda folder: ['#include "mine.h"', f"-I{folder}"],
    "-isystem": lambda folder: ["#include <mine.h>", "-isystem", str(folder)],
    "-include": lambda folder: ["", "-include", f"{folder}/mine.h"],
    "another header": lambda folder: ["#include <outer.h>", f"-I{folder}"],
}


@pytest.mark.parametrize("way", WAYS_TO_INCLUDE)
def test_an_edited_header_is_compiled(tmp_path, outside, commands, way):
    (outside / "outer.h").write_text('#include "mine.h"\n')
    for factor, parent in [(1, tmp_path), (2, tmp_path), (3, tmp_path / "other")]:
        (outside / "mine.h").write_text(f"#define FACTOR {factor}\n")
        assert toy.factor_of(generate(parent, *WAYS_TO_INCLUDE[way](outside))) == factor
    commands.clear()
    assert toy.factor_of(generate(tmp_path, *WAYS_TO_INCLUDE[way](outside))) == 3
    assert commands == []


def test_the_environments_include_path_counts(tmp_path, monkeypatch):
    for factor in (1, 2):
        (tmp_path / str(factor)).mkdir()
        (tmp_path / str(factor) / "mine.h").write_text(f"#define FACTOR {factor}\n")
        monkeypatch.setenv("CPATH", str(tmp_path / str(factor)))
        assert toy.factor_of(generate(tmp_path, "#include <mine.h>")) == factor


def test_a_file_of_flags_counts(tmp_path, outside):
    for factor in (1, 2):
        (outside / "flags").write_text(f"-DFACTOR={factor}")
        assert toy.factor_of(generate(tmp_path, "", f"@{outside}/flags")) == factor


def test_the_library_for_a_target_follows_its_headers(tmp_path, outside):
    archives = set()
    for factor in (1, 2):
        (outside / "mine.h").write_text(f"#define FACTOR {factor}\n")
        folder = toy.generate(
            tmp_path,
            "FACTOR",
            flags=("-DFACTOR=0",),
            target_compiler=("cc",),
            target_flags=("-include", f"{outside}/mine.h"),
        )
        archives.add((folder / "lib_target/libtoy.a").read_bytes())
    assert len(archives) == 2


def make_library(path, factor):
    (path.parent / "mine.c").write_text(f"double mine(void) {{ return {factor}; }}\n")
    subprocess.run(["cc", "-fPIC", "-c", "mine.c"], cwd=path.parent, check=True)
    path.unlink(missing_ok=True)
    link = ["ar", "rcs", path] if path.suffix == ".a" else ["cc", "-shared", "-o", path]
    subprocess.run([*link, "mine.o"], cwd=path.parent, check=True)


@pytest.mark.parametrize(
    "flags", ["{}/libmine.a", "-L{};-lmine", "-L;{};-l;mine", "-L{};-l:libmine.a", "-Wl,-L{},-lmine"]
)
def test_an_edited_library_is_linked(tmp_path, outside, flags):
    for factor in (1, 2):
        make_library(outside / "libmine.a", factor)
        folder = toy.generate(tmp_path, extra=LINKED, flags=tuple(flags.format(outside).split(";")))
        assert toy.factor_of(folder) == factor


def test_a_shared_library_that_changes_while_it_is_loaded_is_not_passed_off_as_the_new_one(tmp_path, outside):
    flags = (f"{outside}/libmine.so",)
    make_library(outside / "libmine.so", 1)
    earlier = toy.Solver.from_directory(toy.generate(tmp_path, extra=LINKED, flags=flags))
    make_library(outside / "libmine.so", 2)
    folder = toy.generate(tmp_path, extra=LINKED, flags=flags)
    with pytest.raises(FolderError, match=r"libmine\.so has changed.*restart Python"):
        toy.factor_of(folder)
    del earlier
    assert toy.factor_of(folder) == 2
