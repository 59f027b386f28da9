"""Whether a solver's answer counts as a solution."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import geometric_mean

from benchmarks.answer import Answer
from benchmarks.multistage import Data
from benchmarks.optimality import Rows, check, cost_and_violation


@dataclass(frozen=True)
class Outcome:
    solved: bool
    status: str
    iterations: int = 0
    cost: float = float("nan")
    fault: str = ""  # what must never happen: a false success or an exception

    def __str__(self) -> str:
        return f"{self.status}, {self.iterations} iterations, cost {self.cost:.8g}"

    @classmethod
    def of_exception(cls, error: Exception) -> Outcome:
        return cls(False, "exception", fault=f"EXCEPTION, {error!r}")


def judge_ours(problem: Rows, data: Data, answer: Answer) -> Outcome:
    if not answer.success:
        cost, _ = cost_and_violation(problem, data, answer.z)
        return Outcome(False, answer.status, answer.iterations, cost)
    verdict = check(problem, data, answer.z)
    fault = "" if verdict.optimal else f"FALSE SUCCESS, {verdict}"
    return Outcome(verdict.optimal, answer.status, answer.iterations, verdict.cost, fault)


def judge_ipopt(problem: Rows, data: Data, answer: Answer, allowed_violation: float) -> Outcome:
    cost, violation = cost_and_violation(problem, data, answer.z)
    return Outcome(answer.success and violation <= allowed_violation, answer.status, answer.iterations, cost)


def iteration_ratio(pairs: Iterable[tuple[int, int]]) -> float:
    """The geometric mean of first / second, or NaN without pairs. A solve counts one iteration at least."""
    ratios = [max(first, 1) / max(second, 1) for first, second in pairs]
    return geometric_mean(ratios) if ratios else float("nan")
