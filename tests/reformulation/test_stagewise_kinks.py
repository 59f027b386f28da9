"""Stage-wise models with kinks, against IPOPT on their slack forms."""

import itertools
import pickle
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

import nlpgen
from tests.reformulation.slack_forms import INF, Control, Kinks, random_convex
from tests.solver.c_programs import WARNINGS

START = [2.0, -0.5]


def _cost(f, z, p, k):
    tracking = f.max(f.abs(z[2] - 0.1 * k) + z[3] ** 2, z[3], 0.05) if k < 8 else 5 * f.norm_inf(z[2:])
    return 0.1 * ca.sumsqr(z) + p[0] * f.norm_1(z[:2]) + tracking


def _rows(f, z, p, k):
    return [f.abs(z[0]) + 2 * f.abs(z[1] - p[1]), f.min(z[0] + 1, 1 - z[1] ** 2 + z[3] / 4)]


MIXED = Control(_cost, _rows, hl=[0, 0.2], hu=[1.2, INF], npar=2)


@pytest.fixture(scope="module")
def solver(generate):
    return generate(MIXED.model(), {"parametric_iterations": 1, "build.flags": WARNINGS}, MIXED.outputs())


@pytest.mark.parametrize("weight", [0.3, 30, 1e-7])
def test_the_solution_and_its_multipliers_are_ipopts(solver, weight):
    MIXED.check(solver, START, [weight, 0.1])


def test_a_weight_of_zero_leaves_its_term_out(solver):
    without = replace(MIXED, cost=lambda f, z, p, k: _cost(f, z, [1e-5], k))
    _, info = without.check(solver, START, [0, 0.1])
    assert info.it < 25


def test_a_negative_weight_gives_the_users_own_cost(solver):
    output, flag, info = solver.solve(MIXED.data(START, [-0.05, 0.1]))
    stages = output["z"].reshape(-1, 4)
    assert flag == 1
    own = sum(float(_cost(Kinks, ca.DM(z), [-0.05], k)) for k, z in enumerate(stages))
    assert info.pobj == pytest.approx(own, abs=1e-4)


@pytest.mark.parametrize("stage", [0, 3, 8])
def test_the_probes_give_the_users_functions(solver, stage):
    z, p, rng = ca.SX.sym("z", 4), ca.SX.sym("p", 2), np.random.default_rng(stage)
    functions = _cost(Kinks, z, p, stage), ca.vertcat(*_rows(Kinks, z, p, stage))
    for probe, function in zip((solver.objective, solver.ineq), functions, strict=True):
        expected = ca.Function("expected", [z, p], [function, ca.jacobian(function, z)])
        for point, weight in itertools.product([*(3 * rng.normal(size=(8, 4))), [0, 0, 1, 0.5]], (2, 0, -1)):
            found = probe(point, [weight, 0], stage)
            for mine, theirs in zip(found, expected(point, [weight, 0]), strict=True):
                np.testing.assert_allclose(np.ravel(mine), theirs.full().ravel(), atol=1e-12)


def test_sensitivities_match_differences_of_ipopts_solutions(solver):
    values, step = np.array([*START, 0.3, 0.1]), 1e-4
    solver.solve(MIXED.data(START, values[2:]))
    by_parameters = solver.jacobian("z", "all_parameters").reshape(36, 9, 2).sum(axis=1)
    found = np.hstack([solver.jacobian("z", "xinit"), by_parameters])
    for column, change in enumerate(step * np.eye(4)):
        ahead, behind = (
            MIXED.reference(*np.split(each, 2))[1] for each in (values + change, values - change)
        )
        np.testing.assert_allclose(found[:, column], (ahead - behind) / (2 * step), atol=2e-3)


def test_warm_starts_and_pickles_work(solver):
    output, cold = MIXED.check(solver, START, [0.3, 0.1])
    assert MIXED.check(solver, START, [0.3, 0.1], warm_start=1)[1].it < cold.it / 2
    MIXED.check(solver, output["z"][6:8], [0.3, 0.1], warm_start=1)
    MIXED.check(pickle.loads(pickle.dumps(solver)), START, [0.3, 0.1])


