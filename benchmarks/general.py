"""Problems without stages: the six of the TensCalc paper, and a sparse one of growing size."""

from __future__ import annotations

import argparse
import contextlib
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import casadi as ca
import numpy as np

import nlpgen
from benchmarks.answer import Answer
from benchmarks.general_peer import IpoptProblem
from benchmarks.generated import positive
from benchmarks.problems.general import MINIMISATIONS, Draw, mpc_mhe
from benchmarks.timing import race

PAPER_FAILURES = {"hougen_watson": 0.018, "mpc_mhe": 0.008}
PAPER_ITERATIONS = 100
CONSTANT_DERIVATIVES = dict.fromkeys(("hessian_constant", "jac_c_constant", "jac_d_constant"), "yes")
QUADRATIC = ("lasso", "svm", "arx_mpc")


class Ours:
    def __init__(self, build: Callable[[Any, int], Draw], size: int, maxit: int = 200) -> None:
        began = time.perf_counter()
        problem = nlpgen.Game() if build is mpc_mhe else nlpgen.Problem()
        draw, options = build(problem, size), nlpgen.CodeOptions("benchmark")
        options.maxit = maxit
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            self.solver = problem.generate_solver(options)
            self.config = Path("benchmark/src/generated/config.h").read_text()
        self.build_seconds = time.perf_counter() - began
        self.instance = lambda seed: draw(np.random.default_rng(seed))

    def solve(self, data: Mapping[str, Any]) -> Answer:
        began = time.perf_counter()
        output, flag, info = self.solver.solve(data)
        seconds = time.perf_counter() - began
        z = np.concatenate([value.ravel("F") for value in output.values()])
        return Answer(z, flag == 1, str(flag), info.it, seconds)


def speed(names: list[str], sizes: list[int], instances: int, repeats: int) -> int:
    print(
        f"{'problem':14} {'size':>5} {'right':>6} {'build s':>8} {'ms':>8} {'iter':>5} | IPOPT ms  iter  "
        "ratio"
    )
    wrong = 0
    for size in sizes:
        ratios = []
        for name in (name for name in names if name in MINIMISATIONS):
            ours, twin = Ours(MINIMISATIONS[name], size), IpoptProblem()
            MINIMISATIONS[name](twin, size)
            peer = twin.build(**CONSTANT_DERIVATIVES if name in QUADRATIC else {})
            data = [ours.instance(seed) for seed in range(instances)]
            answers = race({"ours": ours, "peer": peer}, data, repeats)
            right = 0
            for each, mine, theirs in zip(data, answers["ours"], answers["peer"], strict=True):
                (cost, violation), (best, _) = (peer.cost_and_violation(each, a.z) for a in (mine, theirs))
                right += mine.success and violation <= 1e-6 and cost <= best + 1e-4 * (1 + abs(best))
            wrong += instances - right
            ms = [1e3 * median(a.seconds for a in each) for each in answers.values()]
            its = [median(a.iterations for a in each) for each in answers.values()]
            ratios.append(ms[1] / ms[0])
            line = f"{name:14} {size:5} {f'{right}/{instances}':>6} {ours.build_seconds:8.1f} {ms[0]:8.3f}"
            print(f"{line} {its[0]:5g} | {ms[1]:8.2f} {its[1]:5g} {ratios[-1]:6.1f}", flush=True)
        print(f"{'geometric mean':14} {size:5} {geometric_mean(ratios):54.1f}")
    print(
        "\nIPOPT's times leave out its functions. A result is right if it is feasible and as good as IPOPT's."
    )
    return wrong


def failures(names: list[str], sizes: list[int], instances: int) -> int:
    print(f"{'problem':14} {'size':>5} {'failed':>10} {'paper':>6} {'ms':>8} {'iter':>5} {'most':>5}")
    worse = 0
    for size in sizes:
        for name in names:
            ours, allowed = (
                Ours(MINIMISATIONS.get(name, mpc_mhe), size, PAPER_ITERATIONS),
                PAPER_FAILURES.get(name, 0),
            )
            answers = [ours.solve(ours.instance(seed)) for seed in range(instances)]
            failed, its = sum(not a.success for a in answers), [a.iterations for a in answers]
            worse += failed > allowed * instances
            line = f"{name:14} {size:5} {f'{failed}/{instances}':>10} {allowed:6.1%}"
            print(
                f"{line} {1e3 * median(a.seconds for a in answers):8.3f} {median(its):5g} {max(its):5}",
                flush=True,
            )
    return worse


def membrane(problem: Any, size: int) -> Draw:
    """A minimal surface over an obstacle, on a square grid."""
    side = round(size**0.5)
    height, floor = problem.variable("height", (side, side)), problem.parameter("floor", (side, side))
    framed = ca.SX.zeros(side + 2, side + 2)
    framed[1:-1, 1:-1] = height
    down, across = ca.diff(framed, 1, 0)[:, :-1], ca.diff(framed, 1, 1)[:-1, :]
    problem.minimize(ca.sum1(ca.sum2(ca.sqrt(1 + down**2 + across**2))))
    problem.subject_to(height >= floor)
    wave = np.sin(np.linspace(0, 3 * np.pi, side))
    return lambda rng: {"floor": np.outer(wave, wave) * side * rng.uniform(0.05, 0.1)}


def scaling(sizes: list[int], repeats: int) -> int:
    print(f"{'problem':9} {'size':>6} {'build s':>8} {'operations':>11} {'us/iter':>9} {'ns/operation':>13}")
    failed = 0
    for build in (MINIMISATIONS["arx_mpc"], membrane):
        for size in sizes:
            ours = Ours(build, size)
            answer = race({"ours": ours}, [ours.instance(0)], repeats)["ours"][0]
            operations = int(re.findall(r"(\d+) multiplications", ours.config)[0])
            failed, each = failed + (not answer.success), answer.seconds / answer.iterations
            line = f"{build.__name__:9} {size:6} {ours.build_seconds:8.1f} {operations:11}"
            print(f"{line} {1e6 * each:9.1f} {1e9 * each / operations:13.2f}", flush=True)
    return failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["speed", "failures", "scaling"])
    parser.add_argument("--only", nargs="+", choices=[*MINIMISATIONS, "mpc_mhe"], help="these problems")
    parser.add_argument("--sizes", nargs="+", type=positive, help="numbers of variables")
    parser.add_argument("--instances", type=positive, help="default: 5 for speed, 1000 for failures")
    parser.add_argument("--repeats", type=positive, default=3, help="of each timed solve (default: 3)")
    parser.add_argument("--cached", action="store_true", help="use the build cache")
    given = parser.parse_args()
    names = given.only or [*MINIMISATIONS, "mpc_mhe"]
    with tempfile.TemporaryDirectory() as empty:
        if not given.cached:
            os.environ["NLPGEN_CACHE"] = empty
        if given.measure == "speed":
            return speed(names, given.sizes or [100, 1000], given.instances or 5, given.repeats) > 0
        if given.measure == "failures":
            return failures(names, given.sizes or [100, 1000], given.instances or 1000) > 0
        return scaling(given.sizes or [500, 1500, 5000], given.repeats) > 0


if __name__ == "__main__":
    sys.exit(int(main()))
