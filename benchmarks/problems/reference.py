"""The eight reference problems, on which speed is measured."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import casadi as ca
import numpy as np

from benchmarks.problems.description import (
    INF,
    Data,
    Expression,
    Problem,
    entries,
    runge_kutta,
    standing_start,
)


def car(N: int = 50) -> Problem:
    """Drive up a ring-shaped road past an obstacle. The cost is linear in the states."""
    lb, ub = np.array([-5, -1, -3, 0, 0, 0.0]), np.array([5, 1, 0, 3, 2, np.pi])

    def draw(rng: np.random.Generator) -> Data:
        xinit = [-2 + rng.uniform(-0.2, 0.2), *rng.uniform(0.05, 0.3, 2), rng.uniform(1.2, 1.9)]
        return {"x0": np.tile((lb + ub) / 2, N), "xinit": np.array(xinit), "xfinal": np.array([0.0, 0.0])}

    return Problem(
        N, 2, 4, lb, ub, draw, Ts=0.1, xfinalidx=[4, 5],
        continuous_dynamics=lambda x, u, p: ca.vertcat(x[2] * ca.cos(x[3]), x[2] * ca.sin(x[3]), u[0], u[1]),
        objective=lambda z, p: -100 * z[3] + 0.1 * z[0] ** 2 + 0.01 * z[1] ** 2,
        ineq=lambda z, p: ca.vertcat(z[2] ** 2 + z[3] ** 2, (z[2] + 2) ** 2 + (z[3] - 2.5) ** 2),
        hl=[1, 0.95**2], hu=[9, INF],
    )  # fmt: skip


def cartpole(N: int = 40) -> Problem:
    """Catch a tilted pole with a force-limited cart on a short rail."""
    cart, pole, length, g = 1.0, 0.2, 0.6, 9.81

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        s, c = ca.sin(x[1]), ca.cos(x[1])
        acc = (u[0] + pole * s * (length * x[3] ** 2 - g * c)) / (cart + pole * s**2)
        return ca.vertcat(x[2], x[3], acc, (g * s - c * acc) / length)

    def draw(rng: np.random.Generator) -> Data:
        position, tilt = rng.uniform(-0.5, 0.5), rng.choice([-1, 1]) * rng.uniform(0.3, 0.6)
        return standing_start(N, [0], [position, tilt, 0, 0])

    w = np.sqrt([0.02, 10, 10, 0.1, 0.1])
    return Problem(
        N, 1, 4, [-15, -2, -INF, -INF, -INF], [15, 2, INF, INF, INF], draw,
        continuous_dynamics=ode, Ts=0.04, closed_loop=100,
        LSobjective=lambda z, p: w * z, LSobjectiveN=lambda z, p: 3 * w * z,
    )  # fmt: skip


def quadrotor(N: int = 30) -> Problem:
    """Fly a 13-state quadrotor (position, quaternion, velocity, rate) to the point p."""
    mass, g, arm, drag, J = 1.0, 9.81, 0.15, 0.02, np.array([0.008, 0.008, 0.014])
    hover = mass * g / 4

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        qw, qv, v, w = x[3], x[4:7], x[7:10], x[10:13]
        up = ca.vertcat(
            2 * (qv[0] * qv[2] + qw * qv[1]),
            2 * (qv[1] * qv[2] - qw * qv[0]),
            1 - 2 * (qv[0] ** 2 + qv[1] ** 2),
        )
        torque = ca.vertcat(arm * (u[1] - u[3]), arm * (u[2] - u[0]), drag * (u[0] - u[1] + u[2] - u[3]))
        return ca.vertcat(
            v,
            -ca.dot(qv, w) / 2,
            (qw * w + ca.cross(qv, w)) / 2,
            up * ca.sum1(u) / mass - ca.vertcat(0, 0, g),
            (torque - ca.cross(w, J * w)) / J,
        )

    w = np.sqrt([0.5] * 4 + [20] * 3 + [5] * 4 + [1] * 3 + [0.2] * 3)

    def residual(z: Expression, p: Expression) -> Expression:
        return w * (z - ca.vertcat(*[hover] * 4, p, 1, *[0] * 9))

    def draw(rng: np.random.Generator) -> Data:
        goals = np.tile(rng.uniform(-2, 2, 3), N)
        return standing_start(N, [hover] * 4, [0, 0, 0, 1] + [0] * 9, all_parameters=goals)

    xmax = [INF] * 7 + [3] * 3 + [6] * 3
    return Problem(
        N, 4, 13, [0] * 4 + [-b for b in xmax], [5] * 4 + xmax, draw,
        npar=3, continuous_dynamics=ode, Ts=0.05, closed_loop=80,
        LSobjective=residual, LSobjectiveN=lambda z, p: 3 * residual(z, p),
    )  # fmt: skip


def chain(N: int = 40, free: int = 3, walled: int = 2) -> Problem:
    """Calm a hanging chain of springs by moving its end; the last `walled` masses must clear a wall."""
    mass, stiffness, rest, end = 0.03, 1.0, 0.033, np.array([0.8, 0, 0])
    npos = 3 * (free + 1)

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        points = [ca.DM.zeros(3), *ca.vertsplit(x[:npos], 3)]
        links = [b - a for a, b in pairwise(points)]
        pull = [stiffness * (1 - rest / ca.norm_2(d)) * d for d in links]
        acc = [(b - a) / mass + ca.vertcat(0, 0, -9.81) for a, b in pairwise(pull)]
        return ca.vertcat(x[npos:], u, *acc)

    inner = ca.SX.sym("inner", 3 * free)
    balance = ode(ca.vertcat(inner, end, ca.DM.zeros(3 * free)), ca.DM.zeros(3), None)[npos:]
    line = np.concatenate([end * (i + 1) / (free + 1) for i in range(free)])
    hanging = ca.rootfinder("hang", "newton", {"x": inner, "g": balance})(line, []).full().ravel()
    steady = np.r_[hanging, end, np.zeros(3 * free)]
    w = np.sqrt([0.05] * 3 + [1] * (3 * free) + [25] * 3 + [0.5] * (3 * free))
    lb = np.r_[[-1] * 3, [-INF] * (npos - 3 * walled), [-INF, -0.05, -INF] * walled, [-INF] * (3 * free)]

    def draw(rng: np.random.Generator) -> Data:
        shift = np.r_[np.tile([0, 0.15, 0], free + 1) + rng.uniform(-0.03, 0.03, npos), np.zeros(3 * free)]
        return standing_start(N, [0] * 3, steady + shift)

    return Problem(
        N, 3, len(steady), lb, [1] * 3 + [INF] * len(steady), draw,
        continuous_dynamics=ode, Ts=0.1, nodes=2, closed_loop=60,
        LSobjective=lambda z, p: w * (z - np.r_[0, 0, 0, steady]),
    )  # fmt: skip


def masses(N: int = 30, count: int = 6) -> Problem:
    """A convex QP: damp a row of oscillating masses with three bounded actuators."""
    nx, nu, Ts = 2 * count, 3, 0.5
    M = np.zeros((nx + nu, nx + nu))
    M[:count, count:nx] = np.eye(count)
    M[count:nx, :count] = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
    for j, (a, b) in enumerate([(0, 1), (2, 4), (3, 5)]):
        M[count + a, nx + j], M[count + b, nx + j] = 1, -1
    flow, term = np.eye(nx + nu), np.eye(nx + nu)
    for k in range(1, 25):
        term = term @ M * Ts / k
        flow = flow + term
    BA = ca.DM(np.c_[flow[:nx, nx:], flow[:nx, :nx]])
    ub = np.r_[[0.5] * nu, [4] * count, [INF] * count]
    return Problem(
        N, nu, nx, -ub, ub,
        lambda rng: standing_start(N, [0] * nu, np.r_[rng.uniform(-2, 2, count), np.zeros(count)]),
        eq=lambda z, p: BA @ z, LSobjective=lambda z, p: z, closed_loop=60,
    )  # fmt: skip


def bicycle(N: int = 100) -> Problem:
    """Park a car behind a round obstacle (Sopasakis et al. 2020, 5.1). x ends with the last input."""

    def step(z: Expression, p: Expression) -> Expression:
        a, steer, _, _, psi, v = entries(z[:6])
        rate = ca.vertcat(v * ca.cos(psi), v * ca.sin(psi), v / 0.5 * ca.tan(steer), 0.25 * (a - v))
        return ca.vertcat(z[2:6] + 0.05 * rate, a, steer)

    def moves(z: Expression) -> Expression:
        return 100 * (z[0] - z[6]) ** 2 + 30 * (z[1] - z[7]) ** 2

    def draw(rng: np.random.Generator) -> Data:
        xinit = [rng.uniform(-5.5, -5), rng.uniform(-0.3, 0), 0, rng.uniform(0, 0.5), 0, 0]
        return standing_start(N, [0, 0], xinit)

    return Problem(
        N, 2, 6, [-1, -0.25] + [-INF] * 6, [2, 0.25] + [INF] * 6, draw,
        eq=step, closed_loop=100,
        objective=lambda z, p: 18 * ca.sumsqr(z[2:4]) + 2 * z[4] ** 2 + 5 * z[5] ** 2 + moves(z),
        objectiveN=lambda z, p: 1500 * ca.sumsqr(z[2:4]) + 500 * z[4] ** 2 + 10 * z[5] ** 2 + moves(z),
        ineq=lambda z, p: (z[2] + 3) ** 2 + (z[3] - 0.2) ** 2, hl=[0.65**2], hu=[INF],
    )  # fmt: skip


def lorenz(N: int = 100) -> Problem:
    """Estimate a chaotic state from bounded noise (Sopasakis et al. 2020, 5.2). No initial condition."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        return ca.vertcat(10 * (x[1] - x[0]), x[0] * (14 - x[2]) - x[1], x[0] * x[1] - 8 / 3 * x[2])

    def step(z: Expression, p: Expression) -> Expression:
        return runge_kutta(ode, z[3:], z[:3], p, 0.1) + z[:3]

    def misfit(z: Expression, p: Expression) -> Expression:
        return p - ca.vertcat(2 * z[3], z[4] + z[5])

    def draw(rng: np.random.Generator) -> Data:
        x, ys = rng.uniform(2, 8, 3), []
        for _ in range(N):
            ys.append(np.array([2 * x[0], x[1] + x[2]]) + rng.uniform(-1.2, 1.2, 2))
            x = step(ca.DM(np.r_[rng.uniform(-0.8, 0.8, 3), x]), None).full().ravel()
        guess = [[0, 0, 0, y[0] / 2, y[0] / 2, y[1] - y[0] / 2] for y in ys]
        return {"x0": np.ravel(guess), "all_parameters": np.ravel(ys)}

    return Problem(
        N, 3, 3, [-1] * 3 + [-INF] * 3, [1] * 3 + [INF] * 3, draw, npar=2, eq=step, xinitidx=(),
        LSobjective=lambda z, p: ca.vertcat(z[:3], misfit(z, p)), ineq=misfit, hl=[-1.5] * 2, hu=[1.5] * 2,
    )  # fmt: skip


