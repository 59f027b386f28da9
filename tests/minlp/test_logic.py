"""Linear constraints between integers, which the search propagates and then drops."""

import itertools

import casadi as ca
import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import LinearConstraint, minimize

import nlpgen
from benchmarks.multistage import flatten
from benchmarks.problems.mixed_integer import engine
from nlpgen._stagewise.derive.logic import linear_rows
from nlpgen._stagewise.derive.plan import plan_solver
from nlpgen._stagewise.freeze import freeze_model
from nlpgen.results import Cause
from tests.solver.c_programs import WARNINGS, solve_in_c
from tests.tools import require_sanitizers

pytestmark = pytest.mark.slow

N, INF, SEEDS = 6, np.inf, range(30)
SETTINGS = {"nlp.stack_parambounds": 1, "minlp.int_gap_tol": 1e-6, "minlp.solver_timeout": -1}
KINDS = ("", "nl_eq_dual", "nl_lb_var_dual", "nl_ub_var_dual", "nl_ip_ineq_dual")
OUTPUTS = [(kind or "z", [], [], kind) for kind in KINDS]


def model():
    """z = [on, power, level, on one and two stages ago, stages on so far], p = [demand, least, most,
    price]."""
    made = nlpgen.nlp.SymbolicModel(N)
    made.nvar, made.npar, made.E, made.xinitidx, made.intidx = 6, 4, np.eye(6)[2:], [2, 3, 4, 5], [0, 5]
    made.objective = lambda z, p: p[3] * z[0] + (z[1] - 0.2) ** 2 + ca.cosh(z[2] - 1)
    made.eq = lambda z, p: [0.9 * z[2] + z[1] - p[0], z[0], z[3], z[5] + z[0]]
    made.ineq = lambda z, p: [z[1] - p[1] * z[0], p[2] * z[0] - z[1], z[0] - z[3] + z[4], 1.5 - z[2] ** 2]
    made.hl, made.soft_ineq = 0, nlpgen.Soft([3], quadratic=2)
    made.lbidx = made.ubidx = range(6)
    made.lbidx[0] = made.ubidx[0] = [0, 1]
    return made


def instance(seed):
    rng = np.random.default_rng(seed)
    lower, upper = np.tile([0, 0, 0, 0, 0, 0], (N, 1)), np.tile([1, INF, 3, 1, 1, rng.integers(1, 6)], (N, 1))
    return {
        "xinit": [rng.uniform(0, 1.5), *rng.integers(0, 2, 2), 0],
        "all_parameters": rng.uniform([0, 0.2, 0.8, -0.2], [0.9, 0.7, 1.2, 0.6], (N, 4)),
        "lb": np.delete(lower, range(2, 6)).astype(float),
        "ub": np.delete(upper, range(2, 6)),
    }


def cost_of_plan(data, on):
    """By SciPy, over the power alone."""
    demand, least, most, price = data["all_parameters"].T
    level, *before, _ = data["xinit"]
    history = np.r_[before[::-1], on]
    if np.any(history[2:] - history[1:-1] + history[:-2] < 0) or on[:-1].sum() > data["ub"][-1]:
        return INF
    decay = 0.9 ** np.arange(N)
    gains = toeplitz(np.r_[0, decay[:-1]], np.zeros(N))
    drift = level * decay - gains @ demand

    def cost(power):
        levels = drift + gains @ power
        excess = np.maximum(levels[1:] ** 2 - 1.5, 0)
        return price @ on + np.sum((power - 0.2) ** 2 + np.cosh(levels - 1)) + excess @ excess

    bounds, limits = np.c_[least * on, most * on], LinearConstraint(gains[1:], -drift[1:], 3 - drift[1:])
    if np.any(drift + gains @ bounds[:, 1] < 0):
        return INF
    result = minimize(cost, bounds[:, 1], method="SLSQP", bounds=bounds, constraints=limits, tol=1e-10)
    return result.fun if np.concatenate(limits.residual(result.x)).min() > -1e-8 else INF


@pytest.fixture(scope="module")
def optima():
    plans = np.array(list(itertools.product((0, 1), repeat=N)))
    found = [min(cost_of_plan(data, on) for on in plans) for data in map(instance, SEEDS)]
    assert 3 <= np.isinf(found).sum() <= 20
    return found


@pytest.fixture(scope="module")
def solver(generate):
    return generate(model(), SETTINGS)


