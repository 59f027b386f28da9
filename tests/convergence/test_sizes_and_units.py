"""Problems whose variables, limits or weights are far from 1, or whose cost has a small slope."""

import casadi as ca
import numpy as np
import pytest
from numpy import inf

import nlpgen
from nlpgen import Cause

pytestmark = pytest.mark.slow

HEAT_STAGES, HEAT_STEP = 49, 1800
PRICE = 1 + 0.5 * np.sin(np.arange(HEAT_STAGES) / 7)
DEMAND = 1e6 + 5e5 * np.cos(np.arange(HEAT_STAGES) / 5)


def heating_cost(power, stored, price):
    return 0.3 / 3.6e6 * price * power * HEAT_STEP / (3.5 - stored / 4e10)


def next_stored(power, stored, demand):
    return stored + HEAT_STEP * (power - demand - 1e-6 * stored)


@pytest.fixture(scope="module")
def heat_store(generate):
    """A heat pump in watts and joules. One ulp of 4e10 J is above TolEq."""
    model = nlpgen.nlp.SymbolicModel(HEAT_STAGES)
    model.nvar, model.npar = 3, 2  # z = [power, stored heat, heat bought], p = [price, demand]
    model.objective = lambda z, p: heating_cost(z[0], z[1], p[0])
    model.eq = lambda z, p: [next_stored(z[0], z[1], p[1]), z[2] + HEAT_STEP * z[0]]
    model.E = np.eye(3)[1:]
    model.lb, model.ub, model.xinitidx = [0, 1e9, -inf], [3e6, 4e10, inf], [1, 2]
    return generate(model)


def least_heating_cost(start):
    """IPOPT's optimum, in megawatts and gigajoules."""
    opti = ca.Opti()
    megawatts, gigajoules = opti.variable(HEAT_STAGES), opti.variable(HEAT_STAGES)
    power, stored = 1e6 * megawatts, 1e9 * gigajoules
    opti.minimize(ca.sum1(heating_cost(power, stored, ca.DM(PRICE))))
    opti.subject_to(gigajoules[1:] == next_stored(power, stored, ca.DM(DEMAND))[:-1] / 1e9)
    opti.subject_to([gigajoules[0] == start / 1e9, opti.bounded(1, gigajoules, 40)])
    opti.subject_to(opti.bounded(0, megawatts, 3))
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    return opti.solve().value(opti.f)


def assert_converges_or_names_rounding(solver, start):
    _, flag, info = solver.solve({"xinit": [start, 0], "all_parameters": np.c_[PRICE, DEMAND]})
    assert info.res_eq <= 1
    assert info.pobj == pytest.approx(least_heating_cost(start), rel=1e-3)  # local minima lie close together
    if flag != 1:
        assert (flag, info.cause) == (-7, Cause.ROUNDING)
        assert info.it < 100
        assert "rounding" in solver.explain().lower()


@pytest.mark.parametrize("start", np.linspace(0.5e10, 2.5e10, 9))
def test_joules_converge_or_stop_early_and_name_rounding(heat_store, start):
    assert_converges_or_names_rounding(heat_store, start)


@pytest.mark.parametrize("start", [2.75e10, 3e10, 3.25e10, 3.5e10])
def test_counter_state_grows_from_zero_to_1e10(heat_store, start):
    """Neither a bound nor the guess shows the size of the heat bought."""
    assert_converges_or_names_rounding(heat_store, start)


def test_small_limit_is_not_widened_until_an_impossible_move_succeeds(generate):
    """An electric thruster of 1e-4 m/s^2 covers only 100 m of a move of 400 m."""
    model = nlpgen.nlp.SymbolicModel(21)
    model.nvar = 6  # z = [acceleration, position, velocity] in a plane
    model.objective = lambda z: ca.sumsqr(z[:2])
    model.eq = lambda z: ca.vertcat(z[2:4] + 100 * z[4:], z[4:] + 100 * z[:2])
    model.E = np.eye(6)[2:]
    model.ineq, model.hu = lambda z: ca.sumsqr(z[:2]), [1e-4**2]
    model.xinitidx = model.xfinalidx = [2, 3, 4, 5]
    _, flag, _ = generate(model).solve({"xinit": [400, 0, 0, 0], "xfinal": [0] * 4})
    assert flag != 1


