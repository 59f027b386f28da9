"""Robots, pendulums, oscillators and cars."""

from __future__ import annotations

import casadi as ca
import numpy as np

from benchmarks.problems.description import (
    INF,
    Data,
    Expression,
    Problem,
    entries,
    standing_start,
    straight_start,
)


def robot_arm(N: int = 50) -> Problem:
    """Swing a telescopic arm round in least time (COPS). Bang-bang in all three inputs."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        length, elevation = x[0], x[2]
        inertia = ((5 - length) ** 3 + length**3) / 3
        acceleration = u / ca.vertcat(5, inertia * ca.sin(elevation) ** 2, inertia)
        return x[6] * ca.vertcat(x[3:6], acceleration, 0)

    def draw(rng: np.random.Generator) -> Data:
        first, last = [4.5, 0, np.pi / 4, 0, 0, 0], [4.5, rng.uniform(1.5, 2.6), np.pi / 4, 0, 0, 0]
        return straight_start(N, [0, 0, 0, *first, 1], [0, 0, 0, *last, 1], xinit=first, xfinal=last)

    return Problem(
        N, 3, 7, [-1] * 3 + [0, -np.pi, 0] + [-INF] * 3 + [0], [1] * 3 + [5, np.pi, np.pi] + [INF] * 4, draw,
        continuous_dynamics=ode, Ts=1 / (N - 1), xinitidx=range(3, 9), xfinalidx=range(3, 9),
        objectiveN=lambda z, p: z[9],
    )  # fmt: skip


def pendulum_swing_up(N: int = 80) -> Problem:
    """Swing a pendulum upright with a motor too weak to lift it directly."""

    def draw(rng: np.random.Generator) -> Data:
        return standing_start(N, [0], rng.uniform(-0.3, 0.3, 2), xfinal=np.array([np.pi, 0]))

    return Problem(
        N, 1, 2, [-3, -INF, -INF], [3, INF, INF], draw, Ts=0.1, xfinalidx=[1, 2],
        continuous_dynamics=lambda x, u, p: ca.vertcat(x[1], u[0] - 9.81 * ca.sin(x[0]) - 0.1 * x[1]),
        LSobjective=lambda z, p: z[0],
    )  # fmt: skip


def acrobot(N: int = 80) -> Problem:
    """Swing up a double pendulum driven at its elbow only. Chaotic, and unstable at the goal."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        shoulder, elbow, w1, w2 = entries(x)
        s, c = ca.sin(elbow), ca.cos(elbow)
        mass = ca.blockcat([[5 / 3 + c, 1 / 3 + c / 2], [1 / 3 + c / 2, 1 / 3]])
        outer = 4.905 * ca.sin(shoulder + elbow)
        torques = ca.vertcat(
            s * w2 * (w1 + w2 / 2) - 14.715 * ca.sin(shoulder) - outer, u[0] - s * w1**2 / 2 - outer
        )
        return ca.vertcat(w1, w2, ca.solve(mass, torques))

    def draw(rng: np.random.Generator) -> Data:
        first, last = [*rng.uniform(-0.2, 0.2, 2), 0, 0], [np.pi, 0, 0, 0]
        return straight_start(N, [0, *first], [0, *last], xinit=first, xfinal=last)

    limits = np.array([15, INF, INF, 15, 15])
    return Problem(
        N, 1, 4, -limits, limits, draw, continuous_dynamics=ode, Ts=0.05, xfinalidx=[1, 2, 3, 4],
        LSobjective=lambda z, p: ca.vertcat(z[0], 0.3 * z[3:]),
    )  # fmt: skip


def van_der_pol(N: int = 60) -> Problem:
    """Calm the oscillator at no cost for the input: a singular arc, and a bound on a state."""
    return Problem(
        N, 1, 2, [-1, -0.25, -INF], [1, INF, INF],
        lambda rng: standing_start(N, [0], rng.uniform([-0.1, 0.7], [0.2, 1.1])),
        continuous_dynamics=lambda x, u, p: ca.vertcat((1 - x[1] ** 2) * x[0] - x[1] + u[0], x[0]),
        Ts=10 / (N - 1), LSobjective=lambda z, p: z[1:],
    )  # fmt: skip


