"""Programs in C and C++ that use a solver folder."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import nlpgen
from nlpgen.command_line import main
from tests.callbacks import cart_model
from tests.solver import pendulum
from tests.solver.c_programs import WARNINGS, run
from tests.solver.harness import to_model
from tests.solver.pendulum import data
from tests.tools import require, require_sanitizers

HERE = Path(__file__).parent
UB = np.tile([1, 3, 0.6], 10)


def assert_like_python(printed, ip):
    *lines, log = printed.splitlines()
    assert log.startswith("ip: exit flag 1")
    rows = [(label, np.array(numbers, float)) for label, *numbers in map(str.split, lines[1:])]
    cold = data(target=2, ub=UB, x0=None)
    problems = {
        "zeros": cold | {"x0": np.full(30, 0.1)},
        "warm": data(target=1.9, ub=UB, warm_start=1, shift=0),
        "defaults": cold,
        "limited": cold | {"maxit": 2, "z_init_03": [np.inf, 0.5, np.inf]},
    }
    expected = {label: ip.solve(problem) for label, problem in problems.items()}
    assert [label for label, _ in rows] == ["zeros", *["warm"] * 5, "defaults", "limited", "timed"]
    for label, (flag, iterations, identity, _, *values) in rows[:-1]:
        output, exitflag, info = expected[label]
        assert (flag, iterations, identity) == (exitflag, info.it, info.solver_id[7]), label
        np.testing.assert_allclose(values, [*output["z"], *output["errno"]], atol=1e-9)
    flag, _, _, seconds = rows[-1][1][:4]
    assert flag == 2 and 5 <= seconds < 10 and seconds % 0.25 == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "own_files", [[], ["ip/ip_interface.c", "ip/ip_model.c"]], ids=["library", "own files"]
)
@pytest.mark.parametrize("library", ["libip.a", "libip.so"])
def test_c_gets_pythons_results(ip, parent, tmp_path, own_files, library):
    require_sanitizers("cc", "address")
    command = ["cc", *WARNINGS, "-fsanitize=address", "-I.", HERE / "caller.c", *own_files]
    run(*command, parent / "ip/lib" / library, "-lm", "-o", tmp_path / "caller", cwd=parent)
    assert_like_python(run(tmp_path / "caller"), ip)


@pytest.mark.slow
def test_neon_gets_the_hosts_results_in_the_memory_that_info_states(ip, parent, tmp_path, capsys):
    require("aarch64-linux-gnu-gcc", "qemu-aarch64")
    library = parent / "ip/lib_target/libip.a"
    assert re.search(r"fmla\s+v\d+\.2d", run("aarch64-linux-gnu-objdump", "-d", library))
    run(
        "aarch64-linux-gnu-gcc",
        "-static",
        f"-I{parent}",
        HERE / "caller.c",
        library,
        "-lm",
        "-o",
        tmp_path / "caller",
    )
    printed = run("qemu-aarch64", tmp_path / "caller")
    assert_like_python(printed, ip)
    main(["info", str(parent / "ip")])
    assert f"lib_target/libip.a: {printed.split()[1]} bytes" in capsys.readouterr().out


@pytest.mark.slow
def test_two_solvers_link_into_one_cpp_program_through_cmake(ip, sqp, parent, tmp_path):
    require("cmake", "make", "c++")
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.13)
        project(robot C CXX)
        add_compile_options(-Wall -Wextra -Wpedantic -Werror)
        add_subdirectory("{parent}/ip" ip)
        add_subdirectory("{parent}/sqp" sqp)
        add_executable(robot "{HERE}/robot.cpp")
        target_link_libraries(robot PRIVATE ip sqp)
    """)
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    run("cmake", "--build", tmp_path / "build")
    sqp.reset()
    sqp.prepare(data(target=0.25, xinit=None))
    expected = (
        1,
        ip.solve(data(target=0.25, ub=np.full(30, 3)))[0]["z"][0],
        1,
        sqp.feedback([0.125, 0])[0]["x01"][0],
    )
    np.testing.assert_allclose(np.array(run(tmp_path / "build/robot").split(), float), expected, atol=1e-4)

    for library in (tmp_path / "build/sqp/libsqp.a", parent / "sqp/lib/libsqp.a"):
        needed = {
            name for name in re.findall(r"^(\S+) U", run("nm", "-P", library), re.M) if "sqp_" not in name
        }
        allowed = r"mem(cpy|set|move)|clock_gettime|_GLOBAL_\w+|__stack_chk_fail|(sin|cos|pow|sqrt|fmin)f"
        assert [name for name in needed if not re.fullmatch(allowed, name)] == []


