"""Whole programs in the manner of FORCESPRO's users. Only the import is nlpgen's."""

import contextlib

import casadi
import numpy as np
import pytest

import nlpgen as forcespro

pytestmark = pytest.mark.filterwarnings("error::nlpgen.NlpgenWarning")


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def usual_options(name):
    options = forcespro.CodeOptions(name)
    options.maxit = 400
    options.printlevel = 0
    options.optlevel = 0
    options.overwrite = 1
    options.cleanup = False
    options.timing = 1
    options.nohash = 1
    options.BuildSimulinkBlock = 0
    options.server = "https://solvers.invalid"
    options.noVariableElimination = 1.0
    return options


def bicycle(x, u):
    """x = [east, north, speed, heading, steering], u = [force, steering rate]"""
    slip = casadi.arctan(0.45 * casadi.tan(x[4]))
    course = x[3] + slip
    return np.array(
        [x[2] * np.cos(course), x[2] * np.sin(course), u[0] / 1.2, x[2] / 0.4 * np.sin(slip), u[1]]
    )


def car(horizon):
    model = forcespro.nlp.SymbolicModel()
    model.nvar = 7
    model.neq = 5
    model.npar = 2
    model.eq = lambda z: forcespro.nlp.integrate(
        bicycle, z[2:7], z[0:2], integrator=forcespro.nlp.integrators.RK4, stepsize=0.1
    )
    model.E = np.concatenate([np.zeros((5, 2)), np.eye(5)], axis=1)
    model.xinitidx = range(2, 7)
    model.N = horizon
    return model


@pytest.mark.filterwarnings("ignore::FutureWarning")  # CasADi's notice on NumPy functions of a DM
def test_a_car_follows_a_path_in_closed_loop():
    model = car(10)

    def cost(z, point):
        return 150 * casadi.norm_2(z[2:4] - point) ** 2 + 0.2 * z[0] ** 2 + 5 * z[1] ** 2

    model.objective = cost
    model.objectiveN = lambda z, p: 2 * model.objective(z, p)
    model.lb = np.array([-5, np.deg2rad(-90), -3, -3, 0, -np.inf, np.deg2rad(-50)])
    model.ub = np.array([+5, np.deg2rad(+90), +3, +3, 4, +np.inf, np.deg2rad(+50)])
    options = usual_options("Tracker")
    options.nlp.hessian_approximation = "bfgs"
    options.nlp.bfgs_init = 2.5 * np.identity(7)
    solver = model.generate_solver(options=options)

    def path(step):
        return np.array([2 * np.cos(0.06 * step), 1.5 * np.sin(0.06 * step)])

    x = np.transpose(np.array([2.0, 0.0, 0.0, np.pi / 2, 0.0]))
    problem = {"x0": np.transpose(np.tile(np.zeros((model.nvar, 1)), (1, model.N)))}
    for step in range(80):
        problem["xinit"] = x
        problem["all_parameters"] = np.reshape(path(step + np.arange(model.N)).T, (2 * model.N, 1))
        output, exitflag, info = solver.solve(problem)
        assert exitflag == 1 and 0 < info.fevalstime < info.solvetime
        plan = np.zeros((model.nvar, model.N))
        for i in range(model.N):
            plan[:, i] = output[f"x{i + 1:02d}"]
        problem["x0"] = plan
        x = np.transpose(model.eq(np.concatenate((plan[0:2, 0], np.ravel(x)))))
    assert np.linalg.norm(np.ravel(x)[:2] - path(80)) < 0.05


