"""Buildings, batteries and electric drives, in SI units however unwieldy."""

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


def building_heating(N: int = 96) -> Problem:
    """Run a heat pump for a day at the least price. The store is in joules, the flows in watts."""
    air_capacity, wall_capacity = 3e6, 4e7

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        (electric, radiators), (air, wall, stored), outside = entries(u), entries(x), p[0]
        supply = 303 + stored / 4e6
        pumped = electric * 0.45 * supply / (supply - outside)
        to_wall = 900 * (air - wall)
        return ca.vertcat(
            (radiators - to_wall - 80 * (air - outside)) / air_capacity,
            (to_wall - 150 * (wall - outside)) / wall_capacity,
            pumped - radiators - 1e-6 * stored,
        )

    def draw(rng: np.random.Generator) -> Data:
        phase = np.linspace(0, 2 * np.pi, N)
        outside = rng.uniform(268, 278) - 4 * np.cos(phase)
        euros_a_joule = (0.3 - 0.1 * np.cos(2 * phase) + rng.uniform(-0.03, 0.03, N)) / 3.6e6
        xinit = [293.5, 290.5, rng.uniform(1e7, 5e7)]
        return standing_start(N, [0, 0], xinit, all_parameters=np.c_[outside, euros_a_joule].ravel())

    return Problem(
        N, 2, 3, [0, 0, 293, -INF, 0], [4000, 10000, 297, INF, 1e8], draw, npar=2,
        continuous_dynamics=ode, Ts=900, objective=lambda z, p: 900 * p[1] * z[0],
    )  # fmt: skip


def battery_charging(N: int = 50) -> Problem:
    """Charge a cell in least time, within limits on voltage and temperature. Charge is in coulombs."""
    capacity = 9000

    def resistance(temperature: Expression) -> Expression:
        return 0.02 * ca.exp(2500 * (1 / temperature - 1 / 298))

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        current, (_, polarisation, temperature, duration) = u[0], entries(x)
        heat = current * (current * resistance(temperature) + polarisation) - 0.12 * (temperature - 298)
        return duration * ca.vertcat(current, current / 4000 - polarisation / 60, heat / 70, 0)

    def voltage(z: Expression, p: Expression) -> Expression:
        level = z[1] / capacity
        open_circuit = 3.45 + 0.35 * level + 0.38 * level**3 - 0.5 * ca.exp(-25 * level)
        return open_circuit + z[2] + z[0] * resistance(z[3])

    def draw(rng: np.random.Generator) -> Data:
        first, full = [capacity * rng.uniform(0.05, 0.3), 0, rng.uniform(283, 303)], 0.9 * capacity
        return straight_start(
            N, [2.5, *first, 3600], [2.5, full, *first[1:], 3600], xinit=first, xfinal=[full]
        )

    return Problem(
        N, 1, 4, [0, 0, -INF, 273, 60], [15, capacity, INF, 313, 7200], draw,
        continuous_dynamics=ode, Ts=1 / (N - 1), xinitidx=[1, 2, 3], xfinalidx=[1],
        objectiveN=lambda z, p: z[4], ineq=voltage, hl=[-INF], hu=[4.2],
    )  # fmt: skip


def synchronous_motor(N: int = 40) -> Problem:
    """Step the torque of a permanent-magnet motor in field weakening, within voltage and current circles."""
    resistance, ld, lq, flux, pole_pairs = 0.02, 2e-4, 5e-4, 0.07, 4

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        induced = p[0] * ca.vertcat(-lq * x[1], ld * x[0] + flux)
        return (u - resistance * x - induced) / ca.vertcat(ld, lq)

    def torque_error_and_losses(z: Expression, p: Expression) -> Expression:
        torque = 1.5 * pole_pairs * (flux + (ld - lq) * z[2]) * z[3]
        return ca.vertcat(torque - p[1], 0.02 * z[2:], 1e-3 * z[:2])

    def draw(rng: np.random.Generator) -> Data:
        speed_and_torque = rng.uniform([1500, 60], [2800, 180])
        return standing_start(N, [0, 0], [0, 0], all_parameters=np.tile(speed_and_torque, N))

    return Problem(
        N, 2, 2, [-INF] * 4, [INF] * 4, draw, npar=2, continuous_dynamics=ode, Ts=1e-4,
        LSobjective=torque_error_and_losses,
        ineq=lambda z, p: ca.vertcat(ca.sumsqr(z[:2]), ca.sumsqr(z[2:])), hl=[-INF] * 2, hu=[230**2, 300**2],
    )  # fmt: skip


def hydro_cascade(N: int = 48) -> Problem:
    """Sell the water of two dams in series at the best hours. Volumes are in cubic metres; not convex."""

    def watts(z: Expression, p: Expression) -> Expression:
        heads = ca.vertcat(60 + z[2] / 4e5, 25 + z[3] / 2e5) - 1e-4 * z[:2] ** 2
        return 0.9 * 9810 * ca.dot(z[:2], heads)

    def draw(rng: np.random.Generator) -> Data:
        hours = np.arange(N)
        euros_a_megawatt_hour = 80 - 30 * np.cos(hours * np.pi / 6) + rng.uniform(-15, 15, N)
        volumes = rng.uniform([3e6, 0.8e6], [6e6, 1.6e6])
        parameters = np.c_[np.full(N, rng.uniform(30, 70)), euros_a_megawatt_hour].ravel()
        return standing_start(N, [50, 50], volumes, xfinal=volumes, all_parameters=parameters)

    return Problem(
        N, 2, 2, [0, 10, 1e6, 5e5], [150, 180, 8e6, 2e6], draw, npar=2, xfinalidx=[2, 3],
        eq=lambda z, p: z[2:] + 3600 * ca.vertcat(p[0] - z[0], z[0] - z[1]),
        objective=lambda z, p: -1e-6 * p[1] * watts(z, p), ineq=watts, hl=[-INF], hu=[1.2e8],
    )  # fmt: skip


PROBLEMS = (building_heating, battery_charging, synchronous_motor, hydro_cascade)
