"""Minimises a rough function of a few numbers, by an evolution strategy with a diagonal covariance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from nlpgen._core.progress import progress_bar
from nlpgen.describe.conversion import Floats

# These values were chosen by experiment.
_POPULATION, _PARENTS = 16, 5  # The best trials of a generation are the parents of the next.
_OLD_VARIANCE, _NEW_VARIANCE = 0.7, 0.3  # The weights of the last variance, and of that of the parents.
_LEAST_SPREAD = 0.05


def evolve(
    cost: Callable[[Floats], float], size: int, trials: int, seed: int, progress: bool | None
) -> Floats:
    """The search starts around 0 with a spread of 1, and returns the best mean of any generation.

    The best single trial would often be a lucky point, because the cost is rough.
    """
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
            variance = _OLD_VARIANCE * spread**2 + _NEW_VARIANCE * weights @ parents**2
            spread = np.maximum(np.sqrt(variance), _LEAST_SPREAD)
            if (found := cost(mean)) < least:
                best, least = mean, found
            advance(_POPULATION)
    return best
