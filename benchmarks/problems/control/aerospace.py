"""Rockets, gliders and spacecraft."""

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


def goddard_rocket(N: int = 60) -> Problem:
    """Climb as high as the fuel allows (COPS). Free final time, a singular arc, and a stiff drag term."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        height, speed, mass, duration = entries(x)
        drag = 310 * speed**2 * ca.exp(-500 * (height - 1))
        return duration * ca.vertcat(speed, (u[0] - drag) / mass - 1 / height**2, -u[0] / 0.5, 0)

    def draw(rng: np.random.Generator) -> Data:
        empty = rng.uniform(0.55, 0.7)
        return straight_start(
            N, [1.75, 1, 0, 1, 0.3], [1.75, 1, 0.1, empty, 0.3], xinit=[1, 0, 1], xfinal=[empty]
        )

    return Problem(
        N, 1, 4, [0, 1, 0, 0.5, 0.01], [3.5, INF, INF, 1, 1], draw,
        continuous_dynamics=ode, Ts=1 / (N - 1), xinitidx=[1, 2, 3], xfinalidx=[3],
        objectiveN=lambda z, p: -z[1],
    )  # fmt: skip


def hang_glider(N: int = 80) -> Problem:
    """Glide as far as possible through a thermal, in metres and seconds (Bulirsch et al., COPS)."""
    mass, area, density, g = 100, 14, 1.13, 9.81

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        distance, _, vx, vy, duration = entries(x)
        offset = (distance / 100 - 2.5) ** 2
        climb = vy - 2.5 * (1 - offset) * ca.exp(-offset)
        push = density * area / 2 * ca.sqrt(vx**2 + climb**2) / mass
        lift, drag = push * u[0], push * (0.034 + 0.069662 * u[0] ** 2)
        return duration * ca.vertcat(vx, vy, -lift * climb - drag * vx, lift * vx - drag * climb - g, 0)

    def draw(rng: np.random.Generator) -> Data:
        first, last = [0, 1000, 13.23, -1.288], [1250, rng.uniform(890, 920), 13.23, -1.288]
        return straight_start(N, [0.7, *first, 100], [0.7, *last, 100], xinit=first, xfinal=last[1:])

    return Problem(
        N, 1, 5, [0, 0, -INF, 0, -INF, 10], [1.4, INF, INF, INF, INF, 200], draw,
        continuous_dynamics=ode, Ts=1 / (N - 1), xinitidx=[1, 2, 3, 4], xfinalidx=[2, 3, 4],
        objectiveN=lambda z, p: -z[1],
    )  # fmt: skip


def shuttle_reentry(N: int = 100) -> Problem:
    """Reach the largest cross-range, in feet, slugs and seconds (Betts). Very badly scaled."""
    mass, area, radius, gravity = 203000 / 32.174, 2690, 20902900, 0.14076539e17
    degree = np.pi / 180

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        height, latitude, speed, path, heading, duration = entries(x)
        attack, bank, r = u[0] / degree, u[1], radius + height
        pressure = 0.002378 * ca.exp(-height / 23800) * speed**2 * area / (2 * mass)
        lift = pressure * (-0.20704 + 0.029244 * attack)
        drag = pressure * (0.07854 - 0.61592e-2 * attack + 0.621408e-3 * attack**2)
        g, turn = gravity / r**2, speed / r * ca.cos(path)
        return duration * ca.vertcat(
            speed * ca.sin(path),
            turn * ca.cos(heading),
            -drag - g * ca.sin(path),
            lift * ca.cos(bank) / speed + turn - g / speed * ca.cos(path),
            lift * ca.sin(bank) / (speed * ca.cos(path)) + turn * ca.sin(heading) * ca.tan(latitude),
            0,
        )

    def draw(rng: np.random.Generator) -> Data:
        first = [260000 + rng.uniform(-5000, 5000), 0, 25600 + rng.uniform(-300, 100), -degree, 90 * degree]
        last, u = [80000, 0, 2500, -5 * degree, 90 * degree], [20 * degree, -45 * degree]
        xfinal = [last[0], last[2], last[3]]
        return straight_start(N, [*u, *first, 2000], [*u, *last, 2000], xinit=first, xfinal=xfinal)

    steep = 89 * degree
    return Problem(
        N, 2, 6,
        [-90 * degree, -steep, 0, -steep, 1, -steep, -INF, 500],
        [90 * degree, degree, INF, steep, INF, steep, INF, 4000], draw,
        continuous_dynamics=ode, Ts=1 / (N - 1), xinitidx=[2, 3, 4, 5, 6], xfinalidx=[2, 4, 5],
        objectiveN=lambda z, p: -z[3],
    )  # fmt: skip


def orbit_raising(N: int = 50) -> Problem:
    """Reach the widest circular orbit (Bryson and Ho). A path equality, and a nonlinear final one."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        r, radial, tangential, mass = entries(x)
        push = p[0] / mass
        return ca.vertcat(
            radial,
            tangential**2 / r - 1 / r**2 + push * u[0],
            -radial * tangential / r + push * u[1],
            -0.0749,
        )

    def direction(z: Expression, p: Expression) -> Expression:
        return ca.sumsqr(z[:2])

    def draw(rng: np.random.Generator) -> Data:
        return standing_start(N, [0, 1], [1, 0, 1, 1], all_parameters=np.full(N, rng.uniform(0.12, 0.16)))

    return Problem(
        N, 2, 4, [-INF, -INF, 0.5, -INF, -INF, 0.1], [INF] * 6, draw, npar=1,
        continuous_dynamics=ode, Ts=3.32 / (N - 1), objectiveN=lambda z, p: -z[2],
        ineq=direction, hl=[1], hu=[1],
        ineqN=lambda z, p: ca.vertcat(z[3], z[4] - 1 / ca.sqrt(z[2])), hlN=[0, 0], huN=[0, 0],
    )  # fmt: skip


