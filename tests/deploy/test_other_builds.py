"""Builds by make, by CMake and by hand, with a project's own flags and with awkward names."""

import json
import math
import re
import subprocess
from contextlib import closing
from types import SimpleNamespace

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen._core import resources
from tests.deploy.line import Line
from tests.tools import require

CALLER = """
#include <complex.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include "NAME.h"
int main(void) {
    static NAME_params params;
    NAME_output output;
    const union { unsigned long long bits; double number; } nan = {0x7ff8000000000000};
    NAME_default_params(&params);
    params.p[0] = 1;
    printf("%d ", NAME_solve(&params, &output, 0, NAME_internal_mem(0), 0, 0));
    printf("%.9f %d ", output.x[0], RAND_MAX > EXIT_FAILURE && sqrt(4.0) == 2 && time(0) > SIGINT);
    params.p[0] = nan.number;
    printf("%d", NAME_solve(&params, &output, 0, NAME_internal_mem(0), 0, 0));
}
"""
EXPECTED = pytest.approx([1, math.sin(1), 1, -11], abs=1e-6)


def sines(*more_names):
    """Every x is the sine of its p. There are enough of them for the vector code."""
    problem = nlpgen.Problem()
    x, p = problem.variable("x", 16), problem.parameter("p", 16, default=0)
    others = [problem.variable(name) for name in more_names]
    problem.minimize(ca.sumsqr(x - ca.sin(p)) + sum((each - 1) ** 2 for each in others))
    return problem


def run(*arguments):
    done = subprocess.run([*map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def by_cmake(folder, project_lines="", target=None):
    """Returns what the caller prints. The example and the server are built too."""
    require("cmake", "make")
    name, parent = folder.name, folder.parent
    (parent / "caller.c").write_text(CALLER.replace("NAME", name))
    (parent / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.13)\nproject(parent C)\n{project_lines}\n"
        f"add_subdirectory({name})\nadd_executable(caller caller.c)\n"
        f"target_link_libraries(caller PRIVATE {target or name})\n"
    )
    run("cmake", "-S", parent, "-B", parent / "out")
    run("make", "-C", parent / "out", "caller", f"{name}_example", f"{name}_server")
    return [*map(float, run(parent / "out/caller").split())]


def by_make(folder, *flags):
    require("make")
    name, parent = folder.name, folder.parent
    (parent / "caller.c").write_text(CALLER.replace("NAME", name))
    run("make", "-C", folder, "all", "server", f"CFLAGS={' '.join(flags)}")
    library = folder / f"build/lib{name}.a"
    run(
        "cc",
        *flags,
        "-iquote",
        folder / "include",
        parent / "caller.c",
        library,
        "-lm",
        "-o",
        parent / "caller",
    )
    return [*map(float, run(parent / "caller").split())]


def served(program):
    """Its reply to a NaN, which only a server that knows NaN writes as JSON."""
    command = [program, "--port", "0", "--end-with-stdin"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        with closing(Line(SimpleNamespace(port=int(server.stdout.readline().split()[-1])))) as line:
            reply = line.ask(json.dumps({"solve": {"p": ["nan"] * 16}}).encode())
        return reply["exitflag"], reply["info"]["pobj"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "line", ["add_compile_options(-ffast-math)", 'set(CMAKE_C_FLAGS "-Ofast -funsafe-math-optimizations")']
)
def test_a_cmake_project_with_fast_math_gets_the_right_optimum(generate, tmp_path, line):
    generate(sines(), folder=tmp_path)
    assert by_cmake(tmp_path / "tested", line) == EXPECTED
    assert served(tmp_path / "out/tested/tested_server") == (-11, "nan")


@pytest.mark.slow
def test_make_with_fast_math_gets_the_right_optimum(generate, tmp_path):
    generate(sines(), folder=tmp_path)
    assert by_make(tmp_path / "tested", "-ffast-math") == EXPECTED
    assert served(tmp_path / "tested/build/server") == (-11, "nan")


@pytest.mark.parametrize("compiler", ["gcc", pytest.param("clang", marks=pytest.mark.slow)])
def test_unsafe_math_among_the_options_changes_neither_the_optimum_nor_python(generate, compiler):
    require(compiler)
    solver = generate(sines(), {"build.compiler": compiler, "build.flags": ["-funsafe-math-optimizations"]})
    np.testing.assert_allclose(solver.solve({"p": np.ones(16)})[0]["x"], math.sin(1), rtol=1e-9)
    assert (
        np.float64(1e-308) / 100 > 0
    )  # linking with that flag would flush it to zero, for the whole process


@pytest.mark.parametrize(
    ("compiler", "flag"),
    [
        *(("gcc", flag) for flag in ("-ffast-math", "-funsafe-math-optimizations", "-ffinite-math-only")),
        ("gcc", "-fsingle-precision-constant"),
        *(
            pytest.param("clang", flag, marks=pytest.mark.slow)
            for flag in ("-ffast-math", "-funsafe-math-optimizations", "-fno-honor-nans")
        ),
    ],
)
def test_a_build_by_hand_with_unsafe_math_does_not_compile(ip, parent, tmp_path, compiler, flag):
    require(compiler)
    command = [compiler, "-O2", "-c", parent / "ip/src/solvers/abi/settings.c", "-o", tmp_path / "settings.o"]
    run(*command)
    refusal = subprocess.run([*command, flag], capture_output=True, text=True, check=False)
    assert refusal.returncode != 0
    assert "needs IEEE arithmetic" in refusal.stderr or "remove_the_flag" in refusal.stderr


MACROS = ["RAND_MAX", "EXIT_SUCCESS", "I", "SIGINT", "SOLVER_IS_FLOAT", "new", "default"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target"),
    [*((name, name) for name in ("math", "time", "signal", "nlpgen")), ("debug", "debug_solver")],
)
def test_awkward_names_build_in_every_way(generate, tmp_path, name, target):
    solver = generate(sines(*MACROS, f"OPTIMAL_{name}"), {"name": name}, folder=tmp_path)
    assert solver.solve({})[0]["RAND_MAX"] == pytest.approx(1)
    assert by_cmake(tmp_path / name, target=target) == EXPECTED
    if name in ("math", "nlpgen"):
        assert by_make(tmp_path / name) == EXPECTED


def test_a_variable_may_be_named_like_a_macro_that_the_example_meets(generate, tmp_path):
    generate(sines(*MACROS), {"name": "nlpgen", "max_num_mem": 0}, folder=tmp_path)
    run(
        "cc",
        tmp_path / "nlpgen/example/main.c",
        tmp_path / "nlpgen/lib/libnlpgen.a",
        "-lm",
        "-o",
        tmp_path / "a",
    )
    assert "exit flag: 1" in run(tmp_path / "a")


@pytest.mark.slow
def test_a_solver_may_be_named_like_the_start_of_an_internal_function(generate):
    model = nlpgen.nlp.SymbolicModel(3)
    model.nvar, model.objective, model.E, model.xinitidx = 101, ca.sumsqr, np.eye(101)[1:], range(1, 101)
    model.eq = lambda z: 0.5 * z[1:] + z[:-1]
    assert generate(model, {"name": "dense"}).solve({"xinit": np.ones(100)})[1] == 1


def test_no_internal_name_has_the_two_underscores_that_set_a_solvers_own_apart():
    for path in (
        *resources.folder("solvers").rglob("*.[ch]"),
        *resources.folder("integrators").glob("*.[ch]"),
    ):
        assert not re.findall(r"\b[a-z]\w*[a-z0-9]__\w+", path.read_text()), path
