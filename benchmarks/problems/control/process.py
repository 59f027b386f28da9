"""Chemical reactors, tanks and columns."""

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


def stirred_tank(N: int = 50) -> Problem:
    """Move an exothermic reactor to its unstable steady state, in kelvins and minutes (Henson and Seborg)."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        concentration, temperature = entries(x)
        reaction = 7.2e10 * ca.exp(-8750 / temperature) * concentration
        heating = 350 - temperature + 209.2 * reaction + 2.092 * (u[0] - temperature)
        return ca.vertcat(1 - concentration - reaction, heating)

    return Problem(
        N, 1, 2, [250, 0, 280], [350, 1, 370],
        lambda rng: standing_start(N, [300], rng.uniform([0.8, 315], [0.95, 330])),
        continuous_dynamics=ode, Ts=0.05, nodes=2,
        LSobjective=lambda z, p: ca.vertcat(0.03 * (z[0] - 300), 30 * (z[1] - 0.5), 0.1 * (z[2] - 350)),
    )  # fmt: skip


def batch_reactor(N: int = 50) -> Problem:
    """Choose the temperature that yields most of B in A -> B -> C (Ray)."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        made, lost = 4000 * ca.exp(-2500 / u[0]) * x[0] ** 2, 620000 * ca.exp(-5000 / u[0]) * x[1]
        return ca.vertcat(-made, made - lost)

    return Problem(
        N, 1, 2, [298, 0, 0], [398, INF, INF],
        lambda rng: standing_start(N, [350], [rng.uniform(0.8, 1.2), 0]),
        continuous_dynamics=ode, Ts=1 / (N - 1), objectiveN=lambda z, p: -z[2],
    )  # fmt: skip


def fed_batch_ethanol(N: int = 50) -> Problem:
    """Feed a fermenter for the most ethanol, some 20 kg (Chen and Hwang). Free final time, singular arc."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        cells, sugar, ethanol, volume, duration = entries(x)
        growth = 0.408 / (1 + ethanol / 16) * sugar / (0.22 + sugar)
        production = 1 / (1 + ethanol / 71.5) * sugar / (0.44 + sugar)
        dilution = u[0] / volume
        return duration * ca.vertcat(
            (growth - dilution) * cells,
            dilution * (150 - sugar) - 10 * growth * cells,
            production * cells - dilution * ethanol,
            u[0],
            0,
        )

    def draw(rng: np.random.Generator) -> Data:
        first = [rng.uniform(0.8, 1.2), 150, 0, rng.uniform(8, 12)]
        return straight_start(N, [3, *first, 60], [3, *first[:3], 200, 60], xinit=first)

    return Problem(
        N, 1, 5, [0, 0, 0, 0, 1, 30], [12, INF, INF, INF, 200, 80], draw, xinitidx=[1, 2, 3, 4],
        continuous_dynamics=ode, Ts=1 / (N - 1), nodes=4, objectiveN=lambda z, p: -z[3] * z[4],
    )  # fmt: skip


def catalyst_mixing(N: int = 80) -> Problem:
    """Blend two catalysts along a tubular reactor (COPS): bang, singular, bang, under a very flat cost."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        exchange = u[0] * (10 * x[1] - x[0])
        return ca.vertcat(exchange, -exchange - (1 - u[0]) * x[1])

    return Problem(
        N, 1, 2, [0, -INF, -INF], [1, INF, INF],
        lambda rng: standing_start(N, [0], [1, rng.uniform(0, 0.05)]),
        continuous_dynamics=ode, Ts=1 / (N - 1), objectiveN=lambda z, p: z[1] + z[2] - 1,
    )  # fmt: skip


def quadruple_tank(N: int = 60) -> Problem:
    """Level four coupled tanks (Johansson). Outflow is a square root, and the upper tanks run nearly dry."""
    sections, outlets = np.array([28.0, 32, 28, 32]), np.array([0.071, 0.057, 0.071, 0.057])

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        out, first, second = outlets * ca.sqrt(2 * 981 * x), 3.14 * u[0], 3.29 * u[1]
        into = ca.vertcat(out[2] + 0.43 * first, out[3] + 0.34 * second, 0.66 * second, 0.57 * first)
        return (into - out) / sections

    return Problem(
        N, 2, 4, [0, 0] + [0.4] * 4, [10, 10] + [20] * 4,
        lambda rng: standing_start(N, [3, 3], rng.uniform([2, 12, 0.5, 0.5], [8, 19, 5, 5])),
        continuous_dynamics=ode, Ts=5,
        LSobjective=lambda z, p: ca.vertcat(0.1 * (z[:2] - 3), z[2] - 14, z[3] - 10),
    )  # fmt: skip


def distillation(N: int = 40, trays: int = 16) -> Problem:
    """Purify the top product of a binary column by its reflux ratio (after Hahn and Edgar)."""
    feed, distillate, feed_tray = 0.4, 0.2, trays // 2
    holdups = np.r_[0.5, [0.25] * (trays - 2), 1]

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        reflux = u[0] * distillate
        vapour = (reflux + distillate) * 1.6 * x / (1 + 0.6 * x)
        liquid = [(reflux + feed * (i >= feed_tray)) * x[i] for i in range(trays - 1)]
        downwards = [-distillate * x[0], *(down - vapour[i + 1] for i, down in enumerate(liquid))]
        flows = ca.vertcat(*downwards, (feed - distillate) * x[-1])
        return (flows[:-1] - flows[1:] + feed * 0.5 * np.eye(trays)[feed_tray]) / holdups

    def draw(rng: np.random.Generator) -> Data:
        return standing_start(N, [3], np.linspace(rng.uniform(0.6, 0.8), rng.uniform(0.2, 0.4), trays))

    return Problem(
        N, 1, trays, [1] + [0] * trays, [5] + [1] * trays, draw, continuous_dynamics=ode, Ts=0.2,
        LSobjective=lambda z, p: ca.vertcat(0.1 * (z[0] - 3), 100 * (z[1] - 0.8)),
    )  # fmt: skip


PROBLEMS = (stirred_tank, batch_reactor, fed_batch_ethanol, catalyst_mixing, quadruple_tank, distillation)
