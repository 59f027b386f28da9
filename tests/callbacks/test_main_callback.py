import ctypes
import pickle
import shutil
import subprocess

import numpy as np
import pytest
from cart_model import SOURCE, data, in_c, in_python, plan

import nlpgen


@pytest.fixture(scope="module")
def solver(generate):
    return generate(in_c())


@pytest.fixture(scope="module")
def symbolic(generate):
    return generate(in_python())


@pytest.mark.parametrize("speed", [0, 0.6], ids=["within", "xinit past an inequality"])
def test_bfgs_reaches_the_symbolic_optimum(solver, symbolic, speed):
    assert "bfgs" in repr(solver)
    np.testing.assert_allclose(plan(solver, data(speed)), plan(symbolic, data(speed)), atol=1e-4)


def test_a_given_hessian_converges_like_the_exact_one(generate, symbolic):
    exact = generate(in_c(), {"nlp.hessian_approximation": "exact", "build.flags": "-Wall -Wextra -Werror"})
    np.testing.assert_allclose(plan(exact, data()), plan(symbolic, data()), atol=1e-8)
    assert exact.solve(data())[2].it == symbolic.solve(data())[2].it


def test_an_error_code_ends_the_solve_and_only_that_one(solver):
    before = plan(solver, data())
    _, exitflag, info = solver.solve(data(code=-217))
    assert exitflag == -200
    assert info.it <= 3
    assert "-217" in solver.explain() and "stage 3" in solver.explain()
    np.testing.assert_array_equal(plan(solver, data()), before)


def test_the_functions_can_be_evaluated(solver, symbolic):
    for name in ("objective", "dynamics", "ineq"):
        for ours, expected in zip(
            *(getattr(s, name)([1, 2, 3], [1, 0, 0], 4) for s in (solver, symbolic)), strict=True
        ):
            np.testing.assert_allclose(ours, expected)


def test_a_wrong_derivative_is_found_by_function_stage_row_and_column(solver):
    problem = data() | {"x0": np.linspace(0.1, 1, 30)}
    assert solver.check_derivatives(problem) == []
    problem["all_parameters"][3 * 6 + 2] = 1e-3
    [wrong] = solver.check_derivatives(problem)
    assert (wrong.function, wrong.stage, wrong.row, wrong.column) == ("dynamics", 6, 0, 2)
    assert (wrong.given, wrong.expected) == pytest.approx((0.201, 0.2))
    assert len(solver.check_derivatives([1, 2, 3], [0, 0, 1])) == 9
    assert "dynamics, stage 2, row 0, column 2" in str(
        *solver.check_derivatives([1, 2, 3], [0, 0, 1], stage=2)
    )
    with pytest.raises(nlpgen.ProblemError, match="x0"):
        solver.check_derivatives([1, 2], [0, 0, 1])


@pytest.mark.slow
def test_a_general_coupling_matrix_works(generate):
    models = in_c(), in_python()
    for model in models:
        model.E = [[0, 1, 0.1], [0, 0, 2]]
    np.testing.assert_allclose(*(plan(generate(model), data()) for model in models), atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cart.o", "libcart.a", "libcart.so"])
def test_compiled_code_is_linked(generate, solver, tmp_path, name):
    folder = tmp_path / "my dir (v2), é"
    folder.mkdir()
    subprocess.run(["cc", "-fPIC", "-c", SOURCE, "-o", "cart.o"], cwd=folder, check=True)
    subprocess.run(["ar", "rcs", "libcart.a", "cart.o"], cwd=folder, check=True)
    subprocess.run(["cc", "-shared", "cart.o", "-o", "libcart.so", "-lm"], cwd=folder, check=True)
    np.testing.assert_allclose(plan(generate(in_c(folder / name)), data()), plan(solver, data()), atol=1e-4)


def test_the_folder_keeps_the_sources_and_their_headers(generate, solver, tmp_path):
    (tmp_path / "mine/src").mkdir(parents=True)
    (tmp_path / "mine/body.h").write_bytes(SOURCE.read_text().replace("\n", "\r\n").encode("utf-16"))
    (tmp_path / "mine/src/-main file.c").write_text('#include "../body.h"\n', encoding="utf-8-sig")
    generate(in_c(tmp_path / "mine/src/-main file.c"), folder=tmp_path)
    shutil.rmtree(tmp_path / "mine")
    (tmp_path / "tested/lib/libtested.so").unlink()
    rebuilt = pickle.loads(pickle.dumps(nlpgen.nlp.Solver.from_directory(tmp_path / "tested")))
    np.testing.assert_allclose(plan(rebuilt, data()), plan(solver, data()))


def test_a_void_function_and_custom_parameters(generate, tmp_path):
    source = tmp_path / "bowl.c"
    source.write_text(
        "struct centre { int x; };\n"
        "void bowl(double *z, double *y, double *l, void *p, double *f, double *g, double *c, double *dc,\n"
        "          double *h, double *dh, double *H, int stage, int iteration, int thread) {\n"
        "    double miss = z[0] - ((struct centre *)p)->x;\n"
        "    if (f) *f += miss * miss;\n"
        "    if (g) *g = 2 * miss;\n"
        "}\n"
    )
    model, centre = nlpgen.nlp.SymbolicModel(1), ctypes.c_int(7)
    model.nvar, model.extfuncs = 1, str(source)
    solver = generate(model, {"customParams": 1})
    assert plan(solver, {"customParams": ctypes.addressof(centre)}) == pytest.approx(7)
    assert solver.objective([4], ctypes.addressof(centre))[0] == 9
    assert solver.solve({"customParams": np.nan})[1] == -11


def test_the_compilers_own_lines_show_a_syntax_error(generate, tmp_path):
    (tmp_path / "broken.c").write_text("\n\nint oops(void) { return 1 }\n")
    with pytest.raises(nlpgen.BuildError, match=r"broken\.c:3"):
        generate(in_c(SOURCE, tmp_path / "broken.c"))


def as_single_function(source):
    model = changed(in_python(), eq=None)
    model.extfuncs.dynamics = source
    return model


def changed(model, **attributes):
    for name, value in attributes.items():
        setattr(model, name, value)
    return model


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: in_c("absent.c"), "absent.c cannot be read"),
        (lambda: as_single_function(SOURCE), "cart takes 13 arguments. A function in model.extfuncs takes 6"),
        (
            lambda: changed(in_c(), extfuncs=SOURCE.parents[2] / "examples/c/post_rounding.c"),
            "has a function post_r",
        ),
        (lambda: in_c(SOURCE, __file__), "no C source"),
        (lambda: changed(in_c(), ineq=lambda z: z[0]), "model.ineq at stage 0 is set, but the main callback"),
        (lambda: changed(in_c(), hu=None, huidx=[0]), "model.nh is not set"),
        (lambda: changed(nlpgen.nlp.ExternalFunctionModel(2), nvar=1), "set_main_callback"),
        (lambda: in_c().set_main_callback(SOURCE, "f(); evil"), "C identifier"),
        (lambda: setattr(in_python().extfuncs, "cost", "a.c"), "objective, dynamics, inequalities"),
    ],
)
def test_a_malformed_model_names_the_cure(generate, make, message):
    with pytest.raises(nlpgen.ModelError, match=message):
        generate(make())


def test_a_dump_refuses_c_functions(tmp_path):
    with pytest.raises(nlpgen.ModelError, match="C functions"):
        nlpgen.dump.save_formulation(in_c(), nlpgen.CodeOptions(), path=tmp_path)
