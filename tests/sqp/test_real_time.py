import pickle

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.generated import Choices
from benchmarks.multistage import flatten
from benchmarks.problems import CONTINUOUS
from benchmarks.real_time import RealTime, closed_loop
from nlpgen.results import Cause

SQP = {"solvemethod": "SQP_NLP", "nlp.integrator.Ts": 0.2}
STRICT = {"build.flags": "-Wall -Wextra -Werror"}


def pendulum():
    """z = [torque, angle, speed]; p = [target, a number whose root is taken]."""
    model = nlpgen.nlp.SymbolicModel(12)
    model.nvar, model.npar, model.E, model.xinitidx = 3, 2, np.eye(3)[1:], [1, 2]
    model.LSobjective = lambda z, p: [0.3 * z[0], z[1] - p[0], 0.1 * z[2] * ca.sqrt(p[1])]
    model.continuous_dynamics = lambda x, u: [x[1], u[0] - ca.sin(x[0])]
    model.lb, model.ub = [-1, -3, -0.7], [1, 3, 0.7]
    model.ineq, model.hu = lambda z: z[1] ** 2 + z[2] ** 2, [4]
    return model


def data(xinit=(0, 0), target=1, root=1, **more):
    return {"x0": np.zeros(36), "xinit": xinit, "all_parameters": np.tile([target, root], 12), **more}


def plan(result):
    assert result[1] == 1
    return flatten(result[0])


@pytest.fixture(scope="module", params=["gauss-newton", "exact", "bfgs"])
def built(request, generate):
    limits = {"parametric_iterations": 1, "solver_timeout": 1}
    return generate(pendulum(), SQP | STRICT | limits | {"nlp.hessian_approximation": request.param})


@pytest.fixture
def solver(built):
    built.reset()
    return built


def test_repeated_solves_converge_although_x0_stays_the_same(solver, generate):
    first = solver.solve(data())
    assert (first[2].it, first[2].cause, first[2].QPexitflag) == (1, Cause.QPS_SOLVED, 1)
    assert 0 < first[2].QPtime < first[2].solvetime and first[2].QPit > 0
    for _ in range(40):
        last = solver.solve(data())
    assert last[2].cause == Cause.CONVERGED
    interior = generate(pendulum(), {"nlp.integrator.Ts": 0.2})
    np.testing.assert_allclose(plan(last), plan(interior.solve(data())), atol=1e-4)
    np.testing.assert_array_equal(plan(solver.solve(data(reinitialize=True))), plan(first))


def test_two_phases_give_what_one_does(solver):
    twin = pickle.loads(pickle.dumps(solver))
    for step, state in enumerate([(0, 0), (0.02, 0.2), (0.1, 0.3), (0.1, 0.9)]):
        problem = data(state, shift=step % 2)
        twin.prepare(problem if step == 0 else problem | {"xinit": None})
        np.testing.assert_array_equal(plan(twin.feedback(state)), plan(solver.solve(problem)))


def test_each_feedback_needs_its_preparation(solver, generate):
    solver.prepare(data(None))
    with pytest.raises(nlpgen.ProblemError, match="xinit"):
        solver.feedback([1, 2, 3])
    assert plan(solver.feedback([0.1, 0]))[1] == 0.1
    with pytest.raises(nlpgen.ProblemError, match="prepare"):
        solver.feedback([0, 0])
    with pytest.raises(nlpgen.ProblemError, match="SQP_NLP"):
        generate(pendulum(), {"nlp.integrator.Ts": 0.2}).prepare(data())


@pytest.mark.parametrize(
    ("bad", "flag"), [({"xinit": [np.nan, 0]}, -11), ({"target": np.nan}, -11), ({"root": -1}, -10)]
)
def test_nan_does_not_survive_in_the_memory(solver, bad, flag):
    fresh = plan(solver.solve(data()))
    output, exitflag, _ = solver.solve(data(**bad))
    assert exitflag == flag and np.isfinite(flatten(output)).all()
    np.testing.assert_array_equal(plan(solver.solve(data())), fresh)


