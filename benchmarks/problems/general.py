"""The six problems of the TensCalc paper (Hespanha, section 8), with random instances.

Each builder states its problem on `problem`, with about `size` variables, and returns a function that draws
an instance from a random generator.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

Data = dict[str, Any]
Draw = Callable[[np.random.Generator], Data]


def lasso(problem: Any, size: int, samples: int | None = None) -> Draw:
    features = size // 2
    count = samples or 2 * features
    X, y = problem.parameter("X", (count, features)), problem.parameter("y", count)
    budget = problem.parameter("budget")
    beta, magnitude = problem.variable("beta", features), problem.variable("magnitude", features)
    problem.minimize(ca.sumsqr(y - X @ beta))
    problem.subject_to(beta <= magnitude, -magnitude <= beta, ca.sum1(magnitude) <= budget)

    def draw(rng: np.random.Generator) -> Data:
        truth, inputs = (
            rng.normal(size=features) * (rng.random(features) < 0.3),
            rng.normal(size=(count, features)),
        )
        outputs = inputs @ truth + 0.5 * rng.normal(size=count)
        return {"X": inputs, "y": outputs, "budget": 0.1 + rng.uniform(0.5, 1) * abs(truth).sum()}

    return draw


def svm(problem: Any, size: int) -> Draw:
    features = 20
    count = size - features - 1
    X, y = problem.parameter("X", (count, features)), problem.parameter("y", count)
    weight = problem.parameter("weight")
    beta, offset, miss = (
        problem.variable("beta", features),
        problem.variable("offset"),
        problem.variable("miss", count),
    )
    problem.minimize(ca.sum1(miss) / count + weight * ca.sumsqr(beta))
    problem.subject_to(y * (X @ beta + offset) >= 1 - miss, miss >= 0)

    def draw(rng: np.random.Generator) -> Data:
        points = rng.normal(size=(count, features))
        scores = points @ rng.normal(size=features) + rng.normal() + rng.normal(size=count)
        return {"X": points, "y": np.sign(scores), "weight": 10 ** rng.uniform(-3, -1)}

    return draw


def _reaction_rate(beta: Any, a: Any, b: Any, c: Any) -> Any:
    return (beta[0] * b - beta[4] * c) / (1 + beta[1] * a + beta[2] * b + beta[3] * c)


def hougen_watson(problem: Any, size: int) -> Draw:
    count = (size - 5) // 3
    seen, rates = problem.parameter("seen", (3, count)), problem.parameter("rates", count)
    beta, pressures = problem.variable("beta", 5), problem.variable("pressures", (3, count))
    predicted = _reaction_rate(beta, *ca.vertsplit(pressures)).T
    problem.minimize(ca.sumsqr(seen - pressures) + ca.sumsqr(rates - predicted))
    problem.subject_to(beta >= 0.01, beta <= 2)

    def draw(rng: np.random.Generator) -> Data:
        truth = np.array([1.25, 0.06, 0.04, 0.11, 0.84]) * rng.uniform(0.7, 1.3, 5)
        actual = rng.uniform([[100], [80], [10]], [[470], [300], [120]], (3, count))
        noisy, measured = actual + rng.normal(size=actual.shape), _reaction_rate(truth, *actual)
        guesses = {"beta": rng.uniform(0.05, 1.5, 5), "pressures": noisy}
        return {"seen": noisy, "rates": measured + 0.1 * rng.normal(size=count)} | guesses

    return draw


def localisation(problem: Any, size: int) -> Draw:
    count = size // 3
    beacons, ranges = problem.parameter("beacons", (5, 3)), problem.parameter("ranges", (count, 5))
    path = problem.variable("path", (count, 3))
    distances = [ca.sqrt(ca.sum2((path - ca.repmat(beacons[i, :], count)) ** 2)) for i in range(5)]
    velocity = path[1:, :] - path[:-1, :]
    problem.minimize(
        ca.sumsqr(ca.horzcat(*distances) - ranges) + 10 * ca.sumsqr(velocity[1:, :] - velocity[:-1, :])
    )
    problem.subject_to(path >= -10, path <= 10)

    def draw(rng: np.random.Generator) -> Data:
        places = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1], [0, 0, 1]]) * rng.uniform(
            6, 12, (5, 3)
        )
        angles = np.arange(count)[:, None] * rng.uniform(0.02, 0.1, 3) + rng.uniform(0, 6, 3)
        actual = np.linalg.norm(rng.uniform(2, 8, 3) * np.sin(angles)[:, None] - places, axis=2)
        return {
            "beacons": places,
            "ranges": actual + 0.1 * rng.normal(size=actual.shape),
            "path": np.zeros((count, 3)),
        }

    return draw


_ORDER = 2


def _predicted(alpha: Any, beta: Any, y: Any, u: Any) -> Any:
    """The outputs from number _ORDER on. Input k goes with output k."""
    end = y.numel() - 1
    return sum(
        alpha[i] * y[_ORDER - 1 - i : end - i] + beta[i] * u[_ORDER - 1 - i : end - i] for i in range(_ORDER)
    )


def _plant(rng: np.random.Generator) -> Data:
    radius, angle = rng.uniform(0.6, 0.9), rng.uniform(0.4, 1.2)
    return {
        "alpha": np.array([2 * radius * np.cos(angle), -(radius**2)]),
        "beta": rng.uniform([0.3, 0], [1, 0.3]),
    }


def arx_mpc(problem: Any, size: int) -> Draw:
    horizon = size // 2
    alpha, beta = problem.parameter("alpha", _ORDER), problem.parameter("beta", _ORDER)
    y_past, u_past = problem.parameter("y_past", _ORDER), problem.parameter("u_past", _ORDER - 1)
    limit = problem.parameter("limit")
    u, y = problem.variable("u", horizon), problem.variable("y", horizon)
    problem.minimize(ca.sumsqr(y) + ca.sumsqr(u))
    problem.subject_to(
        y == _predicted(alpha, beta, ca.vertcat(y_past, y), ca.vertcat(u_past, u)), u >= -limit, u <= limit
    )

    def draw(rng: np.random.Generator) -> Data:
        past = {"y_past": rng.normal(0, 5, _ORDER), "u_past": rng.uniform(-1, 1, _ORDER - 1)}
        return _plant(rng) | past | {"limit": rng.uniform(0.5, 1.5)}

    return draw


def mpc_mhe(game: Any, size: int) -> Draw:
    """A controller against the worst disturbances and noise that fit the last measurements."""
    length = size // 5  # of the past, and of the future
    controller, nature = game.players
    alpha, beta = game.parameter("alpha", _ORDER), game.parameter("beta", _ORDER)
    measured, u_past = game.parameter("measured", length), game.parameter("u_past", length - 1)
    u = controller.variable("u", length)
    d, y_first = nature.variable("d", 2 * length - _ORDER), nature.variable("y_first", _ORDER)
    y_later = game.latent("y_later", 2 * length - _ORDER)
    y = ca.vertcat(y_first, y_later)
    game.define(y_later == _predicted(alpha, beta, y, ca.vertcat(u_past, u)) + d)
    noise = y[:length] - measured
    game.minimax(ca.sumsqr(y[length:]) + ca.sumsqr(u) - 500 * ca.sumsqr(noise) - 500 * ca.sumsqr(d))
    controller.subject_to(u >= -1, u <= 1)
    nature.subject_to(d >= -0.1, d <= 0.1, noise >= -0.1, noise <= 0.1)

    def draw(rng: np.random.Generator) -> Data:
        plant, inputs = _plant(rng), rng.uniform(-3, 3, length - 1)
        outputs = list(rng.normal(0, 3, _ORDER))
        for k in range(_ORDER, length):
            recent = (
                plant["alpha"] @ outputs[k - _ORDER : k][::-1] + plant["beta"] @ inputs[k - _ORDER : k][::-1]
            )
            outputs.append(recent + rng.uniform(-0.09, 0.09))
        return plant | {"u_past": inputs, "measured": outputs + rng.uniform(-0.09, 0.09, length)}

    return draw


MINIMISATIONS: dict[str, Callable[[Any, int], Draw]] = {
    each.__name__: each for each in (lasso, svm, hougen_watson, localisation, arx_mpc)
}
