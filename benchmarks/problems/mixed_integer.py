"""Control problems with integer inputs."""

from __future__ import annotations

from collections.abc import Callable

import casadi as ca
import numpy as np

from benchmarks.problems.description import INF, Data, Expression, Problem, standing_start


def fishing(N: int = 25) -> Problem:
    """Steer a predator-prey system to (1, 1) by switching fishing on and off (Sager et al. 2006)."""

    def draw(rng: np.random.Generator) -> Data:
        return standing_start(N, [0.5], np.array([0.5, 0.7]) + rng.uniform(-0.1, 0.1, 2))

    return Problem(
        N, 1, 2, [0, 0, 0], [1, 5, 5], draw, Ts=12 / (N - 1), nodes=2, intidx=[0],
        continuous_dynamics=lambda x, u, p: ca.vertcat(
            x[0] * (1 - x[1] - 0.4 * u[0]), x[1] * (x[0] - 1 - 0.2 * u[0])
        ),
        LSobjective=lambda z, p: ca.vertcat(z[1:] - 1, 0.01 * z[0]),
    )  # fmt: skip


def two_tanks(N: int = 20) -> Problem:
    """Hold the level of a lower tank by switching the pump of the upper one."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        return ca.vertcat(1 + u[0] - ca.sqrt(x[0]), ca.sqrt(x[0]) - ca.sqrt(x[1]))

    return Problem(
        N, 1, 2, [0, 0.1, 0.1], [1, 6, 6], lambda rng: standing_start(N, [0.5], rng.uniform(1.5, 2.5, 2)),
        continuous_dynamics=ode, Ts=0.8, intidx=[0], LSobjective=lambda z, p: 2 * (z[2] - 3),
    )  # fmt: skip


def thrusters(N: int = 16) -> Problem:
    """Dock with a thruster that fires forwards, backwards or not at all, and a weak continuous drive."""

    def draw(rng: np.random.Generator) -> Data:
        return standing_start(N, [0, 0], [rng.uniform(3, 6), rng.uniform(-0.5, 0.5)])

    w = np.sqrt([0.5, 4, 1, 0.3])
    return Problem(
        N, 2, 2, [-1, -0.15, -0.2, -1.6], [1, 0.15, INF, 1.6], draw, Ts=0.5, intidx=[0],
        continuous_dynamics=lambda x, u, p: ca.vertcat(x[1], u[0] + u[1]), LSobjective=lambda z, p: w * z,
    )  # fmt: skip


def engine(N: int = 16) -> Problem:
    """Meet a demand from a battery and an engine that has a least power and runs two stages or more.

    z = [on, power, charge, on one stage ago, on two stages ago]
    """

    def draw(rng: np.random.Generator) -> Data:
        demand = 0.35 + 0.25 * np.sin(np.arange(N) / 3 + rng.uniform(0, 6)) + rng.uniform(-0.1, 0.1, N)
        return standing_start(N, [0.5, 0.4], [rng.uniform(0.8, 1.6), 0, 0], all_parameters=demand)

    return Problem(
        N, 2, 3, [0, 0, 0.2, -INF, -INF], [1, 1, 2.5, INF, INF], draw, npar=1, intidx=[0],
        eq=lambda z, p: ca.vertcat(0.98 * z[2] + z[1] - p[0], z[0], z[3]),
        objective=lambda z, p: 0.2 * z[0] + z[1] + 0.5 * z[1] ** 2 + 0.3 * (z[2] - 1.3) ** 2,
        ineq=lambda z, p: ca.vertcat(z[1] - 0.5 * z[0], z[0] - z[1], z[0] - z[3] + z[4]),
        hl=[0, 0, 0], hu=[INF, INF, INF],
    )  # fmt: skip


MIXED_INTEGER: dict[str, Callable[..., Problem]] = {
    f.__name__: f for f in (fishing, two_tanks, thrusters, engine)
}