def moon_lander(N: int = 40) -> Problem:
    """Land softly on the least fuel, in newtons and kilograms. Free final time, bang-bang thrust."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        thrust, tilt = u[0], u[1]
        acceleration = thrust / x[4] * ca.vertcat(ca.sin(tilt), ca.cos(tilt)) - ca.vertcat(0, 1.62)
        return x[5] * ca.vertcat(x[2:4], acceleration, -thrust / 3050, 0)

    def draw(rng: np.random.Generator) -> Data:
        first = [*rng.uniform([-2500, 1800, 30, -40], [-1500, 2500, 60, -20]), 9000]
        last = [0, 0, 0, 0, 8500]
        return straight_start(N, [15000, 0, *first, 80], [15000, 0, *last, 80], xinit=first, xfinal=last[:4])

    return Problem(
        N, 2, 6, [4500, -1, -INF, 0, -INF, -INF, 7000, 10], [45000, 1, INF, INF, INF, INF, INF, 300], draw,
        continuous_dynamics=ode, Ts=1 / (N - 1), xinitidx=[2, 3, 4, 5, 6], xfinalidx=[2, 3, 4, 5],
        objectiveN=lambda z, p: -z[6],
    )  # fmt: skip


def satellite_slew(N: int = 40) -> Problem:
    """Turn a rigid body. A quaternion keeps its length, so one final condition is redundant."""
    inertia = np.array([5621.0, 4547, 2364])

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        scalar, vector, rate = x[0], x[1:4], x[4:]
        spin = (u - ca.cross(rate, inertia * rate)) / inertia
        return ca.vertcat(-ca.dot(vector, rate) / 2, (scalar * rate + ca.cross(vector, rate)) / 2, spin)

    def draw(rng: np.random.Generator) -> Data:
        axis, angle = rng.normal(size=3), rng.uniform(1, 2.6)
        goal = np.r_[np.cos(angle / 2), np.sin(angle / 2) * axis / np.linalg.norm(axis), 0, 0, 0]
        return standing_start(N, [0, 0, 0], [1, 0, 0, 0, 0, 0, 0], xfinal=goal)

    limits = np.array([50] * 3 + [INF] * 4 + [0.08] * 3)
    return Problem(
        N, 3, 7, -limits, limits, draw, continuous_dynamics=ode, Ts=60 / (N - 1), xfinalidx=range(3, 10),
        LSobjective=lambda z, p: z[:3],
    )  # fmt: skip


PROBLEMS = (goddard_rocket, hang_glider, shuttle_reentry, orbit_raising, moon_lander, satellite_slew)
