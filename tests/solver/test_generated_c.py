"""The generated C is clean, portable and self-contained."""

import ctypes.util
import re
import sys

import casadi as ca
import numpy as np
import pytest

from benchmarks.multistage import Multistage, Stage, flatten
from nlpgen import Soft
from tests.solver import pendulum
from tests.solver.c_programs import WARNINGS, run, solve_in_c, sources
from tests.solver.harness import SIDES, Subject, changed, to_model
from tests.solver.pendulum import INF, data
from tests.tools import require, require_sanitizers

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="reads the symbols of ELF files"),
]

PROBLEM = pendulum.problem()
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
BORROWED = re.compile(r"mem(cpy|set|move)|strlen|fputs|clock_gettime|(__)?snprintf(_chk)?|__stack_chk_fail")


def plain():
    return PROBLEM, to_model(PROBLEM), {"printlevel": 2}, data()


def least_squares():
    model = to_model(PROBLEM)
    model.objective, model.LSobjective = None, pendulum.residuals
    return PROBLEM, model, {"nlp.hessian_approximation": "gauss-newton", "optlevel": 1}, data()


def single_stage():
    problem = Multistage([Stage(1, 0, lambda z, p: ca.cosh(z - 1))])
    return problem, to_model(problem), {}, {}


def no_inputs():
    """It estimates the first state."""

    def misfit(z, p):
        return (z[0] - p[0]) ** 2

    inner = Stage(2, 1, misfit, lambda z, p: pendulum.step(ca.vertcat(0, z), p), np.eye(2))
    problem = Multistage([inner] * 6 + [Stage(2, 1, misfit)])
    return problem, to_model(problem), {"optlevel": 0}, {"all_parameters": np.cos(0.3 * np.arange(7))}


def everything(hessian="exact"):
    """Soft rows, run-time bounds, an integrator, a table and an E that is no selection."""
    table = ca.interpolant("table", "bspline", [np.arange(-4.0, 5)], np.sin(np.arange(-4.0, 5)))
    problem = changed(PROBLEM, [7], eq=lambda z, p: 2 * pendulum.step(z, p), E=2 * np.eye(3)[1:])
    model = to_model(problem, SIDES)
    model.soft_bounds, model.soft_ineq = Soft([2], 1, 1), Soft([0], 1)
    model.eq[:7] = None
    model.continuous_dynamics[:7] = lambda x, u: [x[1], u[0] - table(x[0]) - 0.1 * ca.tanh(x[1])]
    settings = {"nlp.integrator.Ts": 0.3, "nlp.integrator.nodes": 30, "nlp.hessian_approximation": hessian}
    return problem, model, settings, data()


def bfgs():
    problem, model, settings, given = everything("bfgs")
    return problem, model, settings | {"optlevel": 0}, given


@pytest.fixture(scope="module")
def built(generate, tmp_path_factory):
    """built(variant) gives its subject, folder and data. gcc compiles it, with warnings as errors."""
    require("gcc", "nm")
    made = {}

    def build(variant):
        if variant not in made:
            problem, model, settings, given = variant()
            settings = {"name": variant.__name__, "optlevel": 2, "build.flags": WARNINGS} | settings
            parent, run_time = tmp_path_factory.mktemp("c"), SIDES if variant in (everything, bfgs) else ()
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("CC", "gcc")
                subject = Subject(generate, problem, settings, run_time, model, parent)
            made[variant] = subject, parent / variant.__name__, given
        return made[variant]

    return build


VARIANTS = [plain, least_squares, single_stage, no_inputs, everything, bfgs]


@pytest.mark.parametrize("variant", [plain, least_squares, single_stage, no_inputs])
def test_the_solution_is_ipopts(built, variant):
    subject, _, given = built(variant)
    subject.solve(given).assert_like_ipopt()


@pytest.mark.parametrize("variant", VARIANTS)
def test_neither_compiler_warns(built, variant):
    require("clang")
    run("clang", *WARNINGS, "-fsyntax-only", *sources(built(variant)[1]))


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_library_exports_its_interface_and_needs_little_but_libm(built, variant):
    folder = built(variant)[1]
    library, libm = folder / "lib" / f"lib{folder.name}.so", ctypes.CDLL(ctypes.util.find_library("m"))
    libc = ctypes.CDLL(ctypes.util.find_library("c"))
    symbols = [line.split()[:2] for line in run("nm", "-DP", library).splitlines()]
    needed = {name.split("@")[0] for name, kind in symbols if kind == "U"}
    mathematical = {name for name in needed if hasattr(libm, name) and not hasattr(libc, name)}
    assert [name for name in needed - mathematical if not BORROWED.fullmatch(name)] == []
    headers = "".join(path.read_text() for path in (folder / "include").iterdir())
    undeclared = [name for name, kind in symbols if kind not in "Uw" and f"{name}(" not in headers]
    assert undeclared == [f"{folder.name}_abi", f"{folder.name}_dispatch"]


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_library_has_no_mutable_global_but_the_builtin_memory(built, variant):
    folder = built(variant)[1]
    table = run("nm", "--format=sysv", folder / "lib" / f"lib{folder.name}.so")
    writable = re.findall(r"^(\S+)\s*\|.*\|\s*(?:OBJECT|TLS)\|.*\|\.t?(?:data|bss)$", table, re.MULTILINE)
    assert [name for name in writable if not re.match(r"builtin_memory|completed\.|__", name)] == []


def test_clang_builds_a_solver_that_agrees_with_gccs(built, generate, monkeypatch):
    require("clang")
    subject, _, given = built(everything)
    problem, model, settings, _ = everything()
    monkeypatch.setenv("CC", "clang")
    other = Subject(generate, problem, settings | {"build.flags": WARNINGS}, SIDES, model).solve(given)
    assert other.flag == 1
    np.testing.assert_allclose(other.z, subject.solve(given).z, atol=1e-9)


@pytest.mark.parametrize(
    "compiler", [["gcc", "-DNLPGEN_LANES=1"], ["clang", "-DNLPGEN_LANES=4", "-Wno-psabi"]]
)
def test_two_solvers_in_one_sanitized_program_agree_with_the_native_builds(built, compiler, tmp_path):
    require_sanitizers(compiler[0], "address,undefined")
    subjects, folders, _ = zip(built(everything), built(bfgs), strict=True)
    contradiction = changed(PROBLEM, [6], hl=[-INF, 0.6, -INF, 0], hu=[0.4, INF, 0.8, INF])
    series = [
        (data(target=2), PROBLEM),
        (data(target=1.9, warm_start=1, shift=1), PROBLEM),
        (data(), contradiction),
        (data(offset=-9), PROBLEM),
        (data(xinit=[np.nan, 0]), PROBLEM),
        (data(), changed(PROBLEM, lb=2)),
        (data(x0=np.full(30, INF)), changed(PROBLEM, lb=None, ub=None)),
    ]
    problems = [(number, subjects[number].inputs(*each)) for each in series for number in (0, 1)]
    results = solve_in_c([*compiler, *WARNINGS, *SANITIZERS], folders, problems, tmp_path / "program")
    assert [flag for flag, _, _ in results] == [*np.repeat([1, 1, -7, -10, -11, -11, 1], 2)]
    for (number, given), (flag, iterations, outputs) in zip(problems, results, strict=True):
        output, native_flag, info = subjects[number].solver.solve(given)
        assert native_flag == flag
        if flag == 1:
            assert info.it == iterations
            np.testing.assert_allclose(outputs, flatten(output), atol=1e-7)