def magnetic_levitation(N: int = 60) -> Problem:
    """Lift a steel ball by a few millimetres, in metres, amperes and volts. Strongly unstable."""
    mass, pull, resistance, inductance, goal = 0.068, 3.27e-5, 11, 0.41, 0.006

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        gap, speed, current = entries(x)
        return ca.vertcat(
            speed, 9.81 - pull / mass * (current / gap) ** 2, (u[0] - resistance * current) / inductance
        )

    def holding(gap: float) -> float:
        return gap * (9.81 * mass / pull) ** 0.5

    def draw(rng: np.random.Generator) -> Data:
        gap = rng.uniform(0.008, 0.013)
        return standing_start(N, [resistance * holding(gap)], [gap, 0, holding(gap)])

    weights, hovering = np.array([0.01, 1e3, 10]), np.array([resistance * holding(goal), goal, 0])
    return Problem(
        N, 1, 3, [0, 0.002, -INF, 0], [24, 0.014, INF, 3], draw, continuous_dynamics=ode, Ts=0.005,
        LSobjective=lambda z, p: weights * (z[:3] - hovering),
    )  # fmt: skip


def lane_change(N: int = 50) -> Problem:
    """Swerve round a parked car near the limit of grip: a dynamic bicycle with Pacejka tyres, in SI units."""
    mass, inertia, front, rear, grip = 1500, 2500, 1.2, 1.4, 0.9 * 1500 * 9.81 / 2

    def cornering(x: Expression) -> list[Expression]:
        vx, vy, yaw_rate, steer = entries(x[3:])
        slips = steer - ca.atan2(vy + front * yaw_rate, vx), -ca.atan2(vy - rear * yaw_rate, vx)
        return [grip * ca.sin(1.9 * ca.atan(10 * slip)) for slip in slips]

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        yaw, vx, vy, yaw_rate, steer = entries(x[2:])
        ahead, behind = cornering(x)
        return ca.vertcat(
            vx * ca.cos(yaw) - vy * ca.sin(yaw),
            vx * ca.sin(yaw) + vy * ca.cos(yaw),
            yaw_rate,
            (u[0] - ahead * ca.sin(steer) - 0.4 * vx**2) / mass + vy * yaw_rate,
            (behind + ahead * ca.cos(steer)) / mass - vx * yaw_rate,
            (front * ahead * ca.cos(steer) - rear * behind) / inertia,
            u[1],
        )

    def clearance_and_grip(z: Expression, p: Expression) -> Expression:
        clearance = ((z[2] - 30) / 6) ** 2 + ((z[3] + 0.3) / 2.5) ** 2
        return ca.vertcat(clearance, z[0] ** 2 + cornering(z[2:])[1] ** 2)

    def draw(rng: np.random.Generator) -> Data:
        speed = rng.uniform(18, 25)
        first = [0, rng.uniform(-0.2, 0.4), 0, speed, 0, 0, 0]
        return straight_start(N, [0, 0, *first], [0, 0, 0.06 * N * speed, *first[1:]], xinit=first)

    return Problem(
        N, 2, 7,
        [-8000, -0.8, -INF, -1, -INF, 3, -INF, -INF, -0.5], [4000, 0.8, INF, 4.5, INF, INF, INF, INF, 0.5],
        draw, continuous_dynamics=ode, Ts=0.06,
        LSobjective=lambda z, p: ca.vertcat(1e-3 * z[0], 3 * z[1], z[3], 3 * z[4], z[5] - 22),
        ineq=clearance_and_grip, hl=[1, -INF], hu=[INF, grip**2],
    )  # fmt: skip


def catenary(N: int = 60) -> Problem:
    """Hang a chain of a given length between two posts (COPS). No bounds; the input is the slope."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        stretch = ca.sqrt(1 + u[0] ** 2)
        return ca.vertcat(u[0], stretch, x[0] * stretch)

    def draw(rng: np.random.Generator) -> Data:
        length = rng.uniform(3, 5)
        return straight_start(N, [2, 1, 0, 0], [2, 3, length, 0], xinit=[1, 0, 0], xfinal=[3, length])

    return Problem(
        N, 1, 3, [-INF] * 4, [INF] * 4, draw, continuous_dynamics=ode, Ts=1 / (N - 1), xfinalidx=[1, 2],
        objectiveN=lambda z, p: z[3],
    )  # fmt: skip


PROBLEMS = (robot_arm, pendulum_swing_up, acrobot, van_der_pol, magnetic_levitation, lane_change, catenary)