@pytest.fixture(scope="module", params=["bfgs", None])
def avoider(request, tmp_path_factory):
    """p = [obstacle, goal]"""
    model = car(50)
    model.npar = 4
    model.objective = lambda z, p: (
        80 * casadi.fabs(z[2] - p[2]) + 80 * casadi.fabs(z[3] - p[3]) + 0.1 * z[0] ** 2 + 0.02 * z[1] ** 2
    )
    model.nh = 2
    model.ineq = lambda z, p: np.array([z[2] ** 2 + z[3] ** 2, (z[2] - p[0]) ** 2 + (z[3] - p[1]) ** 2])
    model.hl = np.array([1, 0.6**2])
    model.hu = np.array([9, +np.inf])
    model.lb = np.array([-5, -0.7, -3, 0, 0, -np.pi, -1.4])
    model.ub = np.array([+5, +0.7, -0.2, 3, 2, 1.5 * np.pi, +1.4])
    options = usual_options("Avoider")
    if request.param:
        options.nlp.hessian_approximation = request.param
        options.nlp.bfgs_init = 3.0 * np.identity(7)
    with contextlib.chdir(tmp_path_factory.mktemp("avoider")):
        return model, model.generate_solver(options)


@pytest.mark.slow
@pytest.mark.parametrize("goal", [(0, 3.5), (-0.2, 3)], ids=["outside", "on a bound"])
def test_a_car_rounds_an_obstacle_with_a_cost_that_has_kinks(avoider, goal):
    model, solver = avoider
    problem = {"x0": np.tile((model.lb + model.ub) / 2.0, (model.N,)), "xinit": [-2, 0, 0, np.pi / 2, 0]}
    problem["all_parameters"] = np.tile([-1.6, 1.2, *goal], model.N)
    output, exitflag, _ = solver.solve(problem)
    assert exitflag == 1, solver.explain()
    positions = np.array([z[2:4] for z in output.values()])
    assert np.linalg.norm(positions - [-1.6, 1.2], axis=1).min() == pytest.approx(0.6, abs=1e-4)
    np.testing.assert_allclose(positions[-1], [-0.2, 2.99], atol=0.05)


def arm(x, u, p):
    """Two links. x = [angles, speeds, torques]; the inputs are the rates of the torques."""
    coupling = 0.6 * casadi.cos(x[1])
    mass = casadi.blockcat([[3 + 2 * coupling, 0.8 + coupling], [0.8 + coupling, 0.8]])
    spin = 0.6 * casadi.sin(x[1]) * casadi.vertcat(-x[3] * (2 * x[2] + x[3]), x[2] ** 2)
    weight = 4 * casadi.cos(x[0] + x[1]) + casadi.vertcat(12 * casadi.cos(x[0]), 0)
    return casadi.vertcat(x[2:4], casadi.solve(mass, x[4:6] - spin - weight), u)


def test_an_arm_with_rate_variables_follows_steps_in_its_reference():
    model = forcespro.nlp.SymbolicModel(21)
    model.nvar, model.neq, model.nh, model.npar = 8, 6, 0, 1
    model.LSobjective = lambda z, p: np.array(
        [
            30 * (z[2] - 1.1 * p[0]),
            30 * (z[3] + 0.8 * p),
            z[4],
            z[5],
            0.01 * z[6],
            0.01 * z[7],
            *(0.1 * z[i] for i in (0, 1)),
        ]
    )
    model.continuous_dynamics = arm
    model.E = np.hstack([np.zeros((6, 2)), np.eye(6)])
    model.ub = np.array([200, 200, np.pi, np.pi, 10, 10, 60, 60])
    model.lb = -model.ub
    model.xinitidx = np.arange(2, 8)
    options = usual_options("Arm")
    options.solvemethod = "PDIP_NLP"
    options.nlp.hessian_approximation = "gauss-newton"
    options.nlp.integrator.Ts = 0.1
    options.nlp.integrator.nodes = 5
    options.nlp.integrator.type = "ERK4"
    options.nlp.linear_solver = "symm_indefinite_fast"
    options.MEXinterface.dynamics = 1
    model.generate_solver(options, [("rates", 0, range(2), "")])
    solver = forcespro.nlp.Solver.from_directory("./Arm")

    x = np.array([-0.4, 0.4, 0, 0, 0, 0])
    for side in (1, -1):
        for _ in range(40):
            problem = {"xinit": x, "x0": np.zeros((model.N * model.nvar, 1))}
            output, exitflag, _ = solver.solve(problem | {"all_parameters": side * np.ones((model.N, 1))})
            assert exitflag == 1, solver.explain()
            x, _ = solver.dynamics(np.concatenate([output["rates"], x]), np.array([side]), stage=7)
        np.testing.assert_allclose(x[:2], [1.1 * side, -0.8 * side], atol=0.02)


