"""Time PANOC beside IPOPT on the three problems of Sopasakis, Fresk and Patrinos (2020).

PANOC runs with the paper's tolerances: once with its settings, and once with nlpgen's defaults. IPOPT has the
same tolerance on stationarity, and compiled or uncounted functions. In the bicycle's closed loop it starts
from its last solution, shifted. A ratio is IPOPT's time over PANOC's.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import nlpgen
from benchmarks.general_peer import IpoptProblem
from benchmarks.generated import positive
from benchmarks.peers import Peer
from benchmarks.problems import CONTINUOUS, Data
from benchmarks.problems.panoc import PAPER_SETTINGS, ROSENBROCK_DATA, rosenbrock
from benchmarks.real_time import Controller, closed_loop
from benchmarks.scratch import generate

COST_MARGIN = 2e-3  # the paper's tolerances allow violations that are worth about this

Result = tuple[float, float, float]  # mean seconds, mean iterations, and a cost that is NaN after a failure


def _variants(name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    yield "paper", PAPER_SETTINGS[name]
    yield (
        "default",
        {key: value for key, value in PAPER_SETTINGS[name].items() if not key.startswith("panoc.")},
    )


def _solve(solver: Any, data: Any) -> tuple[Any, Result]:
    began = time.perf_counter()
    output, flag, info = solver.solve(data)
    return output, (time.perf_counter() - began, info.it, info.pobj if flag == 1 else np.nan)


def rosenbrock_rows(repeats: int) -> Iterator[tuple[str, Result, Result]]:
    rosenbrock(twin := IpoptProblem(), "smooth")
    peer = twin.build()
    best = min((peer.solve(ROSENBROCK_DATA) for _ in range(10 * repeats)), key=lambda answer: answer.seconds)
    theirs = best.seconds, best.iterations, peer.cost_and_violation(ROSENBROCK_DATA, best.z)[0]
    for form in ("multipliers", "penalty"):
        for title, settings in _variants("rosenbrock"):
            rosenbrock(problem := nlpgen.Problem(), form)
            solver, _ = generate(problem, settings)
            yield (
                f"rosenbrock, {form}, {title}",
                min(_solve(solver, ROSENBROCK_DATA)[1] for _ in range(10 * repeats)),
                theirs,
            )


def bicycle_rows(repeats: int) -> Iterator[tuple[str, Result, Result]]:
    problem = CONTINUOUS["bicycle"]()
    peer, data, steps = Peer(problem, "ipopt", 1e-4), problem.instances(1)[0], list[tuple[float, float]]()

    def by_ipopt() -> Controller:
        given: Data = dict(data)

        def control(state: np.ndarray) -> tuple[np.ndarray, bool]:
            answer = peer.solve(given | {"xinit": state})
            given["x0"] = np.r_[answer.z[problem.nvar :], answer.z[-problem.nvar :]]
            steps.append((answer.seconds, answer.iterations))
            return answer.z[: problem.nu], answer.success

        return control

    def by_panoc(solver: Any) -> Controller:
        def control(state: np.ndarray) -> tuple[np.ndarray, bool]:
            output, (seconds, iterations, cost) = _solve(solver, data | {"xinit": state, "warm_start": True})
            steps.append((seconds, iterations))
            return output["x001"][: problem.nu], bool(np.isfinite(cost))

        solver.reset()
        return control

    def run(control: Controller) -> Result:
        steps.clear()
        loop = closed_loop(problem, data, control)
        seconds, iterations = np.mean(steps, axis=0)
        return seconds, iterations, np.nan if loop.failed_steps else loop.cost

    solvers = {
        title: generate(problem.to_model()[0], settings)[0] for title, settings in _variants("bicycle")
    }
    rounds = [[run(by_ipopt()), *(run(by_panoc(each)) for each in solvers.values())] for _ in range(repeats)]
    theirs, *ours = (min(turns) for turns in zip(*rounds, strict=True))
    yield from ((f"bicycle loop, {title}", each, theirs) for title, each in zip(solvers, ours, strict=True))


def lorenz_rows(repeats: int) -> Iterator[tuple[str, Result, Result]]:
    problem = CONTINUOUS["lorenz"]()
    peer, instances = Peer(problem, "ipopt", 1e-4), problem.instances(5)
    answers = [
        min((peer.solve(data) for _ in range(repeats)), key=lambda each: each.seconds) for data in instances
    ]
    theirs = [
        (a.seconds, a.iterations, problem.multistage.evaluate(a.z, data)[0])
        for a, data in zip(answers, instances, strict=True)
    ]
    for title, settings in _variants("lorenz"):
        solver, _ = generate(problem.to_model()[0], settings)
        ours = [min(_solve(solver, data)[1] for _ in range(repeats)) for data in instances]
        yield f"lorenz, {title}", tuple(np.mean(ours, axis=0)), tuple(np.mean(theirs, axis=0))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=positive, default=3)
    repeats, wrong = parser.parse_args().repeats, False
    print(
        f"{'problem and settings':34} {'ms':>7} {'iter':>6} {'cost':>10} | {'IPOPT ms':>8} {'iter':>5} "
        f"{'cost':>10} {'ratio':>6}"
    )
    for rows in (rosenbrock_rows, bicycle_rows, lorenz_rows):
        for title, ours, theirs in rows(repeats):
            wrong |= not abs(ours[2] - theirs[2]) <= COST_MARGIN * abs(theirs[2])
            print(
                f"{title:34} {1e3 * ours[0]:7.3f} {ours[1]:6.0f} {ours[2]:10.6g} | {1e3 * theirs[0]:8.2f} "
                f"{theirs[1]:5.0f} {theirs[2]:10.6g} {theirs[0] / ours[0]:6.1f}",
                flush=True,
            )
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
