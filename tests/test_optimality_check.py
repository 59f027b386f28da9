"""The independent check that the other tests and the benchmarks rely on. No nlpgen code runs here."""

from __future__ import annotations

import casadi as ca
import numpy as np
import pytest

from benchmarks.ipopt import TIGHT, Ipopt
from benchmarks.multistage import Multistage, Stage
from benchmarks.optimality import check, is_local_minimum
from benchmarks.problems import CLASSIC, CONTINUOUS, CONTROL, Data

PROBLEMS = CLASSIC | CONTINUOUS | CONTROL


def solved(name: str) -> tuple[Multistage, Data, np.ndarray]:
    problem = PROBLEMS[name]()
    (data,) = problem.instances(1)
    answer = Ipopt(problem.multistage, **TIGHT).solve(data)
    assert answer.success
    return problem.multistage, data, answer.z


@pytest.mark.parametrize("name", ["hs055", "hs071", "hs084", "hs106", "crane", "lorenz", "battery_charging"])
def test_accepts_a_solution_and_rejects_a_point_beside_it(name: str) -> None:
    problem, data, z = solved(name)
    assert is_local_minimum(problem, data, z)
    assert not check(problem, data, z + 1e-3 * np.random.default_rng(0).normal(size=len(z))).optimal


def test_rejects_a_feasible_trajectory_that_is_not_stationary() -> None:
    problem = CONTINUOUS["cartpole"]()
    (data,) = problem.instances(1)
    early_stop = Ipopt(problem.multistage, mu_target=1e-4, mu_init=1e-4).solve(data)
    verdict = check(problem.multistage, data, early_stop.z)
    assert verdict.feasible
    assert not verdict.optimal


def test_rejects_a_multiplier_of_the_wrong_sign() -> None:
    problem = Multistage([Stage(1, objective=lambda z, p: z[0], lb=0, ub=1)])
    assert check(problem, {}, [0.0]).optimal
    assert not check(problem, {}, [1.0]).optimal


@pytest.mark.parametrize("slope", [1e-4, 1.0, 1e8])
@pytest.mark.parametrize(("excess", "passes"), [(0.99, True), (1.1, False)])
def test_draws_the_line_where_the_tolerances_do(slope: float, excess: float, passes: bool) -> None:
    # The least multiplier that stationarity allows is slope - 1e-5; it bounds the gap by complementarity.
    problem = Multistage([Stage(1, objective=lambda z, p: slope * z[0], lb=0)])
    assert check(problem, {}, [excess * 1e-6 / (slope - 1e-5)]).optimal == passes


def test_finds_multipliers_that_least_squares_misses() -> None:
    # The best multiplier leaves 0.9e-5 in every entry; the mean leaves 1.6e-5 in the first.
    slopes = ca.DM([1 + 1.8e-5] + [1] * 9)
    stage = Stage(10, objective=lambda z, p: ca.dot(slopes, z), ineq=lambda z, p: ca.sum1(z), hl=0, hu=0)
    assert check(Multistage([stage]), {}, np.zeros(10)).optimal


def test_finds_the_huge_multipliers_of_nearly_redundant_constraints() -> None:
    stage = Stage(
        2, objective=lambda z, p: z[0], ineq=lambda z, p: [z[0] + z[1], z[0] + (1 + 1e-9) * z[1]], hl=0, hu=0
    )
    assert check(Multistage([stage]), {}, np.zeros(2)).optimal


def test_waives_only_the_limits_that_xinit_alone_decides() -> None:
    stage = Stage(2, ineq=lambda z, p: [z[1] ** 2, z[0] + z[1]], ub=[1, 1], hu=[1, 2])
    problem, data = Multistage([stage], xinitidx=[1]), {"xinit": np.array([3.0])}
    assert check(problem, data, [-1.0, 3.0]).optimal
    assert check(problem, data, [0.0, 3.0]).violation == 1


def test_takes_any_coupling_and_sizes_that_vary() -> None:
    def distance(z: ca.SX, p: ca.SX) -> ca.SX:
        return ca.sumsqr(z - 1)

    stages = [
        Stage(3, 1, distance, lambda z, p: [z[0] * z[1], z[2] + p[0]], E=[[1, 2], [0, -1]], ub=0.8),
        Stage(2, 0, distance, lambda z, p: ca.sumsqr(z) - 1, E=np.zeros((1, 0))),
        Stage(0),
        Stage(2, 0, distance, ineq=lambda z, p: z[0] * z[1], hu=1),
    ]
    problem = Multistage(stages, xinitidx=[1], xfinalidx=[0])
    data = {
        "x0": np.ones(7),
        "xinit": np.array([0.9]),
        "xfinal": np.array([2.0]),
        "all_parameters": np.ones(1),
    }
    z = Ipopt(problem, **TIGHT).solve(data).z
    output = {"x1": z[:3], "x2": z[3:5], "x3": z[5:5], "x4": z[5:]}
    assert output["x2"] @ [1, 2] == pytest.approx(0.9 * z[0])
    assert output["x4"] == pytest.approx([2, 0.5])
    assert check(problem, data, output).optimal
    assert not check(problem, data | {"all_parameters": np.zeros(1)}, output).feasible


@pytest.mark.parametrize("point", [np.nan, -1.0, 0.0])
def test_rejects_a_point_where_something_is_not_finite(point: float) -> None:
    assert not check(Multistage([Stage(1, objective=lambda z, p: ca.sqrt(z[0]))]), {}, [point]).optimal


def test_tells_a_minimum_from_a_maximum_by_the_curvature_of_the_constraint() -> None:
    stage = Stage(2, objective=lambda z, p: z[0], ineq=lambda z, p: ca.sumsqr(z), hl=1, hu=1)
    circle = Multistage([stage])
    assert is_local_minimum(circle, {}, [-1.0, 0.0])
    assert check(circle, {}, [1.0, 0.0]).optimal
    assert not is_local_minimum(circle, {}, [1.0, 0.0])
