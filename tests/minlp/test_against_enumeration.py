"""Convex problems whose data are all parameters, so that one solver serves many."""

import itertools

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.multistage import flatten
from benchmarks.problems.mixed_integer import two_tanks
from nlpgen.results import Cause
from tests.solver.c_programs import WARNINGS, solve_in_c
from tests.tools import require_sanitizers

pytestmark = pytest.mark.slow

N, INTEGERS = 5, [[0], [0, 1], [0], [0], [0]]
PLACES = [4 * k + i for k, stage in enumerate(INTEGERS) for i in stage]
SETTINGS = {"nlp.stack_parambounds": 1, "minlp.int_gap_tol": 1e-6, "minlp.solver_timeout": -1}
ORDERS = ["BEST_FIRST", "BREADTH_FIRST", "DEPTH_FIRST"]


def model(integers=INTEGERS):
    """z = [two inputs, two states]."""
    made = nlpgen.nlp.SymbolicModel(N)
    made.nvar, made.npar, made.E, made.xinitidx, made.intidx = 4, 14, np.eye(4)[2:], [2, 3], integers
    made.objective = lambda z, p: ca.sumsqr(z - p[:4]) + 0.1 * ca.exp(z[2] / 2)
    made.eq = lambda z, p: ca.reshape(p[4:12], 2, 4) @ z
    made.ineq, made.hu = lambda z, p: (z[0] - p[12]) ** 2 + z[2] ** 2 - p[13], [0]
    made.lbidx = made.ubidx = [0, 1]
    return made


def instance(seed):
    rng = np.random.default_rng(seed)
    parameters = np.c_[
        rng.normal(0, 1, (N, 4)), rng.normal(0, 0.5, (N, 8)), rng.uniform(-1, 1, N), rng.uniform(0.1, 2, N)
    ]
    lower = rng.choice([-1.5, -1, 0], 2 * N)
    return {"xinit": rng.normal(0, 0.2, 2), "all_parameters": parameters, "lb": lower, "ub": np.ones(2 * N)}


@pytest.fixture(scope="module")
def optima(generate):
    continuous, places = generate(model(None), SETTINGS), [2 * (at // 4) + at % 4 for at in PLACES]

    def optimum(data):
        lower, upper, best = data["lb"].copy(), data["ub"].copy(), np.inf
        for plan in itertools.product(*(range(int(np.ceil(lower[at])), 2) for at in places)):
            lower[places] = upper[places] = plan
            _, exitflag, info = continuous.solve(data | {"lb": lower, "ub": upper})
            best = min(best, info.pobj if exitflag == 1 else np.inf)
        return best

    found = [optimum(instance(seed)) for seed in range(40)]
    assert 3 <= np.isinf(found).sum() <= 30
    return found


@pytest.mark.parametrize("order", ORDERS)
def test_every_strategy_and_thread_count_finds_the_optimum(generate, optima, order):
    orders = {"minlp.seq_search_strat": order, "minlp.par_search_strat": order}
    solver = generate(model(), SETTINGS | orders | {"minlp.round_root": order != "DEPTH_FIRST"})
    for (seed, best), threads, strategy in itertools.product(enumerate(optima), (1, 2, 4), (0, 1)):
        output, exitflag, info = solver.solve(
            instance(seed) | {"numThreadsBnB": threads, "parallelStrategy": strategy}
        )
        if np.isinf(best):
            assert (exitflag, info.gap) == (-7, np.inf), seed
        else:
            assert exitflag == 1, solver.explain()
            assert info.pobj == pytest.approx(best, abs=2e-5), seed
            assert not np.any(flatten(output)[PLACES] % 1)
            assert 0 <= info.gap <= 1.1e-6


@pytest.fixture(scope="module")
def limited(generate):
    settings = {
        "minlp.max_num_nodes": 1,
        "minlp.int_guess": 1,
        "minlp.output_relaxation": 1,
        "parametric_iterations": 1,
    }
    return generate(
        model(), SETTINGS | settings | {"minlp.max_num_threads": 1, "build.flags": "-Wall -Wextra -Werror"}
    )


def test_bounds_without_a_whole_number_are_infeasible(limited):
    data = instance(0)
    data["lb"][4], data["ub"][4] = 0.2, 0.8
    assert limited.solve(data)[1] == -7
    assert "z[0] at stage 2" in limited.explain()


def test_a_node_limit_returns_the_best_plan_so_far_with_its_gap(limited, optima):
    stopped = 0
    for seed, best in enumerate(optima):
        output, exitflag, info = limited.solve(instance(seed))
        if exitflag == 0 and np.isfinite(info.gap):
            stopped += 1
            assert (info.cause, info.nodes) == (Cause.NODE_LIMIT, 1)
            assert info.bound - 1e-5 <= best <= info.pobj + 1e-5
            assert info.gap == pytest.approx(info.pobj - info.bound, abs=1e-5)
            assert not np.any(flatten(output)[PLACES] % 1) and np.any(flatten(output)[4 * N :][PLACES] % 1)
    assert stopped >= 5
    assert list(output)[N] == "x1_relax"


def test_a_guess_becomes_the_first_plan(generate, limited, optima):
    full, improved = generate(model(), SETTINGS), 0
    for seed in np.flatnonzero(np.isfinite(optima)):
        plan = flatten(full.solve(instance(seed))[0])[PLACES]
        by_stage = {f"int_guess{k + 1}": part for k, part in enumerate(np.split(plan, [1, 3, 4, 5]))}
        for guess in ({"int_guess": plan}, by_stage):
            assert limited.solve(instance(seed) | guess)[2].pobj == pytest.approx(optima[seed], abs=2e-5)
        unaided = limited.solve(instance(seed))[2]
        improved += unaided.bound + unaided.gap > optima[seed] + 1e-3
    assert improved


def test_a_node_that_fails_is_not_taken_for_infeasible(generate, optima):
    solver, failures = generate(model(), SETTINGS | {"parametric_iterations": 1}), 0
    for seed, limit in itertools.product(np.flatnonzero(np.isfinite(optima)), (6, 8)):
        _, exitflag, info = solver.solve(instance(seed) | {"maxit": limit})
        failures += info.failed_nodes
        assert exitflag == 0 or (exitflag == 1 and info.pobj == pytest.approx(optima[seed], abs=2e-5))
    assert failures


@pytest.mark.parametrize("checks", ["thread", "address,undefined"])
def test_the_sanitizers_find_nothing(generate, tmp_path, checks):
    require_sanitizers("gcc", checks, ["setarch", "-R"])  # ThreadSanitizer needs that on newer kernels
    problem, program = two_tanks(26), tmp_path / "program"
    settings = {"nlp.integrator.Ts": problem.Ts, "optlevel": 1}
    folder = tmp_path / generate(problem.to_model()[0], settings, folder=tmp_path).name
    [data] = problem.instances(1)
    problems = [(0, data | {"numThreadsBnB": 3, "parallelStrategy": strategy}) for strategy in (0, 1)]
    compiler = [
        "gcc",
        f"-fsanitize={checks}",
        "-fno-sanitize-recover=all",
        "-DNLPGEN_LANES=1",
        "-pthread",
        *WARNINGS,
    ]
    results = solve_in_c(compiler, [folder], problems, program, launcher=["setarch", "-R"])
    assert [flag for flag, _, _ in results] == [1, 1]
