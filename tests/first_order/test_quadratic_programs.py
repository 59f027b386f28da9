import json
import pickle
import socket

import casadi as ca
import numpy as np
import pytest
from scipy import sparse

import nlpgen
from nlpgen.results import Cause

N, M = 6, 9
INF = np.inf


def random_qp(seed):
    """Feasible and bounded, with any rank of P, badly scaled rows, and equalities that may repeat."""
    rng = np.random.default_rng(seed)
    root, A = (
        rng.normal(size=(rng.integers(N + 1), N)),
        rng.normal(size=(M, N)) * 10 ** rng.uniform(-2, 2, (M, 1)),
    )
    A[-1] = A[0]
    centre, kind = A @ rng.normal(size=N), rng.integers(5, size=M)
    lower = np.where(kind <= 1, -INF, centre - (kind != 4) * rng.random(M))
    upper = np.where((kind == 0) | (kind == 2), INF, centre + (kind != 4) * rng.random(M))
    y = rng.random(M) * np.choose(kind, [0, 1, -1, 1, -1]) / abs(A).max(axis=1)
    return {
        "P": root.T @ root,
        "q": root.T @ rng.normal(size=len(root)) - A.T @ y,
        "A": A,
        "l": lower,
        "u": upper,
    }


def assert_optimal(data, result, slack=1):
    (output, flag, info), (P, q, A, lower, upper) = result, (data[key] for key in "PqAlu")
    x, y = output["x"], output["y"]
    assert flag == 1
    assert abs(P @ x + q + A.T @ y).max() <= 1.01e-5 * slack
    assert max((lower - A @ x).max(), (A @ x - upper).max()) <= 1.01e-6 * slack
    bound = np.where(y > 0, upper, np.where(y < 0, lower, 0))
    assert abs(y * (A @ x - bound))[lower < upper].max(initial=0) <= 1.01e-6 * slack
    assert info.pobj == pytest.approx(x @ P @ x / 2 + q @ x, rel=1e-8 * slack**1.2, abs=1e-8 * slack**1.2)


@pytest.fixture(scope="module")
def solver(build):
    limits = {"parametric_iterations": 1, "solver_timeout": 1}
    return build(nlpgen.QuadraticProgram(np.eye(N), np.ones(N), np.zeros((M, N))), limits)[0]


def test_random_qps_are_solved_although_the_entries_were_zero_at_generation(solver):
    for seed in range(200):
        assert_optimal(random_qp(seed), solver.solve(random_qp(seed)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"admm.polish": 0, "build.lanes": 1},
        {"admm.linear_solver": "indirect"},
        {"admm.scaling": 0, "admm.adaptive_rho": 0},
    ],
    ids=str,
)
def test_each_variant_solves(build, settings):
    solver, _ = build(nlpgen.QuadraticProgram(**random_qp(0)), settings)
    results = [(data, solver.solve(data)) for data in map(random_qp, range(30))]
    solved = [each for each in results if each[1][1] == 1]
    assert len(solved) >= (15 if "admm.scaling" in settings else 28)
    assert all(result[1] in (0, 1) for _, result in results)
    for data, result in solved:
        assert_optimal(data, result)
    assert any(result[2].polished for _, result in solved) == ("admm.scaling" in settings)
    assert all(result[2].rho == 0.1 for _, result in solved) == ("admm.scaling" in settings)


def test_single_precision_meets_its_own_tolerances(build):
    data = {
        "P": np.diag([2.0, 1]),
        "q": np.ones(2),
        "A": np.array([[1.0, 1], [1, 0]]),
        "l": np.array([1, 0.5]),
        "u": np.array([1, 2.0]),
    }
    solver, _ = build(nlpgen.QuadraticProgram(**data), {"floattype": "float"})
    assert_optimal(data, solver.solve({}), slack=1000)


def test_an_update_equals_a_fresh_build_in_every_form(build, solver):
    data = random_qp(3)
    expected = build(nlpgen.QuadraticProgram(**data | {"P": sparse.triu(data["P"])}))[0].solve({})[0]
    by_columns = data["P"].T[np.tril_indices(N)]
    for P in (
        data["P"],
        np.triu(data["P"]),
        sparse.tril(data["P"]),
        ca.DM(data["P"]),
        by_columns,
        data["P"].tolist(),
    ):
        solver.solve(random_qp(4))
        output = solver.solve(data | {"P": P, "A": sparse.csr_array(data["A"])})[0]
        assert np.array_equal(output["x"], expected["x"]) and np.array_equal(output["y"], expected["y"])


