"""Compare each reference problem with itself at ten times the horizon.

Build time (uncached) and library size should stay as they are; time per iteration and memory should grow
tenfold. A longer horizon makes another problem, which need not be solved as easily.
"""

from __future__ import annotations

import sys
from statistics import median

from benchmarks.generated import Choices, Generated, command_line, positive
from benchmarks.problems import CONTINUOUS, Problem
from benchmarks.timing import race

FACTOR = 10
COLUMNS = ("build s", "library kB", "us/iteration", "workspace kB")


def compare(short: Problem, long: Problem, choices: Choices, instances: int, repeats: int) -> list[str]:
    """A line of the table for each of the two, and one with their ratios."""
    solvers = {problem: Generated(problem, choices, cached=False) for problem in (short, long)}
    lines, figures = [], []
    for problem, solver in solvers.items():
        answers = race({"nlpgen": solver}, problem.instances(instances), repeats)["nlpgen"]
        each = median(answer.seconds / max(answer.iterations, 1) for answer in answers)
        row = (
            solver.build_seconds,
            solver.library_bytes / 1e3,
            1e6 * each,
            solver.solver.workspace_bytes / 1e3,
        )
        solved = f"{sum(answer.success for answer in answers)}/{instances}"
        lines.append(f"{problem.N:6}" + "".join(f" {value:13.1f}" for value in row) + f" {solved:>7}")
        figures.append(row)
    return [*lines, f"{'ratio':>6}" + "".join(f" {b / a:13.2f}" for a, b in zip(*figures, strict=True))]


def main() -> int:
    parser = command_line(__doc__, CONTINUOUS)
    parser.add_argument("--instances", type=positive, default=3, help="of each problem (default: 3)")
    parser.add_argument("--repeats", type=positive, default=5, help="of each solve (default: 5)")
    arguments = parser.parse_args()
    choices = Choices(arguments.hessian, arguments.lanes)

    print(f"{'problem':10} {'N':>6}" + "".join(f" {title:>13}" for title in COLUMNS) + f" {'flag 1':>7}")
    for name in arguments.names or CONTINUOUS:
        short = CONTINUOUS[name]()
        if not choices.suit(short):
            print(f"{name:10} skipped: no least-squares cost")
            continue
        long = CONTINUOUS[name](FACTOR * short.N)
        for line in compare(short, long, choices, arguments.instances, arguments.repeats):
            print(f"{name:10} {line}", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
