"""Time solvers fairly on a machine whose speed drifts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from benchmarks.answer import Answer
from benchmarks.multistage import Data


class Contestant(Protocol):
    def solve(self, data: Data) -> Answer: ...


def race(solvers: Mapping[str, Contestant], instances: list[Data], repeats: int) -> dict[str, list[Answer]]:
    """Each solver's fastest answer to each instance. The solvers take turns."""
    rounds = [
        [{name: solver.solve(data) for name, solver in solvers.items()} for data in instances]
        for _ in range(repeats)
    ]
    return {
        name: [
            min((turn[name] for turn in turns), key=lambda answer: answer.seconds)
            for turns in zip(*rounds, strict=True)
        ]
        for name in solvers
    }