def test_a_missing_key_has_its_value_at_generation(solver):
    solver.solve(random_qp(1))
    assert solver.solve({})[0]["x"] == pytest.approx(-np.ones(N))


def test_an_entry_outside_the_pattern_raises_and_a_stored_zero_does_not(build):
    A = sparse.coo_array(([1.0, 0.0], ([0, 0], [0, 1])), shape=(1, 3))
    solver, _ = build(nlpgen.QuadraticProgram(sparse.eye_array(3), None, A, [1], [1]))
    assert solver.solve({"A": [[1, 2, 0]]})[0]["x"] == pytest.approx([0.2, 0.4, 0])
    with pytest.raises(
        nlpgen.ProblemError, match=r'problem\["A"\] has 5 at \[0, 2\], where the solver stores no'
    ):
        solver.solve({"A": [[1, 2, 5]]})
    with pytest.raises(nlpgen.ProblemError, match=r"has 1 at \[0, 1\]"):
        solver.solve({"P": np.ones((3, 3))})
    with pytest.raises(nlpgen.ProblemError, match="neither symmetric nor triangular"):
        solver.solve({"P": [[1, 1, 0], [2, 1, 0], [0, 0, 1]]})
    with pytest.raises(
        nlpgen.ProblemError, match=r"expected a matrix of the shape \(1, 3\), or a vector of its 2"
    ):
        solver.solve({"A": np.ones((3, 1))})


def test_new_vectors_keep_the_factors_and_a_warm_start_saves_iterations(solver):
    data = random_qp(5) | {"P": np.eye(N)}
    first = solver.solve(data)
    nearby = data | {"q": data["q"] + 1e-3}
    copy = pickle.loads(pickle.dumps(solver))
    warm = copy.solve(nearby | {"warm_start": True})
    assert_optimal(nearby, warm)
    assert warm[2].it <= 2 < first[2].it and warm[2].factorisations == 0
    assert solver.solve(nearby | first[0])[2].it < first[2].it


def test_an_infeasible_qp_returns_its_certificate(solver):
    for seed in range(20):
        data = random_qp(seed)
        data["l"][0], data["u"][0], data["l"][-1], data["u"][-1] = -INF, 0, 0.5 * abs(data["A"][0]).max(), INF
        output, flag, info = solver.solve(data | {"P": data["P"] + np.eye(N)})
        y = output["y"]
        assert (flag, info.cause) == (-7, Cause.INFEASIBLE)
        support = y[y > 0] @ data["u"][y > 0] + y[y < 0] @ data["l"][y < 0]
        assert abs(y).max() == pytest.approx(1) and 1e3 * abs(data["A"].T @ y).max() < -support
    assert "A x, entry [" in solver.explain()


def test_an_unbounded_qp_returns_its_direction(solver):
    A = np.zeros((M, N))
    A[0, :2] = 1, -1
    data = {"P": np.diag([0, 0, 1, 1, 1, 1.0]), "q": -np.ones(N), "A": A, "l": np.zeros(M), "u": np.ones(M)}
    output, flag, info = solver.solve(data)
    assert (flag, info.cause) == (-7, Cause.UNBOUNDED)
    assert output["x"] == pytest.approx([1, 1, 0, 0, 0, 0], abs=1e-4)


def test_a_distant_solution_is_not_taken_for_none(solver):
    data = {
        "P": np.diag([1e-6, 1, 1, 1, 1, 1]),
        "q": -np.ones(N),
        "A": np.eye(M, N),
        "l": np.zeros(M),
        "u": np.full(M, INF),
    }
    assert_optimal(data, solver.solve(data))


@pytest.mark.parametrize("linear", [0, 1], ids=["infeasible", "unbounded"])
def test_a_chain_of_small_slopes_gives_no_false_proof(solver, linear):
    A, lower, upper = np.eye(M, N, -1), np.zeros(M), np.full(M, INF)
    A[0, :2], upper[0], lower[2] = ((1e-6, 1), 1, 0) if linear else ((1, -1e6), 0, 1)
    data = {"P": np.eye(N) * (1 - linear), "q": -linear * np.eye(N)[0], "A": A, "l": lower, "u": upper}
    assert solver.solve(data | {"maxit": 3000})[1] in (0, 1)


