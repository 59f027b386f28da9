"""Count the untuned problems that nlpgen solves with default options, beside IPOPT.

A NAME is a problem or a group: classic (small NLPs), control (problems from many fields) or noisy (the
reference problems from noisy starts).

IPOPT has its default options, but nlpgen's limit of 200 iterations and its tolerances in the user's units:
1e-5 on stationarity, 1e-6 on violation and on complementarity. It solves a case if it reports success, even
at its "acceptable" level, and violates nothing by more than 1e-5. nlpgen solves a case if it returns flag 1
and the point passes the independent check; flag 1 for any other point is a false success.
"""

from __future__ import annotations

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from statistics import median

from benchmarks.generated import Choices, Generated, command_line, positive
from benchmarks.ipopt import remembered_answers
from benchmarks.optimality import same_cost
from benchmarks.outcome import Outcome, judge_ipopt, judge_ours
from benchmarks.problems import CLASSIC, CONTROL, NOISY

GROUPS = {"classic": CLASSIC, "control": CONTROL, "noisy": NOISY}
INSTANCES = {"classic": 1, "control": 4, "noisy": 10}
GROUP_OF = {name: group for group, problems in GROUPS.items() for name in problems}
IPOPT_VIOLATION = 1e-5  # IPOPT relaxes every bound a little

HEADER = f"""\
{"":22} {"":5} {"solved":>13} {"median iter.":>14} {"our cost is":>14}
{"":22} {"cases":>5} {"ours":>6} {"IPOPT":>6} {"ours":>7} {"IPOPT":>6} {"lower":>7} {"higher":>6}"""


@dataclass(frozen=True)
class Case:
    problem: str
    instance: int
    ours: Outcome
    ipopt: Outcome


def run(name: str, choices: Choices) -> list[Case]:
    group = GROUP_OF[name]
    problem = GROUPS[group][name]()
    if not choices.suit(problem):
        return []
    instances = problem.instances(INSTANCES[group])
    try:
        solver = Generated(problem, choices)
        answers = [solver.solve(data) for data in instances]
    except Exception as error:  # one problem's trouble must not hide the others' results
        ours = [Outcome.of_exception(error)] * len(instances)
    else:
        ours = list(map(partial(judge_ours, problem.multistage), instances, answers))
    judge = partial(judge_ipopt, problem.multistage, allowed_violation=IPOPT_VIOLATION)
    ipopt = map(judge, instances, remembered_answers(problem.multistage, instances))
    return [Case(name, i, *outcomes) for i, outcomes in enumerate(zip(ours, ipopt, strict=True))]


def summary(title: str, cases: list[Case]) -> str:
    """One line of the table. Iterations and costs are compared over the cases that both solve."""
    both = [case for case in cases if case.ours.solved and case.ipopt.solved]
    line = f"{title:22} {len(cases):5}"
    line += f" {sum(case.ours.solved for case in cases):6} {sum(case.ipopt.solved for case in cases):6}"
    if both:
        line += f" {median(c.ours.iterations for c in both):7g} {median(c.ipopt.iterations for c in both):6g}"
        lower = [c.ours.cost < c.ipopt.cost for c in both if not same_cost(c.ours.cost, c.ipopt.cost)]
        line += f" {lower.count(True) or '':>7} {lower.count(False) or '':>6}"
    return line.rstrip()


def print_totals(cases: list[Case]) -> None:
    print(f"\n{HEADER}")
    for group in GROUPS:
        if members := [case for case in cases if GROUP_OF[case.problem] == group]:
            print(summary(group, members))
    print(summary("total", cases))
    print("\nIterations and costs are compared over the cases that both solve.")
    if lost := [f"{c.problem} {c.instance}" for c in cases if c.ipopt.solved and not c.ours.solved]:
        print(f"Solved by IPOPT alone: {', '.join(lost)}")
    faulty = [case for case in cases if case.ours.fault]
    print(f"False successes and exceptions: {len(faulty)}")
    for case in faulty:
        print(f"  {case.problem} {case.instance}: {case.ours.fault}")


def main() -> int:
    parser = command_line(__doc__, [*GROUPS, *GROUP_OF])
    parser.add_argument("--verbose", action="store_true", help="list each case")
    parser.add_argument("--jobs", type=positive, default=2, help="processes (default: 2)")
    arguments = parser.parse_args()
    wanted = set(arguments.names or GROUPS)
    names = [name for name, group in GROUP_OF.items() if wanted & {name, group}]
    run_with_choices = partial(run, choices=Choices(arguments.hessian, arguments.lanes))

    print(HEADER)
    all_cases: list[Case] = []
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        for cases in filter(None, pool.map(run_with_choices, names)):
            print(summary(cases[0].problem, cases), flush=True)
            if arguments.verbose:
                for case in cases:
                    print(f"  {case.instance}: {case.ours!s:48} IPOPT: {case.ipopt}")
            all_cases += cases
    print_totals(all_cases)
    return int(any(case.ours.fault for case in all_cases))


if __name__ == "__main__":
    sys.exit(main())