def test_slacks_start_at_their_kinks(solver):
    guess = np.tile([0.5, -0.2, 40, 0.3], 9)
    _, _, info = solver.solve(MIXED.data([40, 0.3], [0.3, 0.1]) | {"x0": guess, "maxit": 0})
    own = sum(solver.objective(guess[:4], [0.3, 0.1], k)[0] for k in range(9))
    assert info.pobj == pytest.approx(own, rel=1e-3)


def test_explain_gives_the_violation_of_the_users_row(solver):
    output, flag, _ = solver.solve(MIXED.data(START, [0.3, 5]))
    worst = max(solver.ineq(z, [0.3, 5])[0][0] for z in output["z"].reshape(-1, 4)) - 1.2
    assert flag < 1
    assert f"row 0 of the inequalities (ineq): {worst:.3g} above hu" in solver.explain()


def _random_control(seed):
    def cost(f, z, p, k):
        return 0.2 * ca.sumsqr(z) + random_convex(np.random.default_rng([seed, k == 5]), f, z, 2)

    def rows(f, z, p, k):
        return [f.abs(z[0] - z[1]) + random_convex(np.random.default_rng([seed, 2]), f, z, 1)]

    return Control(cost, rows, [-INF], [1], stages=6, soft=(3, 1))


@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 9))])
def test_random_convex_models_with_a_soft_row(generate, seed):
    control = _random_control(seed)
    solver = generate(control.model(), None, control.outputs())
    for xinit in np.random.default_rng(seed).normal(size=(3, 2)):
        control.check(solver, xinit, unique_duals=False)


SWING = Control(
    lambda f, z, p, k: 0.1 * ca.sumsqr(z) + f.abs(ca.sin(z[2] / 2)) + 0.3 * f.abs(z[0]),
    lambda f, z, p, k: [f.max(z[0] ** 2, z[1] ** 2 + z[3] / 10)],
    [-INF],
    [1],
    dynamics=lambda z: ca.vertcat(z[2] + 0.3 * (z[3] + z[1]), z[3] + 0.3 * (z[0] - ca.sin(z[2]))),
)
SQP = {"solvemethod": "SQP_NLP", "sqp_nlp.maxqps": 50}


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"optlevel": 2, "build.flags": WARNINGS},
        {"build.lanes": 1, "build.flags": WARNINGS},
        {"nlp.hessian_approximation": "bfgs", "nlp.bfgs_init": 2 * np.eye(4)},
        SQP,
        SQP | {"sqp_nlp.qp_method": "fast"},
    ],
    ids=["exact", "one lane", "bfgs", "sqp", "sqp fast"],
)
def test_each_method_solves_kinks_of_nonlinear_functions(generate, settings):
    SWING.check(generate(SWING.model(), settings, SWING.outputs()), [1.5, 0])


@pytest.mark.slow
def test_single_precision(generate):
    solver = generate(MIXED.model(), {"floattype": "float"})
    _, flag, info = solver.solve(MIXED.data(START, [0.3, 0.1]))
    assert (flag, info.pobj) == (1, pytest.approx(MIXED.reference(START, [0.3, 0.1])[0], rel=5e-3))


@pytest.mark.slow
def test_a_real_time_step_reports_the_users_cost_and_violation(generate):
    solver = generate(SWING.model(), {"solvemethod": "SQP_NLP"}, SWING.outputs())
    output, flag, info = solver.solve({"xinit": [1.5, 0]})
    stages = output["z"].reshape(-1, 4)
    assert flag == 1
    assert info.pobj == pytest.approx(sum(solver.objective(z)[0] for z in stages))
    assert info.res_ineq == pytest.approx(max(0, *(solver.ineq(z)[0][0] - 1 for z in stages)))


@pytest.mark.slow
def test_gauss_newton_takes_kinks_beside_its_residuals(generate):
    control = Control(lambda f, z, p, k: ca.sumsqr(z) / 2 + f.norm_1(z[:2]))
    model = control.model()
    model.LSobjective = lambda z: z
    control.check(generate(model, {"nlp.hessian_approximation": "gauss-newton"}, control.outputs()), START)


