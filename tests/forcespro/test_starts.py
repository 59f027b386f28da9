"""Guesses by stage, and BFGS matrices as inputs and outputs."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen._stagewise.derive.plan import plan_solver
from nlpgen._stagewise.emit.render import emit_solver
from nlpgen._stagewise.freeze import freeze_model

N = 10
STAGES = [f"{k:02}" for k in range(1, N + 1)]
# Of z = [u, position, tip, speed]: the solver orders them otherwise, and the tip enters linearly.
HESSIAN = np.array([[2, 0.3, 0, -0.5], [0.3, 30, 0, 4], [0, 0, 0, 0], [-0.5, 4, 0, 1.5]])
HESSIAN_N = np.array([[50, 7], [7, 3.0]])
START = {"xinit": [1, 0]}


def quadratic_model():
    model = nlpgen.nlp.SymbolicModel(N)
    model.nvar, model.nvarN = 4, 2
    model.objective = lambda z: ca.bilin(HESSIAN, z, z) / 2 + z[2]
    model.objectiveN = lambda z: ca.bilin(HESSIAN_N, z, z) / 2
    model.eq = lambda z: [z[1] + 0.2 * z[3], z[3] + 0.2 * z[0]]
    model.E, model.EN = np.eye(4)[[1, 3]], np.eye(2)
    model.lb, model.lbN = [-np.inf, -np.inf, 0, -np.inf], -np.inf
    model.xinitidx = [1, 3]
    return model


@pytest.fixture(scope="module")
def solver(generate):
    settings = {"init": 2, "exportBFGS": 2, "nlp.parametricBFGSinit": 1, "parametric_iterations": 1}
    return generate(quadratic_model(), settings)


def as_inputs(matrices):
    inputs = {}
    for stage, matrix in zip(STAGES, matrices, strict=False):
        inputs[f"BFGSinitDiagonal{stage}"] = np.diag(matrix)
        inputs[f"BFGSinitLower{stage}"] = matrix[np.tril_indices(len(matrix), -1)]
    return inputs


def exported(output, stage):
    matrix = np.diag(output[f"BFGSdiagonal{stage}"] / 2)
    matrix[np.tril_indices(len(matrix), -1)] = output[f"BFGSlower{stage}"]
    return matrix + matrix.T


def first(solver, **problem):
    """The outputs before any iteration."""
    return solver.solve(START | {"maxit": 0} | problem)[0]


def test_a_guess_by_stage_replaces_x0_where_it_is_finite(solver):
    output = first(solver, x0=np.full(4 * N - 2, 5), z_init_01=[1, np.inf, 3, 4], z_init_09=[6, 7])
    assert [output[key].tolist() for key in ("x02", "x03", "x10")] == [[1, 5, 3, 4], [5] * 4, [6, 7]]
    assert first(solver, z_init_00=[2, 9, 3, 9])["x01"].tolist() == [2, 1, 3, 0]


def test_exported_matrices_follow_the_stages(solver):
    stems = ("x", "BFGSdiagonal", "BFGSlower")
    assert list(first(solver)) == [stem + stage for stem in stems for stage in STAGES]


def test_given_matrices_are_the_first_ones(solver):
    matrices = [k * HESSIAN for k in range(1, N)] + [HESSIAN_N]
    output = first(solver, **as_inputs(matrices))
    for stage, matrix in zip(STAGES, matrices, strict=True):
        np.testing.assert_array_equal(exported(output, stage), matrix)


def test_the_true_hessian_and_exported_matrices_save_iterations(solver):
    output, _, cold = solver.solve(START)
    for matrices in ([HESSIAN] * (N - 1) + [HESSIAN_N], [exported(output, stage) for stage in STAGES]):
        _, flag, info = solver.solve(START | as_inputs(matrices))
        assert flag == 1 and info.it < cold.it
        assert info.pobj == pytest.approx(cold.pobj, abs=1e-4)


def test_what_is_not_given_takes_its_default(solver):
    default = first(solver)
    output = first(solver, BFGSinitDiagonal02=[7, 0, 9, np.inf])
    np.testing.assert_array_equal(exported(output, "03"), exported(default, "03"))
    np.testing.assert_array_equal(exported(output, "02"), np.diag([7, *default["BFGSdiagonal02"][1:]]))


def test_an_indefinite_matrix_keeps_only_its_diagonal(solver):
    indefinite = 9 - 8 * np.eye(4)
    output = first(solver, **as_inputs([HESSIAN, indefinite]))
    np.testing.assert_array_equal(exported(output, "01"), HESSIAN)
    np.testing.assert_array_equal(exported(output, "02"), np.diag([1, 1, 0, 1]))


@pytest.mark.parametrize(
    ("key", "value"),
    [("BFGSinitDiagonal10", [1, -1]), ("BFGSinitLower10", np.nan), ("z_init_09", [0, np.nan])],
)
def test_a_bad_start_is_refused_by_key(solver, key, value):
    solver.solve(START)
    output, flag, _ = solver.solve(START | {key: value})
    assert flag == -11 and key in solver.explain()
    assert not output["BFGSdiagonal01"].any()


def sources(outputs=None, **settings):
    options = nlpgen.CodeOptions()
    for name, value in settings.items():
        options[name] = value
    return emit_solver(plan_solver(*freeze_model(quadratic_model(), options, outputs)))


def test_init_0_and_1_are_the_same():
    assert sources(init=0) == sources(init=1)


def test_the_diagonals_come_after_declared_outputs():
    keys = [field.key for field in sources([("u0", 0, 0)], exportBFGS=True).signature.outputs]
    assert keys == ["u0", *(f"BFGSdiagonal{stage}" for stage in STAGES)]
    with pytest.raises(nlpgen.ModelError, match="BFGSdiagonal03"):
        sources([("BFGSdiagonal03", 0, 0)], exportBFGS=1)


@pytest.mark.parametrize("option", ["exportBFGS", "nlp.parametricBFGSinit"])
def test_a_bfgs_option_chooses_bfgs_and_refuses_another_hessian(option):
    assert "bfgs Hessian" in sources(**{option: 1}).signature.summary
    with pytest.raises(nlpgen.ModelError, match=f'{option} needs BFGS.*"exact"'):
        sources(**{option: 1, "nlp.hessian_approximation": "exact"})