def test_heavy_slack_converges_with_1e6_for_no_bound(generate):
    N, big = 20, 1e6
    gap = lambda z, p: (z[4] - p[0]) ** 2 + (z[5] - p[1]) ** 2
    model = nlpgen.nlp.SymbolicModel(N)  # z = [slack, acceleration, turn, bonus, x, y, heading, speed]
    model.nvar, model.npar, model.E, model.xinitidx = 8, 3, np.eye(8)[4:], range(4, 8)
    model.lb, model.ub = [0, -big, -3, -big, -10, -10, -100, 0], [big, big, 3, big, 10, 10, 100, 3]
    model.objective = lambda z, p: p[2] * z[0] + 1e3 * gap(z, p) + 0.01 * (z[1] ** 2 + z[2] ** 2) - 0.1 * z[3]
    model.eq = lambda z: (
        z[4:] + 0.05 * ca.vertcat(z[7] * ca.cos(z[6]), z[7] * ca.sin(z[6]), z[2] * z[7], z[1])
    )
    model.ineq, model.hl, model.hu = lambda z, p: gap(z, p) - z[0], [0], [0.05]
    solver, failed = generate(model, {"maxit": 500}), {}
    for seed in range(400):
        rng = np.random.default_rng(seed)
        angle, start = np.arange(N) * rng.uniform(0.03, 0.2), np.r_[0, 0, rng.uniform(-2, 2), 1]
        path = np.c_[np.sin(angle), 1 - np.cos(angle), np.full(N, 1e6)]
        guess = np.tile(np.r_[0, 0, 0, 0, start], N)
        _, flag, info = solver.solve({"xinit": start, "x0": guess, "all_parameters": path})
        if flag != 1:
            failed[seed] = Cause(info.cause).name
    assert not failed


def test_households_fit_converges_although_it_is_stiff(generate):
    """Counts of up to 5e4 multiply shares, many of which end on their bounds."""
    problem = nlpgen.Problem()
    children, adults = (problem.variable(name, (3, 3), guess=1 / 3) for name in ("children", "adults"))
    count = problem.variable("count", 3, guess=1e4)
    by_size, by_children = problem.parameter("by_size", 5), problem.parameter("by_children", (3, 3))
    sizes = [
        sum(
            count[k] * children[k, i] * adults[k, s - i] for k in range(3) for i in range(3) if 0 <= s - i < 3
        )
        for s in range(5)
    ]
    misfits = ca.vertcat(*sizes) - by_size, ca.diag(count) @ children - by_children
    problem.minimize(sum(map(ca.sumsqr, misfits)))
    problem.subject_to(ca.sum2(children) == 1, ca.sum2(adults) == 1)
    problem.subject_to(children >= 0, children <= 1, adults >= 0, adults <= 1, count >= 0)
    solver, failed = generate(problem, {"maxit": 1000}), {}
    for seed in range(150):
        rng = np.random.default_rng(seed)
        seen, shares = np.round(10 ** rng.uniform(2, 4.7, (3, 3))), rng.dirichlet([2, 0.3, 0.1], 3)
        seen_sizes = sum(map(np.convolve, seen, shares)) * (1 + 0.01 * rng.normal(size=5))
        _, flag, info = solver.solve({"by_size": seen_sizes, "by_children": seen})
        if flag != 1:
            failed[seed] = Cause(info.cause)
    assert len(failed) <= 5, failed
    assert Cause.ITERATION_LIMIT not in failed.values(), failed