def test_a_warm_start_from_an_unrelated_qp_still_ends_well(solver):
    for seed in range(100):
        data = random_qp(seed)
        data |= {key: data[key] * 10.0 ** (3 * (seed % 2)) for key in "Pq"}
        assert_optimal(data, solver.solve(data | {"warm_start": True}), slack=10)


@pytest.mark.slow
def test_the_server_takes_matrices_from_the_client_and_as_nested_lists(build):
    solver, folder = build(nlpgen.QuadraticProgram(np.eye(2), [-3, -3], np.eye(2), None, [1, 2]))
    A = [[1, 2], [0, 1]]
    with nlpgen.tcp.start(folder) as client:
        assert client.solve({"A": A})[0]["x"] == pytest.approx(solver.solve({"A": A})[0]["x"])
        with socket.create_connection(("127.0.0.1", client.port)) as raw:
            raw.sendall(json.dumps({"solve": {"A": A}}).encode() + b"\n")
            reply = json.loads(raw.makefile().readline())
            assert reply["output"]["x"] == pytest.approx(solver.solve({"A": A})[0]["x"])


@pytest.mark.parametrize(
    ("change", "flag", "words"),
    [
        ({"P": np.ones((N, N)) - 0.5 * np.eye(N)}, -5, "not convex"),
        ({"P": np.diag([1e6, 1, 1, 1, 1, -1e-3])}, -5, "not convex"),
        ({"q": [np.nan] * N}, -11, 'problem["q"][0] is NaN'),
        ({"A": np.full((M, N), INF)}, -11, 'problem["A"][0, 0] is inf'),
        ({"l": np.ones(M), "u": np.zeros(M)}, -11, "No value satisfies A x, entry [0]"),
        ({"maxit": 2}, 0, "gains digits slowly"),
        ({"maxit": 0}, 0, "0 iterations"),
        ({"solver_timeout": 0}, 2, "time limit"),
    ],
)
def test_a_failure_is_explained_and_leaves_the_solver_usable(solver, change, flag, words):
    data = next(data for data in map(random_qp, range(50)) if solver.solve(data)[2].it > 40)
    output, found, _ = solver.solve(data | change)
    assert found == flag and words in solver.explain()
    assert np.isfinite(output["x"]).all()
    assert_optimal(data, solver.solve(data | {"warm_start": True}))


def test_a_qp_may_lack_constraints_or_curvature(build):
    free, _ = build(nlpgen.QuadraticProgram([[2, 1], [1, 2]], [3, 0]))
    assert free.solve({})[0]["x"] == pytest.approx([-2, 1], abs=1e-5)
    linear, _ = build(nlpgen.QuadraticProgram(q=[1, -1], A=sparse.eye_array(2), l=-1, u=2))
    assert linear.solve({})[0]["x"] == pytest.approx([-1, 2])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"P": [[1, 2], [2, 1]]}, "not positive semidefinite"),
        ({"P": [[1, 2], [3, 9]]}, "neither symmetric nor triangular"),
        ({"P": np.ones((2, 3))}, "expected a square matrix"),
        ({"P": np.eye(2), "q": [1, 2, 3]}, "expected 2 entries, one for each variable"),
        ({"P": np.eye(2), "A": np.ones((1, 3))}, "expected 2 columns"),
        ({"P": np.eye(2), "A": np.eye(2), "l": [1, 1], "u": [2, 0]}, r"l\[1\] = 1 lies above u\[1\] = 0"),
        ({"P": "eye"}, "expected real numbers"),
        ({}, "needs P or q"),
    ],
)
def test_a_malformed_qp_is_refused(build, arguments, words):
    with pytest.raises(nlpgen.ModelError, match=words):
        build(nlpgen.QuadraticProgram(**arguments))


def test_other_methods_are_refused(build):
    with pytest.raises(nlpgen.ModelError, match='solved by "ADMM", not "PANOC"'):
        build(nlpgen.QuadraticProgram(np.eye(2)), {"solvemethod": "PANOC"})


def test_a_large_dense_matrix_of_zeros_gets_a_warning():
    with pytest.warns(nlpgen.NlpgenWarning, match="csc_matrix"):
        nlpgen.QuadraticProgram(np.eye(200))