def test_the_optimum_is_that_of_enumeration_and_no_node_fails(solver, optima):
    for (seed, best), threads, warm in itertools.product(enumerate(optima), (1, 2), (False, True)):
        output, exitflag, info = solver.solve(instance(seed) | {"numThreadsBnB": threads, "warm_start": warm})
        assert (exitflag, info.failed_nodes) == (1 if np.isfinite(best) else -7, 0), seed
        if exitflag == 1:
            z = flatten(output).reshape(N, 6)
            assert info.pobj == pytest.approx(best, abs=2e-5), seed
            assert not np.any(z[:, [0, 5]] % 1) and z.min() >= 0
            assert not np.any(z[z[:, 0] == 0, 1])


def test_the_multipliers_are_those_of_the_constraints_as_stated(generate, optima):
    solver = generate(model(), SETTINGS | {"minlp.output_relaxation": 1}, OUTPUTS)
    for seed in np.flatnonzero(np.isfinite(optima)):
        output, exitflag, info = solver.solve(data := instance(seed))
        assert exitflag == 1 and info.pobj == pytest.approx(optima[seed], abs=2e-5)
        z, dynamics, lower, upper, path = (
            output[name].reshape(-1, 4 if "eq" in name else 6) for name, *_ in OUTPUTS
        )
        for k, p in enumerate(data["all_parameters"][:-1]):
            slope = solver.objective(z[k], p, k)[1][0] + upper[k] - lower[k]
            slope += dynamics[k] @ solver.dynamics(z[k], p, k)[1] + path[k] @ solver.ineq(z[k], p, k)[1]
            assert abs(slope[1]) < 2e-5 and upper[k, 1] == 0


def test_without_a_plan_the_integers_are_still_whole(solver, optima):
    endings = [solver.solve(instance(seed)) for seed in np.flatnonzero(np.isinf(optima))]
    endings = [each for each in endings if each[2].cause == Cause.NO_INTEGER_PLAN]
    endings.append(solver.solve(instance(int(np.argmin(optima))) | {"solver_timeout": 0}))
    assert len(endings) > 1 and endings[-1][1] == 2
    for output, _, info in endings:
        assert info.gap == INF and max(info.res_eq, info.res_ineq) > 1e-6
        assert not np.any(flatten(output)[::6] % 1)


@pytest.mark.parametrize(("key", "value"), [("numThreadsBnB", np.nan), ("parallelStrategy", 2)])
def test_a_bad_setting_is_named(solver, key, value):
    for given in ({key: value}, {f"minlp.{key}": value}, {"minlp": {key: value}}):
        assert solver.solve(instance(0) | given)[1] == -11
        assert key in solver.explain()


def test_rounding_keeps_a_dwell_time_and_one_thread_needs_no_library(generate, tmp_path):
    problem = engine()
    settings = {"minlp.max_num_nodes": 1, "minlp.max_num_threads": 0}
    made = problem.to_model()[0]
    made.lb[2], made.ub[2] = -INF, INF  # rounding does not look after the charge
    solver = generate(made, settings, folder=tmp_path)
    for data in problem.instances(10):
        output, _, info = solver.solve(data)
        assert np.isfinite(info.gap)
        assert "010" not in "".join(str(int(on)) for on in [0, *flatten(output)[::5]])
    assert b"pthread" not in (tmp_path / "tested/lib/libtested.so").read_bytes()


def test_only_rows_that_are_truly_linear_are_propagated():
    made = model()
    made.ineq = lambda z, p: [z[0] + ca.floor(z[1]), z[0] * z[1], z[0] / p[0] + ca.sin(p[1]), ca.fabs(z[0])]
    assert linear_rows(plan_solver(*freeze_model(made)))[1].constraints == [1, 2, 3, 4 + 2]


@pytest.mark.parametrize("checks", ["thread", "address,undefined,float-cast-overflow"])
def test_the_sanitizers_find_nothing_in_propagation(generate, tmp_path, checks):
    require_sanitizers("gcc", checks, ["setarch", "-R"])  # ThreadSanitizer needs that on newer kernels
    problem = engine()
    folder = tmp_path / generate(problem.to_model()[0], {"minlp.solver_timeout": -1}, folder=tmp_path).name
    [data] = problem.instances(1)
    problems = [(0, data | {"numThreadsBnB": 3, "parallelStrategy": k, "warm_start": k}) for k in (0, 1)]
    flags = [f"-fsanitize={checks}", "-fno-sanitize-recover=all", "-DNLPGEN_LANES=1", "-pthread", *WARNINGS]
    results = solve_in_c(
        ["gcc", *flags], [folder], problems, tmp_path / "program", launcher=["setarch", "-R"]
    )
    assert [flag for flag, _, _ in results] == [1, 1]