@pytest.mark.slow
def test_branch_and_bound_finds_the_best_of_all_plans(generate):
    targets = [0.4, 1.7, 2.2, -0.6, 0.3]
    model = nlpgen.nlp.SymbolicModel(5)
    model.nvar, model.npar, model.intidx, model.xinitidx = 2, 1, [0], [1]
    model.objective = lambda z, p: ca.fabs(z[1] - p[0]) + 0.3 * ca.fabs(z[0])
    model.eq, model.E = lambda z: 0.9 * z[1] + z[0], [[0, 1]]
    model.ineq, model.hu = lambda z: ca.fabs(z[0]) + ca.fmax(z[1], 0), [2.5]
    model.lb, model.ub = [-2, -INF], [2, INF]

    def cost(plan):
        states = np.array(list(itertools.accumulate(plan[:-1], lambda x, u: 0.9 * x + u, initial=0)))
        feasible = (np.abs(plan) + np.maximum(states, 0) <= 2.5).all()
        return np.abs(states - targets).sum() + 0.3 * np.abs(plan).sum() if feasible else INF

    _, flag, info = generate(model).solve({"xinit": [0], "all_parameters": targets})
    best = min(map(cost, itertools.product(range(-2, 3), repeat=5)))
    assert (flag, info.pobj) == (1, pytest.approx(best, abs=1e-4))


@pytest.mark.slow
def test_limits_at_run_time_infinite_parameters_and_helper_states(generate):
    """The limit on the speed is a row of the first stage too, where xinit breaks it."""
    model = Control(None).model()
    model.npar, model.objective = 1, lambda z, p: ca.sumsqr(z) + 4 * ca.fmax(0, ca.fabs(z[0]) - p[0])
    model.eq, model.E = lambda z: 2 * Control.dynamics(z), 2 * np.eye(4)[2:]
    model.ineq, model.huidx = lambda z: [ca.fabs(z[3]), ca.norm_1(z[:2])], [0, 1]
    solver = generate(model, {"nlp.stack_parambounds": 1}, [("z", [], [])])
    for width, limit in itertools.product((0.2, INF), (0.9, INF)):
        control = Control(
            lambda f, z, p, k, width=width: ca.sumsqr(z) + 4 * f.max(0, f.abs(z[0]) - min(width, 9)),
            lambda f, z, p, k: [f.abs(z[3] if k else z[0] / 9), f.norm_1(z[:2])],
            hu=[min(limit, 9)] * 2,
        )
        output, flag, info = solver.solve(
            {"xinit": [2, 1], "all_parameters": [width] * 9, "hu": [limit] * 18}
        )
        cost, z, _ = control.reference([2, 1])
        assert (flag, info.pobj) == (1, pytest.approx(cost, abs=1e-4))
        np.testing.assert_allclose(output["z"], z, atol=5e-3)


@pytest.mark.slow
def test_dynamics_in_c_go_with_a_kinked_cost(generate, tmp_path):
    control = Control(lambda f, z, p, k: ca.sumsqr(z) + f.norm_1(z[:2]))
    (tmp_path / "dynamics.c").write_text(
        "void dynamics(double *z, double *p, double *next, double *slopes, int stage, int thread) {\n"
        "    const double by_columns[] = {0, 0.3, 0.1, 0, 1, 0, 0.3, 1};\n"
        "    if (next) next[0] = z[2] + 0.3 * z[3] + 0.1 * z[1], next[1] = z[3] + 0.3 * z[0];\n"
        "    for (int i = 0; slopes && i < 8; i++) slopes[i] = by_columns[i];\n}\n"
    )
    model = control.model()
    model.eq, model.neq, model.extfuncs.dynamics = None, 2, tmp_path / "dynamics.c"
    control.check(generate(model, None, control.outputs()), START)


@pytest.mark.slow
def test_a_cost_that_is_not_finite_inside_a_kink_is_blamed(generate):
    solver = generate(Control(lambda f, z, p, k: f.abs(ca.log(z[2]))).model())
    assert solver.solve({"xinit": [-1, 0]})[1] < 0
    assert "The value of the objective is not finite at stage 0" in solver.explain()


@pytest.mark.slow
def test_a_limit_that_always_holds_changes_nothing(generate):
    control = Control(lambda f, z, p, k: ca.sumsqr(z[2:]) + 0.01 * ca.sumsqr(z[:2]), hl=[0], hu=[1])
    control.rows = lambda f, z, p, k: [ca.sumsqr(z[:2])]
    output, _ = control.check(generate(control.model(), None, control.outputs()), START)
    assert output["duals"].min() >= 0
