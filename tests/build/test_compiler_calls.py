"""Which compiler is called, with which flags, and what the user reads when it fails."""

import platform
import sys
from dataclasses import replace

import pytest

from nlpgen import BuildError
from nlpgen._codegen.sources import Unit
from nlpgen._core.settings import BuildSettings
from tests import toy
from tests.tools import require
from tests.toy import install

pytestmark = pytest.mark.usefixtures("empty_cache")


def command_for(commands, word):
    (command,) = (command for command in commands if word in command)
    return command


@pytest.mark.parametrize(("optlevel", "flag"), [(0, "-O1"), (1, "-Os"), (2, "-O2"), (3, "-O2")])
def test_optlevel_applies_to_all_but_straight_line_code(tmp_path, commands, optlevel, flag):
    toy.generate(tmp_path, optlevel=optlevel)
    levels = {
        unit: [word for word in command_for(commands, unit) if word.startswith("-O")]
        for unit in ("./src/solver.c", "./factor.c")
    }
    assert levels == {"./src/solver.c": [flag], "./factor.c": ["-O1"]}


@pytest.mark.parametrize("compiler", ["gcc", pytest.param("clang", marks=pytest.mark.slow)])
def test_lanes_and_the_users_flags_reach_either_compiler(tmp_path, commands, monkeypatch, compiler):
    require(compiler)
    monkeypatch.setenv("CC", f"{compiler} -DFROM_CC=100")
    flags = ("-Wall", "-Wextra", "-Werror", "-DMINE=10", "-lm")
    folder = toy.generate(tmp_path, "FROM_CC + MINE + NLPGEN_LANES", lanes=2, flags=flags)
    assert toy.factor_of(folder) == 112
    assert set(flags) <= set(command_for(commands, "-shared"))
    is_gcc = toy.manifest_of(folder)["binary"]["compiler"].startswith("gcc")
    assert ("-fexpensive-optimizations" in command_for(commands, "./factor.c")) == is_gcc


def test_flags_that_a_compiler_does_not_know_are_left_out(tmp_path, monkeypatch):
    picky = tmp_path / "picky cc"
    picky.write_text('#!/bin/sh\ncase "$*" in *=native*|*-fno-trapping-math*) exit 1;; esac\nexec cc "$@"\n')
    picky.chmod(0o755)
    monkeypatch.setenv("CC", str(picky))
    folder = toy.generate(tmp_path)
    assert toy.factor_of(folder) == 1
    assert "-fno-math-errno" in toy.manifest_of(folder)["binary"]["flags"]


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="names x86 features")
def test_a_chosen_architecture_replaces_the_native_one(tmp_path):
    binary = toy.manifest_of(toy.generate(tmp_path, flags=("-march=core2",)))["binary"]
    assert "-march=native" not in binary["flags"]
    assert binary["cpu_features"] == ["pni", "ssse3"]


@pytest.mark.parametrize(("variable", "value"), [("PATH", ""), ("CC", "no-such-cc -O2"), ("CC", "'")])
def test_without_a_compiler_the_error_says_what_to_install(tmp_path, monkeypatch, variable, value):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    monkeypatch.setenv(variable, value)
    with pytest.raises(BuildError, match=r"No C compiler was found.*Install gcc or clang"):
        toy.generate(tmp_path)


def test_a_syntax_error_is_reported_in_the_compilers_words(tmp_path):
    with pytest.raises(BuildError, match=r"(?s)could not compile factor\.c.*factor\.c:2:.*undeclared_name"):
        toy.generate(tmp_path, "undeclared_name")


def test_a_missing_function_fails_the_build_and_not_the_loading(tmp_path):
    with pytest.raises(BuildError, match=r"(?s)could not link.*toy_factor"):
        toy.generate(tmp_path, extra={"factor.c": "int unrelated;\n"})


def test_an_unknown_flag_is_named_and_reaches_no_shell(tmp_path):
    with pytest.raises(BuildError, match="-fno-such-flag"):
        toy.generate(tmp_path, flags=(f"-fno-such-flag; touch {tmp_path}/touched",))
    assert not (tmp_path / "touched").exists()


def test_flags_that_would_disable_the_checks_for_nan_are_refused(tmp_path):
    with pytest.raises(BuildError, match="Remove -ffast-math"):
        toy.generate(tmp_path, flags=("-ffast-math",))


@pytest.mark.parametrize("second", ["other", "own"], ids=["joined", "a private name is shared"])
def test_the_quickest_build_joins_the_files_of_a_folder_where_it_can(tmp_path, commands, second):
    texts = {
        f"src/solvers/extra/{file}.c": (
            f"#include <math.h>\n#define SIZE {size}\nstatic int {name} = SIZE;\nint *{file} = &{name};\n"
        )
        for size, (file, name) in enumerate([("first", "own"), ("second", second)])
    }
    sources = toy.sources(7, "toy", texts)
    sources = replace(sources, units=(*sources.units, *map(Unit, texts)))
    assert toy.factor_of(install(sources, BuildSettings(optlevel=0, flags=("-Werror",)), tmp_path)) == 7
    assert command_for(commands, "./src/solvers/extra/joined.c")
    assert any("./src/solvers/extra/first.c" in command for command in commands) == (second == "own")
