"""Feasible problems that have no strict interior, or whose constraints are nearly dependent."""

import casadi as ca
import numpy as np
import pytest
from numpy import inf

import nlpgen
from nlpgen import Cause


def test_battery_never_charges_and_discharges_at_once(generate):
    N = 24
    model = nlpgen.nlp.SymbolicModel(N)
    model.nvar, model.npar = 3, 1  # z = [charge, discharge, stored energy], p = [price]
    model.objective = lambda z, p: p[0] * (z[0] - z[1]) + 0.01 * (z[0] + z[1]) ** 2
    model.eq, model.E = lambda z: z[2] + 0.9 * z[0] - z[1] / 0.9, [[0, 0, 1]]
    model.ineq, model.hu = lambda z: z[0] * z[1], [0]
    model.lb, model.ub, model.xinitidx = [0, 0, 0], [2, 2, 5], [2]
    solver, price = generate(model), np.round(np.sin(np.arange(N) / 3) + 0.3, 1)
    ipopt_costs = [-13.270, -14.292, -15.116, -15.800, -16.228, -16.574]
    results = [solver.solve({"xinit": [stored], "all_parameters": price}) for stored in range(6)]
    assert [flag for _, flag, _ in results] == [1] * 6
    assert [info.pobj for _, _, info in results] == pytest.approx(ipopt_costs, abs=2e-3)


@pytest.mark.slow
def test_qp_without_interior_converges(generate):
    """The first two rows force their variables to 0."""
    n, m = 24, 12
    problem = nlpgen.Problem()
    x = problem.variable("x", n)
    A, b, c = problem.parameter("A", (m, n)), problem.parameter("b", m), problem.parameter("c", n)
    problem.minimize(ca.dot(c, x) + 5 * ca.sumsqr(x[:4]))
    problem.subject_to(A @ x == b, x >= 0)
    solver, failed = generate(problem), {}
    for seed in range(200):
        rng = np.random.default_rng(seed)
        rows = rng.choice([-1, 1], (m, n)) * 10 ** rng.uniform(-2, 2, (m, n)) * (rng.random((m, n)) < 0.2)
        feasible = 10 ** rng.uniform(0, 3, n)
        rows[:2] = np.abs(rows[:2])
        feasible[rows[:2].any(axis=0)] = 0
        prices = 10 ** rng.uniform(-1, 2, n)
        output, flag, info = solver.solve({"A": rows, "b": rows @ feasible, "c": prices})
        if flag != 1:
            failed[seed] = Cause(info.cause).name
            continue
        assert abs(rows @ (output["x"] - feasible)).max() <= 2e-6, seed
        assert info.pobj <= (prices @ feasible + 5 * feasible[:4] @ feasible[:4]) * (1 + 1e-6), seed
    assert not failed


@pytest.mark.slow
def test_rocket_on_its_bound_has_the_optima_of_one_without_that_bound(generate):
    """The rocket starts at rest, so the height of stage 1 is 0 whatever the thrust."""

    def flights(lowest):
        model = nlpgen.nlp.SymbolicModel(101)
        model.nvar = 4  # z = [thrust, height, speed, mass] in SI units
        model.objectiveN = lambda z: 5e5 - z[3]
        model.eq = lambda z: [z[1] + z[2], z[2] + z[0] / z[3] - 9.81, z[3] - z[0] / 2943]
        model.E = np.eye(4)[1:]
        model.lb = [0, 0, -inf, 1e5]
        model.lb[1] = [0, lowest, -inf, 1e5]
        model.xinitidx, model.xfinalidx = [1, 2, 3], [1]
        solver = generate(model)
        return {
            (mass, top): solver.solve({"xinit": [0, 0, mass], "xfinal": [top]})[1:]
            for mass in (4e5, 5e5, 6e5, 8e5)
            for top in range(20_000, 130_000, 10_000)
        }

    bounded, free = flights(0), flights(-inf)
    for results in (bounded, free):
        assert not {case: Cause(info.cause).name for case, (flag, info) in results.items() if flag != 1}
    for case, (_, info) in bounded.items():
        assert info.pobj == pytest.approx(free[case][1].pobj, abs=0.01), case


@pytest.mark.slow
def test_final_quaternion_may_be_fixed_in_all_four_parts(generate):
    """The dynamics nearly keep its norm, so the vector part nearly implies the scalar part."""
    inertia = np.array([1.0, 2.0, 3.0])
    attitudes = [
        [1, 1, 1, 1],
        [2, 1, 1, 0],
        [1, 2, 1, 0],
        [3, 1, 1, 1],
        [1, 0, 1, 1],
        [1, 2, 2, 0],
        [4, 1, 0, 1],
    ]

    def rigid_body(x, u):
        scalar, vector, rate = x[0], x[1:4], x[4:]
        turn = ca.vertcat(-ca.dot(vector, rate), scalar * rate + ca.cross(vector, rate)) / 2
        return ca.vertcat(turn, (u - ca.cross(rate, inertia * rate)) / inertia)

    def slews(final):
        model = nlpgen.nlp.SymbolicModel(21)
        model.nvar = 10  # z = [torque, quaternion, rate]
        model.objective = lambda z: ca.sumsqr(z[:3])
        model.continuous_dynamics, model.E = rigid_body, np.eye(10)[3:]
        model.lb, model.ub = [-1] * 3 + [-inf] * 7, [1] * 3 + [inf] * 7
        model.xinitidx, model.xfinalidx = range(3, 10), range(10 - len(final), 10)
        solver = generate(model, {"nlp.integrator.Ts": 0.5})
        starts = [np.r_[each / np.linalg.norm(each), 0, 0, 0] for each in attitudes]
        results = [solver.solve({"xinit": start, "xfinal": final}) for start in starts]
        assert [flag for _, flag, _ in results] == [1] * len(attitudes)
        return [info.pobj for _, _, info in results], sum(info.it for _, _, info in results)

    usual_costs, usual_iterations = slews([0] * 6)
    costs, iterations = slews([1] + [0] * 6)
    assert costs == pytest.approx(usual_costs, rel=0.05)  # The integrator's drift in the norm must be undone.
    assert iterations <= 2 * usual_iterations