def test_flip_in_least_time_is_as_quick_as_with_a_large_first_barrier(generate):
    """The cost has a small slope. With mu0 = 0.1, the planar quadrotor's times are IPOPT's."""

    def quadrotor(x, u):
        thrust = u[0] + u[1]
        return ca.vertcat(x[3:], -thrust * ca.sin(x[2]), thrust * ca.cos(x[2]) - 9.81, 15 * (u[0] - u[1]))

    N = 100
    model = nlpgen.nlp.SymbolicModel(N)  # z = [two thrusts, six states, duration]
    model.nvar, model.E, model.xinitidx, model.xfinalidx = 9, np.eye(9)[2:], range(2, 8), range(2, 8)
    model.objective = lambda z: z[8] / N
    model.eq = lambda z: ca.vertcat(
        nlpgen.nlp.integrate(quadrotor, z[2:8], z[:2], stepsize=z[8] / (N - 1)), z[8]
    )
    model.lb, model.ub = [0.5, 0.5, -inf, -0.5, *[-inf] * 4, 0.1], [10, 10, *[inf] * 6, 10]
    solver = generate(model, {"maxit": 300, "tunable": 1})
    for seed in range(1, 16, 2):
        rng = np.random.default_rng(seed)
        goal = np.r_[rng.uniform(2, 10), rng.uniform(0, 4), 2 * np.pi, 0, 0, 0]
        guess = np.array([np.r_[4.9, 4.9, share * goal, 3] for share in np.linspace(0, 1, N)])
        data = {"xinit": np.zeros(6), "xfinal": goal, "x0": guess}
        _, flag, info = solver.solve(data)
        _, reference_flag, reference = solver.solve(data | {"mu0": 0.1})
        assert (flag, reference_flag) == (1, 1), seed
        assert info.pobj <= 1.02 * reference.pobj, seed


def test_a_given_scale_sets_the_push_from_a_bound_and_not_the_optimum(generate):
    def solve(scale):
        model = nlpgen.nlp.SymbolicModel(1)
        model.nvar, model.lb, model.scale, model.objective = 1, 0, scale, lambda z: (z[0] - 5) ** 2
        solver = generate(model, {"parametric_iterations": 1})
        return [solver.solve({"x0": 0, "maxit": maxit})[0]["x1"][0] for maxit in (0, 50)]

    (small_start, small_end), (large_start, large_end) = solve(0.1), solve(100)
    assert large_start == pytest.approx(1000 * small_start)
    assert [small_end, large_end] == pytest.approx([5, 5], abs=1e-5)


def test_tiny_flows_that_start_at_zero_take_their_size_from_the_pressure(generate):
    """A pump fills a vessel as fast as its limit of 1e-5 m^3/s allows, which is ten times TolIneq."""
    model = nlpgen.nlp.SymbolicModel(15)
    model.nvar, model.lb = 3, [-np.inf, -np.inf, 0]  # two flows, and the pressure in Pa
    model.objective = lambda z: ca.fabs(z[2] - 1e6) / 1e5 + 2e4 * ca.norm_1(z[:2])
    model.eq = lambda z: 0.99 * z[2] + 1e10 * (z[0] + z[1] / 2)
    model.E, model.xinitidx = [[0, 0, 1]], [2]
    model.ineq, model.hu = lambda z: ca.norm_1(z[:2]), [1e-5]
    solver = generate(model)
    for start in (0, 1e4, 5e4, 1e5, 1.5e5, 2e5):
        cost, pressure = 0, start
        for stage in range(15):
            flow = min(1e-5, (1e6 - 0.99 * pressure) / 1e10) if stage < 14 else 0
            cost += (1e6 - pressure) / 1e5 + 2e4 * flow
            pressure = 0.99 * pressure + 1e10 * flow
        _, flag, info = solver.solve({"xinit": [start]})
        assert flag == 1 and info.it < 40, start
        assert info.pobj == pytest.approx(cost, abs=5e-3), start
