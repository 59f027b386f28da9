"""Measure how much a solve depends on the problem's units, and on large numbers that stand for no bound.

Each reference and control problem is restated three times, with inf, 1e6 and 1e9 for its missing bounds. Each
time its variables, its rows and its cost are multiplied by random factors from 1e-3 to 1e3. Four instances
are solved with default options, and compared with the same instances of the original problem.

The shares are of the cases whose original converges, and iterations are compared where both converge. Flag 1
for a point that fails the independent check, in its own units, is a false success.
"""

from __future__ import annotations

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks.generated import Choices, Generated, command_line, positive
from benchmarks.optimality import same_cost
from benchmarks.outcome import Outcome, iteration_ratio, judge_ours
from benchmarks.problems import CONTINUOUS, CONTROL, Problem
from benchmarks.problems.restated import Units, restated

PROBLEMS = CONTINUOUS | CONTROL
NO_BOUNDS = (np.inf, 1e6, 1e9)
INSTANCES = 4

HEADER = f"{'':22} {'cases':>5} {'converge':>9} {'same optimum':>13} {'iteration ratio':>16}"


@dataclass(frozen=True)
class Case:
    problem: str
    no_bound: float
    instance: int
    original: Outcome
    restated: Outcome  # Its cost is in the original's unit.

    @property
    def title(self) -> str:
        return f"{self.problem} {self.instance} with {self.no_bound:g}"

    @property
    def same_optimum(self) -> bool:
        return self.restated.solved and same_cost(self.restated.cost, self.original.cost)


@dataclass(frozen=True)
class Summary:
    cases: int  # those whose original converges
    converged: float
    same_optimum: float
    iteration_ratio: float

    @classmethod
    def of(cls, cases: list[Case]) -> Summary:
        counted = [case for case in cases if case.original.solved]
        both = [case for case in counted if case.restated.solved]
        total = len(counted) or float("nan")
        ratio = iteration_ratio((case.restated.iterations, case.original.iterations) for case in both)
        return cls(len(counted), len(both) / total, sum(case.same_optimum for case in both) / total, ratio)

    def __str__(self) -> str:
        return f"{self.cases:5} {self.converged:9.1%} {self.same_optimum:13.1%} {self.iteration_ratio:16.2f}"


def outcomes(problem: Problem, choices: Choices) -> list[Outcome]:
    instances = problem.instances(INSTANCES)
    try:
        solver = Generated(problem, choices)
        answers = [solver.solve(data) for data in instances]
    except Exception as error:  # one problem's trouble must not hide the others' results
        return [Outcome.of_exception(error)] * INSTANCES
    return list(map(partial(judge_ours, problem.multistage), instances, answers))


def run(name: str, seed: int, choices: Choices) -> list[Case]:
    problem, number = PROBLEMS[name](), list(PROBLEMS).index(name)
    if not choices.suit(problem):
        return []
    originals, cases = outcomes(problem, choices), []
    for variant, no_bound in enumerate(NO_BOUNDS):
        units = Units.draw(problem, np.random.default_rng([seed, number, variant]))
        for instance, outcome in enumerate(outcomes(restated(problem, units, no_bound), choices)):
            converted = replace(outcome, cost=outcome.cost / units.cost)
            cases.append(Case(name, no_bound, instance, originals[instance], converted))
    return cases


def faults(cases: list[Case]) -> list[str]:
    """The false successes and exceptions, of the originals too."""
    found = [f"{c.problem} {c.instance}: {c.original.fault}" for c in cases if c.original.fault]
    return [*dict.fromkeys(found), *(f"{c.title}: {c.restated.fault}" for c in cases if c.restated.fault)]


def print_totals(cases: list[Case]) -> None:
    print(f"\n{HEADER}")
    for no_bound in NO_BOUNDS:
        members = [case for case in cases if case.no_bound == no_bound]
        print(f"{f'no bound is {no_bound:g}':22} {Summary.of(members)}")
    print(f"{'total':22} {Summary.of(cases)}\n")
    if lost := [case.title for case in cases if case.original.solved and not case.restated.solved]:
        print(f"Solved in the original units alone: {', '.join(lost)}")
    print(f"False successes and exceptions: {len(faults(cases))}", *faults(cases), sep="\n  ")


def main() -> int:
    parser = command_line(__doc__, PROBLEMS)
    parser.add_argument("--seed", type=int, default=0, help="of the units (default: 0)")
    parser.add_argument("--verbose", action="store_true", help="list each case")
    parser.add_argument("--jobs", type=positive, default=2, help="processes (default: 2)")
    arguments = parser.parse_args()
    run_with_choices = partial(run, seed=arguments.seed, choices=Choices(arguments.hessian, arguments.lanes))

    print(HEADER)
    all_cases: list[Case] = []
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        for cases in filter(None, pool.map(run_with_choices, arguments.names or PROBLEMS)):
            print(f"{cases[0].problem:22} {Summary.of(cases)}", flush=True)
            if arguments.verbose:
                for case in cases:
                    print(f"  {case.title:28} {case.restated!s:48} original: {case.original}")
            all_cases += cases
    print_totals(all_cases)
    return int(bool(faults(all_cases)))


if __name__ == "__main__":
    sys.exit(main())