CALLER = """
#include "cart/include/cart.h"
#include <assert.h>
int cart_functions();
static int calls;
static int counted(float *z, float *y, float *l, void *p, float *f, float *nabla_f, float *c, float *nabla_c,
                   float *h, float *nabla_h, float *H, int stage, int iteration, int thread) {
    calls += thread == 1;
    return cart_functions(z, y, l, p, f, nabla_f, c, nabla_c, h, nabla_h, H, stage, iteration);
}
int main(void) {
    static cart_params params;
    cart_output output;
    params.customParams = (float[]){2, 0, 0};
    assert(cart_solve(&params, &output, 0, cart_internal_mem(1), 0, cart_adtool2forces) == 1 && calls == 0);
    assert(cart_solve(&params, &output, 0, cart_internal_mem(1), 0, counted) == 1 && calls > 0);
    printf("%g", output.x10[1]);
}
"""


@pytest.mark.slow
def test_callbacks_in_float_with_the_solvers_header_build_by_make_wherever_they_lie(generate, tmp_path):
    require("make")
    source = tmp_path / "it's $(touch x) #1.c"
    includes = '#include "cart/include/cart.h"\n#include "include/cart_memory.h"\n#include <cart.h>\n'
    text = cart_model.SOURCE.read_text().replace("double", "cart_float").replace("cart(", "cart_functions(")
    source.write_text(includes + text + "\nchar marked[sizeof MARK == 6 ? 1 : -1];\n")
    model = cart_model.with_sizes(nlpgen.nlp.ExternalFunctionModel())
    model.set_main_callback(source, "cart_functions")
    settings = {"name": "cart", "floattype": "float", "customParams": 1, "max_num_mem": 2}
    settings["build.flags"] = ['-DMARK="#$ ;\'"']
    solver = generate(model, settings, folder=tmp_path)
    p = np.array([2, 0, 0], np.float32)
    output, exitflag, info = solver.solve({"xinit": [0, 0], "customParams": p.ctypes.data})
    assert exitflag == 1
    # Now the header exists beside the source, and must not be taken for the user's.
    again = generate(model, settings, folder=tmp_path).solve({"xinit": [0, 0], "customParams": p.ctypes.data})
    assert again[2].solver_id == info.solver_id
    with pytest.raises(nlpgen.ModelError, match=r"takes float, but options\.callback_floattype is double"):
        generate(model, settings | {"callback_floattype": "double"})
    with pytest.raises(nlpgen.ServerError, match="customParams is an address"):
        nlpgen.tcp.start(solver)

    run("make", "-C", tmp_path / "cart")
    assert not list(tmp_path.rglob("x"))
    (tmp_path / "main.c").write_text(CALLER)
    run("cc", "main.c", "cart/build/libcart.a", "-lm", "-o", "caller", cwd=tmp_path)
    assert float(run(tmp_path / "caller")) == pytest.approx(output["x10"][1], abs=1e-2)
    with pytest.raises(nlpgen.ModelError, match="line break"):
        generate(model, settings | {"build.flags": ["-DA\nall:"]})


@pytest.mark.slow
@pytest.mark.parametrize("language", ["c", "c++"])
def test_the_example_runs_and_states_the_memory_that_info_does(sqp, parent, tmp_path, capsys, language):
    require("c++")
    command = [
        "cc",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-x",
        language,
        "example/main.c",
        "-x",
        "none",
        "lib/libsqp.a",
    ]
    run(*command, "-lm", "-o", tmp_path / "example", cwd=parent / "sqp")
    printed = run(tmp_path / "example")
    main(["info", str(parent / "sqp")])
    assert f"lib/libsqp.a: {printed.split()[1]} bytes" in capsys.readouterr().out
    assert "exit flag: " in printed


@pytest.mark.slow
def test_build_files_that_the_user_takes_over_stay_and_none_is_needed_to_rebuild(
    generate, sqp, sqp_settings, parent, tmp_path
):
    folder = shutil.copytree(parent / "sqp", tmp_path / "sqp")
    (folder / "Makefile").write_text("mine")
    shutil.rmtree(folder / "example")
    os.remove(folder / "lib/libsqp.so")
    assert nlpgen.nlp.Solver.from_directory(folder).solve(data())[1] == 1
    model = to_model(pendulum.problem())
    generate(model, sqp_settings, folder=tmp_path)
    assert (folder / "Makefile").read_text() == "mine"
    assert (folder / "example/main.c").exists()
