"""Count the problems of the open half of CUTEst that nlpgen solves, beside IPOPT.

The problems are those of Gould, Orban and Toint, as S2MPJ by Gratton and Toint states them in Python.

Both solvers get 1,000 iterations. IPOPT has the tolerance 1e-6 and ten seconds. It solves a problem if it
reports success and violates nothing by more than 1e-4. nlpgen has its default options otherwise, and is built
without optimisation. It solves a problem if it returns flag 1 and the point passes the independent check;
flag 1 for any other point is a false success.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

import casadi as ca
import numpy as np

from benchmarks.answer import Answer
from benchmarks.cache import cached_file
from benchmarks.flat_nlp import FlatNlp
from benchmarks.generated import positive
from benchmarks.optimality import same_cost
from benchmarks.outcome import Outcome, iteration_ratio, judge_ipopt, judge_ours
from benchmarks.problems.cutest import Untraceable, load, open_names
from benchmarks.scratch import generate
from nlpgen import Cause

OURS = {"maxit": 1000, "optlevel": 0, "printlevel": 0}
IPOPT = {"tol": 1e-6, "max_iter": 1000, "max_cpu_time": 10.0, "print_level": 0, "sb": "yes"}
IPOPT_VIOLATION = 1e-4  # IPOPT's own default limit


@dataclass(frozen=True)
class Case:
    name: str
    ours: Outcome
    ipopt: Outcome


def our_answer(nlp: FlatNlp) -> Answer:
    solver, _ = generate(nlp.to_problem(), OURS)
    began = time.perf_counter()
    output, exitflag, info = solver.solve({})
    seconds = time.perf_counter() - began
    return Answer(
        output["x"], exitflag == 1, f"flag {exitflag} ({Cause(info.cause).name})", int(info.it), seconds
    )


def ipopt_answer(nlp: FlatNlp) -> Answer:
    """It comes from the cache folder, unless the problem or the options are new."""

    def solve_into(path: Path) -> None:
        settings = {"print_time": False, "show_eval_warnings": False, "ipopt": IPOPT}
        solver = ca.nlpsol("ipopt", "ipopt", nlp.symbolic(), settings)
        began = time.perf_counter()
        x = solver(**nlp.data)["x"].full().ravel()
        seconds, stats = time.perf_counter() - began, solver.stats()
        answer = Answer(x, stats["success"], stats["return_status"], stats.get("iter_count", 0), seconds)
        path.write_text(json.dumps(asdict(answer), default=np.ndarray.tolist))

    fields = json.loads(cached_file([ca.CasadiMeta.version(), IPOPT, nlp.to_json()], solve_into).read_text())
    return Answer(**fields | {"z": np.array(fields["z"])})


def run(name: str) -> Case | Untraceable:
    try:
        nlp = load(name)
    except Untraceable as error:
        return error
    try:
        answer = our_answer(nlp)
    except Exception as error:  # one problem's trouble must not hide the others' results
        ours = Outcome.of_exception(error)
    else:
        ours = judge_ours(nlp, nlp.data, answer)
    return Case(name, ours, judge_ipopt(nlp, nlp.data, ipopt_answer(nlp), IPOPT_VIOLATION))


def print_names(title: str, names: Iterable[str]) -> None:
    listed = list(names)
    print(f"{title}: {len(listed)}  {' '.join(listed)}".rstrip())


def print_totals(cases: list[Case], untraced: list[str]) -> None:
    ours, ipopt = sum(case.ours.solved for case in cases), sum(case.ipopt.solved for case in cases)
    print(f"Of {len(cases)} problems, nlpgen solves {ours} and IPOPT {ipopt}.")
    print_names("Solved by IPOPT alone", (c.name for c in cases if c.ipopt.solved and not c.ours.solved))
    print_names("Solved by nlpgen alone", (c.name for c in cases if c.ours.solved and not c.ipopt.solved))
    both = [case for case in cases if case.ours.solved and case.ipopt.solved]
    apart = [case for case in both if not same_cost(case.ours.cost, case.ipopt.cost)]
    print_names("nlpgen finds the lower minimum", (c.name for c in apart if c.ours.cost < c.ipopt.cost))
    print_names("IPOPT finds the lower minimum", (c.name for c in apart if c.ipopt.cost < c.ours.cost))
    ratio = iteration_ratio((case.ours.iterations, case.ipopt.iterations) for case in both)
    print(f"Iterations over IPOPT's, geometric mean of the {len(both)} that both solve: {ratio:.2f}")
    print_names("Could not be traced", untraced)
    faulty = [case for case in cases if case.ours.fault]
    print(f"False successes and exceptions: {len(faulty)}")
    for case in faulty:
        print(f"  {case.name}: {case.ours.fault}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="what to run (default: all)")
    parser.add_argument("--verbose", action="store_true", help="list each problem")
    parser.add_argument("--jobs", type=positive, default=2, help="processes (default: 2)")
    arguments = parser.parse_args()
    offered = open_names()
    if unknown := [name for name in arguments.names if name not in offered]:
        parser.error(f"{unknown[0]!r} is not in the open half, which has {', '.join(offered)}")
    names = arguments.names or offered

    cases, untraced = [], []
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        for name, result in zip(names, pool.map(run, names), strict=True):
            if isinstance(result, Case):
                cases.append(result)
                line = f"{result.ours!s:64} IPOPT: {result.ipopt}"
            else:
                untraced.append(name)
                line = f"could not be traced: {result}"
            if arguments.verbose:
                print(f"{name:12} {line}", flush=True)
    print_totals(cases, untraced)
    return int(any(case.ours.fault for case in cases))


if __name__ == "__main__":
    sys.exit(main())
