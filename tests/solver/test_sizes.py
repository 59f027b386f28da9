"""Long horizons and wide stages."""

import threading

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.multistage import Multistage, Stage
from tests.solver import pendulum
from tests.solver.c_programs import sources
from tests.solver.harness import Subject, to_model

pytestmark = pytest.mark.slow


def test_solvers_of_one_name_keep_their_own_problems_and_their_code_does_not_grow_with_n(generate, tmp_path):
    def build(N, weight):
        model = to_model(pendulum.problem(N))
        model.objective = [lambda z, p: pendulum.cost(z, p) + weight * z[0] ** 2 for _ in range(N)]
        solver = generate(model, outputs=[("z", [], [])], folder=tmp_path)
        folder = tmp_path / solver.name
        text = sum(path.stat().st_size for path in sources(folder))
        library = (folder / "lib" / f"lib{solver.name}.so").stat().st_size
        return solver, pendulum.data(N=N), np.array([text, library]), solver.solve(pendulum.data(N=N))[0]["z"]

    short, long, heavier = built = [build(16, 0.5), build(1000, 0.5), build(1000, 2)]
    for solver, given, _, first_answer in built:
        output, flag, _ = solver.solve(given)
        assert flag == 1
        np.testing.assert_array_equal(output["z"], first_answer)
    assert np.abs(long[3] - heavier[3]).max() > 0.05
    assert np.all(long[2] < 1.15 * short[2])
    assert long[0].workspace_bytes / 1000 <= short[0].workspace_bytes / 16


def test_a_large_problem_is_solved_on_a_small_stack(generate):
    nx, nu, N = 14, 25, 500
    mixing = ca.sparsify(ca.DM(np.eye(nx, nu) + 0.5 * np.eye(nx, nu, nu - nx)))

    def rate(x, u):
        return mixing @ u - ca.sin(x) + 0.1 * x[[*range(1, nx), 0]]

    def eq(z, p):
        return nlpgen.nlp.integrate(rate, z[nu:], z[:nu], integrator=nlpgen.nlp.integrators.RK4, stepsize=0.1)

    common = {"objective": lambda z, p: ca.sumsqr(z - 1), "lb": -2, "ub": np.r_[[0.5] * nu, [2] * nx]}
    inner = Stage(nu + nx, eq=eq, E=np.eye(nx, nu + nx, nu), **common)
    subject = Subject(
        generate, Multistage([inner] * (N - 1) + [Stage(nu + nx, **common)], range(nu, nu + nx))
    )

    solutions = []
    usual = threading.stack_size(256 * 1024)
    try:
        thread = threading.Thread(target=lambda: solutions.append(subject.solve({"xinit": np.zeros(nx)})))
        thread.start()
    finally:
        threading.stack_size(usual)
    thread.join()
    solutions[0].assert_stationary()