def crane(N: int = 40) -> Problem:
    """Move a hanging load in least time and leave it still: more final conditions than inputs.

    The duration is a state with zero derivative, and free at the start.
    """

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        return x[4] * ca.vertcat(x[1], u[0], x[3], -(9.81 * ca.sin(x[2]) + u[0] * ca.cos(x[2])) / 2, 0)

    def draw(rng: np.random.Generator) -> Data:
        goal = rng.uniform(2, 6)
        guess = [[0, goal * k / (N - 1), 0, 0, 0, 6] for k in range(N)]
        return {"x0": np.ravel(guess), "xinit": np.zeros(4), "xfinal": np.array([goal, 0, 0, 0])}

    return Problem(
        N, 1, 5, [-2, -INF, -1.5, -0.2, -INF, 0.5], [2, INF, 1.5, 0.2, INF, 20], draw,
        continuous_dynamics=ode, Ts=1 / (N - 1), xinitidx=[1, 2, 3, 4], xfinalidx=[1, 2, 3, 4],
        objective=lambda z, p: z[5] + 1e-2 * z[0] ** 2,
    )  # fmt: skip


CONTINUOUS: dict[str, Callable[..., Problem]] = {
    f.__name__: f for f in (car, cartpole, quadrotor, chain, masses, bicycle, lorenz, crane)
}
