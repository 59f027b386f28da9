"""The reference problems, from starts that are far from any trajectory."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.problems.description import Data, Problem
from benchmarks.problems.reference import CONTINUOUS

AMPLITUDES = (0.05, 1.0)  # each instance draws its own between these, evenly on a logarithmic scale


def with_noisy_starts(make: Callable[[], Problem]) -> Problem:
    """Normal noise on x0, in units of half the range of each variable, or without one, of max(1, |x0|)."""
    problem = make()
    half_ranges = np.tile(np.subtract(problem.ub, problem.lb) / 2, problem.N)

    def draw(rng: np.random.Generator) -> Data:
        data = problem.draw(rng)
        units = np.where(np.isfinite(half_ranges), half_ranges, np.maximum(1, np.abs(data["x0"])))
        amplitude = np.exp(rng.uniform(*np.log(AMPLITUDES)))
        return data | {"x0": data["x0"] + amplitude * units * rng.normal(size=len(units))}

    return replace(problem, draw=draw)


NOISY: dict[str, Callable[[], Problem]] = {
    f"noisy_{name}": partial(with_noisy_starts, make) for name, make in CONTINUOUS.items()
}