def test_an_infeasible_qp_gives_the_least_violating_step(solver):
    output, exitflag, info = solver.solve(data(xinit=[0, 1.2]))
    assert (exitflag, info.cause) == (1, Cause.LEAST_VIOLATION)
    assert output["x01"][0] == pytest.approx(-1, abs=1e-6) and output["x01"][0] >= -1
    assert info.QPviolation == pytest.approx(output["x02"][2] - 0.7, abs=1e-6)
    assert info.res_ineq == pytest.approx(0.28, abs=0.02)
    assert "on z[2] at stage 1" in solver.explain()
    assert solver.solve(data())[2].QPviolation == 0


def test_limits_end_a_qp_with_a_usable_step(solver):
    for limit, flag in (({"maxit": 1}, 0), ({"solver_timeout": 1e-9}, 2)):
        output, exitflag, info = solver.solve(data(reinitialize=True) | limit)
        assert exitflag == info.QPexitflag == flag
        assert 0 < output["x01"][0] <= 1


def test_a_shift_moves_the_plan(solver):
    for _ in range(10):
        stages = plan(solver.solve(data())).reshape(12, 3)
    twin, state = pickle.loads(pickle.dumps(solver)), stages[1, 1:]
    assert solver.solve(data(state, shift=True))[2].QPit <= twin.solve(data(state))[2].QPit
    assert solver.solve(data(state))[2].pobj != twin.solve(data(state))[2].pobj


@pytest.mark.slow
def test_final_conditions_and_soft_constraints(generate):
    model = pendulum()
    model.xfinalidx, model.soft_bounds = [1, 2], nlpgen.Soft([2], linear=0.1, quadratic=1)
    model.ub[2] = 0.2
    solver = generate(model, SQP | {"sqp_nlp.maxqps": 50, "sqp_nlp.qpinit": 1, "nlp.TolComp": 1e-9})
    interior = generate(model, {"nlp.integrator.Ts": 0.2, "nlp.TolComp": 1e-9})
    problem = data(xfinal=[0.6, 0])
    np.testing.assert_allclose(plan(solver.solve(problem)), plan(interior.solve(problem)), atol=1e-4)
    assert solver.solve(data(xfinal=[1.9, 0]))[1] == -7


@pytest.mark.slow
def test_the_line_search_tames_a_step_that_overshoots(generate):
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.LSobjective = 1, lambda z: ca.atan(z[0])
    settings = SQP | {"sqp_nlp.maxqps": 3}
    assert abs(plan(generate(model, settings).solve({"x0": 2}))) < 0.1
    assert abs(plan(generate(model, settings | {"sqp_nlp.use_line_search": 0}).solve({"x0": 2}))) > 10
    timid = generate(model, settings | {"sqp_nlp.reg_hessian": 100})
    assert 1.9 < plan(timid.solve({"x0": 2})) < 2


@pytest.mark.slow
def test_a_settled_loop_takes_one_factorisation_a_step():
    problem = CONTINUOUS["cartpole"]()
    controller, [instance] = (
        RealTime(problem, Choices(settings={"solvemethod": "SQP_NLP"})),
        problem.instances(1),
    )
    loop = closed_loop(problem, instance, controller.controller(instance))
    assert loop.failed_steps == 0
    assert controller.solver.solve(instance | {"xinit": loop.last_state})[2].factorisations == 1


@pytest.mark.slow
def test_a_loop_recovers_from_infeasible_linearisations():
    problem = CONTINUOUS["chain"](walled=4)
    controller = RealTime(problem, Choices(settings={"solvemethod": "SQP_NLP", "optlevel": 0}))
    for instance in problem.instances(6)[4:]:
        loop = closed_loop(problem, instance, controller.controller(instance))
        assert loop.failed_steps == 0
        assert np.linalg.norm(problem.LSobjective(np.r_[0, 0, 0, loop.last_state], None)) < 0.01
