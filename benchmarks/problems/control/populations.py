"""Epidemics, infections, ecosystems and economies."""

from __future__ import annotations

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


def epidemic(N: int = 80) -> Problem:
    """Keep an SIR epidemic within hospital capacity by the mildest lockdown. The states count people."""
    people = 8e7

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        infections = 0.3 * (1 - u[0]) * x[0] * x[1] / people
        return ca.vertcat(-infections, infections - 0.1 * x[1])

    def draw(rng: np.random.Generator) -> Data:
        infected = rng.uniform(1e4, 2e5)
        return standing_start(N, [0], [people - infected, infected])

    return Problem(
        N, 1, 2, [0, 0, 0], [0.8, people, 2e6], draw, continuous_dynamics=ode, Ts=4,
        objective=lambda z, p: z[0] ** 2 + 1e-8 * z[2],
    )  # fmt: skip


def hiv_treatment(N: int = 60) -> Problem:
    """Dose a drug to keep T cells high, over days and in cells a microlitre (after Kirschner et al.)."""

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        healthy, latent, active, virus = entries(x)
        infections = 2.4e-5 * virus * healthy
        growth = 0.03 * healthy * (1 - (healthy + latent + active) / 1500)
        return ca.vertcat(
            10 / (1 + virus) - 0.02 * healthy + growth - infections,
            infections - 0.023 * latent,
            0.003 * latent - 0.24 * active,
            (1 - u[0]) * 1200 * 0.24 * active - infections - 2.4 * virus,
        )

    return Problem(
        N, 1, 4, [0] * 5, [0.9] + [INF] * 4,
        lambda rng: standing_start(N, [0], rng.uniform([700, 20, 0.2, 20], [900, 60, 0.8, 100])),
        continuous_dynamics=ode, Ts=2, nodes=3, objective=lambda z, p: 50 * z[0] ** 2 - z[1],
    )  # fmt: skip


def predator_prey_fit(N: int = 60) -> Problem:
    """Fit four rates and the first state of a Lotka-Volterra model to noisy counts. No inputs, no xinit."""
    interval = 0.25

    def ode(x: Expression, u: Expression, p: Expression) -> Expression:
        prey, predators, birth, predation, death, gain = entries(x)
        return ca.vertcat(
            prey * (birth - predation * predators), predators * (gain * prey - death), 0, 0, 0, 0
        )

    def draw(rng: np.random.Generator) -> Data:
        x, counts = ca.DM(np.array([30, 4, 0.55, 0.028, 0.8, 0.024]) * rng.uniform(0.8, 1.2, 6)), []
        for _ in range(N):
            counts.append(x[:2].full().ravel() * rng.lognormal(0, 0.15, 2))
            x = runge_kutta(ode, x, None, None, interval)
        guess = np.c_[counts, np.tile([1, 0.1, 1, 0.1], (N, 1))]
        return {"x0": guess.ravel(), "all_parameters": np.ravel(counts)}

    return Problem(
        N, 0, 6, [0] * 6, [INF] * 6, draw, npar=2, continuous_dynamics=ode, Ts=interval, xinitidx=(),
        LSobjective=lambda z, p: ca.log(z[:2] / p),
    )  # fmt: skip


def economic_growth(N: int = 100) -> Problem:
    """Ramsey's choice between consuming and investing. Logarithms, roots and heavily discounted stages."""

    def draw(rng: np.random.Generator) -> Data:
        capital = rng.uniform(0.3, 3)
        return standing_start(N, [0.5], [capital], all_parameters=rng.uniform(0.9, 0.97) ** np.arange(N))

    return Problem(
        N, 1, 1, [0, 0], [INF, INF], draw, npar=1,
        eq=lambda z, p: z[1] ** 0.33 + 0.92 * z[1] - z[0], objective=lambda z, p: -p[0] * ca.log(z[0]),
        ineq=lambda z, p: z[1] ** 0.33 - z[0], hl=[0], hu=[INF],
    )  # fmt: skip


def sustainable_fishery(N: int = 60) -> Problem:
    """Fish for the largest discounted profit and leave a given stock, in tonnes (Clark). A singular arc."""

    def draw(rng: np.random.Generator) -> Data:
        discounts = np.exp(-0.05 * 0.5 * np.arange(N))
        stock = [rng.uniform(5e4, 3.8e5)]
        return standing_start(N, [0], stock, xfinal=np.array([2.5e5]), all_parameters=discounts)

    return Problem(
        N, 1, 1, [0, 0], [300, INF], draw, npar=1, Ts=0.5, xfinalidx=[1],
        continuous_dynamics=lambda x, u, p: x * (0.4 * (1 - x / 4e5) - 2e-3 * u),
        objective=lambda z, p: -p[0] * z[0] * (1500 * 2e-3 * z[1] - 2e5),
    )  # fmt: skip


PROBLEMS = (epidemic, hiv_treatment, predator_prey_fit, economic_growth, sustainable_fishery)
