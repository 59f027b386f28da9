"""Learns a policy's parameters by stochastic gradients (Adam) through closed-loop simulation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlpgen._core.progress import progress_bar
from nlpgen.describe.conversion import Floats, float_array, real_number, reject, whole_number
from nlpgen.errors import ModelError
from nlpgen.tune.closed_loop import ClosedLoop, Scenario

Sampler = Callable[[np.random.Generator], Scenario]

_MEAN_DECAY, _SQUARE_DECAY = 0.9, 0.999  # Adam's usual beta_1 and beta_2
_TINY = 1e-300  # Adam's epsilon only avoids 0 / 0 here, so that the cost's scale does not matter.
_VALIDATIONS = 20  # Theta is validated about this many times.


@dataclass(frozen=True)
class Learned:
    """The result of `learn`.

    Attributes:
        theta: The parameters that did best on the validation scenarios, which may be the start.
        cost: Their mean cost of a step on those scenarios.
        training_costs: The cost of each step's batch.
        validation_costs: The cost on the validation scenarios, by the number of steps taken, from 0.
        failed_runs: The number of training runs that were left out because a solve failed.
    """

    theta: Floats
    cost: float
    training_costs: list[float]
    validation_costs: dict[int, float]
    failed_runs: int


def learn(
    loop: ClosedLoop,
    theta: Any,
    scenarios: Sampler | Sequence[Scenario],
    *,
    validation: int | Sequence[Scenario] = 16,
    steps: int = 100,
    batch: int = 8,
    rate: float = 0.05,
    bounds: tuple[Any, Any] = (-np.inf, np.inf),
    seed: int = 0,
    progress: bool | None = None,
) -> Learned:
    """Lower the cost of a closed loop by Adam steps on the parameters of its controller.

    Args:
        loop: The closed loop.
        theta: The parameters to start from, a vector or a matrix.
        scenarios: A list of scenarios, or a function that draws one from a NumPy generator.
        validation: Scenarios that no gradient sees, or how many of `scenarios` to hold apart.
        steps: The number of Adam steps.
        batch: The number of scenarios in each gradient.
        rate: About how far an entry of theta moves in the first step. It falls linearly to zero.
        bounds: The lower and the upper limits on theta.
        seed: The seed of all draws.
        progress: Whether to show a progress bar. None shows one on a terminal.

    Returns:
        The best parameters, and the history of the costs.

    Raises:
        ModelError: An argument is malformed, or with the first theta a solve fails in every run.
    """
    theta, rng = float_array("theta", theta), np.random.default_rng(seed)
    if theta.ndim > 2 or not theta.size or not np.isfinite(theta).all():
        reject("theta", theta, "a vector or matrix of finite numbers")
    steps, batch = whole_number("steps", steps), whole_number("batch", batch, 1)
    rate = real_number("rate", rate)
    draw, held_apart = _split(scenarios, validation, rng)
    best, validation_costs = theta, {0: loop.cost(theta, held_apart)}
    mean, square = np.zeros_like(theta), np.zeros_like(theta)
    training_costs, failed_runs = [], 0
    with progress_bar(steps, "steps", progress) as advance:
        for step in range(1, steps + 1):
            cost, gradient, failed = loop.gradient(theta, [draw(rng) for _ in range(batch)])
            if step == 1 and failed == batch:
                raise ModelError(
                    "With the first theta, a solve fails in every run. Try solver.solve on its problem."
                )
            training_costs.append(cost)
            failed_runs += failed
            mean += (1 - _MEAN_DECAY) * (gradient - mean)
            square += (1 - _SQUARE_DECAY) * (gradient**2 - square)
            root_mean_square = np.sqrt(square / (1 - _SQUARE_DECAY**step))
            direction = mean / (1 - _MEAN_DECAY**step) / (root_mean_square + _TINY)
            theta = np.clip(theta - rate * (1 - (step - 1) / steps) * direction, *bounds)
            if step == steps or step % max(steps // _VALIDATIONS, 1) == 0:
                validated = loop.cost(theta, held_apart)
                best = theta if validated < min(validation_costs.values()) else best
                validation_costs[step] = validated
            advance(1)
    return Learned(best, min(validation_costs.values()), training_costs, validation_costs, failed_runs)


def _split(
    scenarios: Sampler | Sequence[Scenario], validation: int | Sequence[Scenario], rng: np.random.Generator
) -> tuple[Sampler, Sequence[Scenario]]:
    count = 0 if isinstance(validation, Sequence) else whole_number("validation", validation, 1)
    given = validation if isinstance(validation, Sequence) else []
    if callable(scenarios):
        return scenarios, given or [scenarios(rng) for _ in range(count)]
    if len(scenarios) <= count:
        raise ModelError(
            f"There are {len(scenarios)} scenarios, and {count} are for validation. Lower `validation`."
        )
    shuffled = [scenarios[i] for i in rng.permutation(len(scenarios))]
    training = shuffled[count:]
    return lambda rng: training[rng.integers(len(training))], given or shuffled[:count]
