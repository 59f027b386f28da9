"""Minimises a rough function of a few numbers, by an evolution strategy with a diagonal covariance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from nlpgen._core.progress import progress_bar
from nlpgen.describe.conversion import Floats

_POPULATION = 16
_PARENTS = 5
_LEAST_SPREAD = 0.05


def evolve(
    cost: Callable[[Floats], float], size: int, trials: int, seed: int, progress: bool | None
) -> Floats:
    """Starts around 0 with a spread of 1. A cost this rough favours lucky points, so the means of the
    generations compete at the end, and single trials do not."""
    rng, mean, spread = np.random.default_rng(seed), np.zeros(size), np.ones(size)
    weights = np.log(_PARENTS + 0.5) - np.log(1 + np.arange(_PARENTS))
    weights /= weights.sum()
    best, least = mean, cost(mean)
    generations = -(-trials // _POPULATION)
    with progress_bar(generations * _POPULATION, "trials", progress) as advance:
        for _ in range(generations):
            half = rng.standard_normal((_POPULATION // 2, size))
            steps = np.r_[half, -half] * spread
            parents = steps[np.argsort([cost(mean + step) for step in steps], kind="stable")[:_PARENTS]]
            mean = mean + weights @ parents
            spread = np.maximum(np.sqrt(0.7 * spread**2 + 0.3 * weights @ parents**2), _LEAST_SPREAD)
            if (found := cost(mean)) < least:
                best, least = mean, found
            advance(_POPULATION)
    return best