class Drone:
    """z = [accelerations, slack, position, velocity]. The last stage has only position and velocity."""

    reach = 0.8

    def cost(self, z, p, weight=1.0):
        error = z[3:5] - p[0:2]
        huber = casadi.if_else(casadi.fabs(error) < 1, error**2 / 2, casadi.fabs(error) - 0.5)
        speeding = casadi.fmax(casadi.norm_2(z[5:7]) ** 2 - 4, 0)
        return weight * casadi.sum1(huber) + 0.05 * z[0:2].T @ np.eye(2) @ z[0:2] + speeding**2 + 1e3 * z[2]

    def step(self, z):
        velocity = z[5:7] + 0.2 * z[0:2]
        return [z[3] + 0.2 * velocity[0], z[4] + 0.2 * velocity[1], velocity[0], velocity[1]]

    def clearance(self, z, p):
        return casadi.sqrt((z[3] - p[2]) ** 2 + (z[4] - p[3]) ** 2) - self.reach + z[2]


@pytest.mark.slow
@pytest.mark.parametrize("hessian", ["bfgs", None])
def test_a_drone_with_slacks_and_a_smaller_last_stage_leaves_an_obstacle(hessian, capsys):
    drone, model = Drone(), forcespro.nlp.SymbolicModel(15)
    for i in range(model.N - 1):
        model.nvar[i], model.npar[i], model.nh[i] = 7, 4, 1
        model.objective[i] = lambda z, p, i=i: drone.cost(z, p, 1 + i / 10)
        model.ineq[i] = drone.clearance
        model.hl[i], model.hu[i] = [0], [float("inf")]
        model.lbidx[i], model.ubidx[i] = [0, 1, 2], [0, 1]
        model.E[i] = np.eye(4, 7, 3) if i < model.N - 2 else np.eye(4)
    model.nvar[-1], model.npar[-1], model.nh[-1] = 4, 2, 0
    model.objective[-1] = lambda z, p: 10 * casadi.sumsqr(z[:2] - p)
    model.lb, model.ub = [], []
    model.eq = drone.step
    model.xinitidx, model.xfinalidx = [3, 4, 5, 6], range(2, 4)
    options = usual_options("Drone")
    options.printlevel = 1
    options.nlp.hessian_approximation = hessian
    options.nlp.stack_parambounds = True
    options.nlp.TolStat = -1
    options.mu0 = 10
    solver = model.generate_solver(options, [("sol", [], []), ("slacks", range(14), 2)])

    problem = {"xinit": [0.5, 0.1, 0, 0], "xfinal": np.zeros(2), "ToleranceStationarity": 1e-4}
    problem["all_parameters"] = [[4, 0, 1, 0]] * 14 + [[4, 0]]
    problem["lb"], problem["ub"] = np.tile([-3, -3, 0], (14,)), np.tile([3, 3], (14,))
    output, exitflag, _ = solver.solve(problem)
    assert exitflag == 1, solver.explain()
    assert len(capsys.readouterr().out.splitlines()) == 1
    assert output["slacks"][0] == pytest.approx(0.8 - np.hypot(0.5, 0.1), abs=1e-6)
    assert output["slacks"][3:].max() < 1e-6
    np.testing.assert_allclose(output["sol"][-4:], [4, 0, 0, 0], atol=0.3)
