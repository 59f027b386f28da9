"""Show that the classic problems are written down correctly: IPOPT must reach each known optimum.

Where the standard start leads to another local minimum, seeded random starts are tried.
"""

from __future__ import annotations

import sys

import numpy as np

from benchmarks.ipopt import TIGHT, Ipopt
from benchmarks.optimality import cost_and_violation
from benchmarks.problems import CLASSIC, Problem

STARTS = 50
RELATIVE_ERROR = 2e-5  # some optima were published with five correct digits
ABSOLUTE_ERROR = 1e-7


def starts_needed(problem: Problem) -> int | None:
    """How many starts it takes to reach the known cost, the standard one first; None if none does."""
    assert problem.known_cost is not None
    ipopt, rng = Ipopt(problem.multistage, **TIGHT), np.random.default_rng(0)
    standard = problem.draw(rng)["x0"]
    for attempt in range(STARTS):
        noise = (1 + np.abs(standard)) * rng.normal(size=len(standard))
        data = {"x0": standard + noise if attempt else standard}
        cost, violation = cost_and_violation(problem.multistage, data, ipopt.solve(data).z)
        if violation < 1e-6 and np.isclose(cost, problem.known_cost, RELATIVE_ERROR, ABSOLUTE_ERROR):
            return attempt + 1
    return None


def main() -> int:
    needed = {name: starts_needed(make()) for name, make in CLASSIC.items()}
    for name, count in needed.items():
        if count != 1:
            print(f"{name}: " + (f"confirmed from start {count}" if count else "NOT CONFIRMED"))
    confirmed = sum(count is not None for count in needed.values())
    print(f"{confirmed} of {len(needed)} known optima confirmed")
    return int(confirmed < len(needed))


if __name__ == "__main__":
    sys.exit(main())
