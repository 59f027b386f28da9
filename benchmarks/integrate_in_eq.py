"""Compare `nlp.integrate` inside `eq` with `continuous_dynamics`, on the reference problems that have an ODE.

Build time (uncached) and solve time should be the same. The exit status is 1 if either is over 1.5 times as
long with `eq`, or if an instance is not solved.
"""

from __future__ import annotations

import sys
from dataclasses import replace

from benchmarks.generated import Choices, Generated, command_line, positive
from benchmarks.problems import CONTINUOUS, Problem
from benchmarks.problems.description import Expression
from benchmarks.timing import race
from nlpgen import nlp
from nlpgen._core.schemes import SCHEMES

LARGEST_RATIO = 1.5
COLUMNS = ("build s", "with eq", "ratio", "solve ms", "with eq", "ratio", "flag 1")


def with_eq(problem: Problem, integrator: str) -> Problem:
    ode, nu, steps = problem.continuous_dynamics, problem.nu, problem.nodes
    assert ode is not None

    def eq(z: Expression, p: Expression) -> Expression:
        return nlp.integrate(
            ode, z[nu:], z[:nu], p, integrator=integrator, stepsize=problem.Ts / steps, steps=steps
        )

    return replace(problem, continuous_dynamics=None, eq=eq)


def compare(problem: Problem, choices: Choices, instances: int, repeats: int) -> tuple[str, bool]:
    """A line of the table, and whether it is as it should be."""
    forms = {"continuous": problem, "eq": with_eq(problem, choices.integrator or "ERK4")}
    solvers = {name: Generated(form, choices, cached=False) for name, form in forms.items()}
    answers = race(solvers, problem.instances(instances), repeats)
    builds = [solver.build_seconds for solver in solvers.values()]
    solves = [1e3 * sum(answer.seconds for answer in answers[name]) / instances for name in solvers]
    solved = sum(all(answer.success for answer in pair) for pair in zip(*answers.values(), strict=True))
    ratios = builds[1] / builds[0], solves[1] / solves[0]
    line = "".join(f" {value:9.2f}" for value in (*builds, ratios[0], *solves, ratios[1]))
    return f"{line} {f'{solved}/{instances}':>9}", max(ratios) <= LARGEST_RATIO and solved == instances


def main() -> int:
    problems = {name: problem for name, make in CONTINUOUS.items() if (problem := make()).continuous_dynamics}
    parser = command_line(__doc__, problems)
    parser.add_argument("--integrator", choices=list(SCHEMES), help="default: ERK4")
    parser.add_argument("--instances", type=positive, default=3, help="of each problem (default: 3)")
    parser.add_argument("--repeats", type=positive, default=10, help="of each solve (default: 10)")
    arguments = parser.parse_args()
    choices = Choices(arguments.hessian, arguments.lanes, integrator=arguments.integrator)

    print(f"{'problem':10}" + "".join(f" {title:>9}" for title in COLUMNS))
    failed = False
    for name in arguments.names or problems:
        if not choices.suit(problems[name]):
            print(f"{name:10} skipped: no least-squares cost")
            continue
        line, passed = compare(problems[name], choices, arguments.instances, arguments.repeats)
        print(f"{name:10}{line}", flush=True)
        failed |= not passed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
