"""Time the Riccati factorisation of dense stages, as a share of the core's measured peak rate.

Only the operations of the cheapest symmetric recursion count: nx^2 nz + nx nz^2 + nz^3 / 3 with nz = nx + nu.
"""

from __future__ import annotations

import argparse
import ctypes
import json
import subprocess
import sys
from pathlib import Path

import casadi as ca
import numpy as np

from benchmarks.generated import Choices, Generated
from benchmarks.problems import Problem
from nlpgen.build.compiler import find_compiler

SIZES = ((12, 3), (21, 3), (40, 8), (60, 12))
STAGES, REPEATS = 20, 200


def timer_library(nx: int, nu: int, lanes: int | None) -> ctypes.CDLL:
    bounds = np.ones(nx + nu)
    problem = Problem(
        STAGES, nu, nx, -bounds, bounds, lambda rng: {}, LSobjective=lambda z, p: z,
        eq=lambda z, p: ca.repmat(ca.sum1(z), nx),
    )  # fmt: skip
    folder = (generated := Generated(problem, Choices(lanes=lanes))).folder
    flags = json.loads((folder / "manifest.json").read_text())["binary"]["flags"]
    sources = [
        Path(__file__).with_name("riccati_timer.c"),
        folder / "src/solvers/problem/stagewise/riccati/dense_riccati.c",
    ]
    command = [*find_compiler().command, *flags, "-shared", f"-I{folder}/src/solvers", *map(str, sources)]
    subprocess.run([*command, "-lm", "-o", generated.folder / "timer.so"], check=True)
    library = ctypes.CDLL(str(folder / "timer.so"))
    library.time_factorisation.restype = library.peak_rate.restype = ctypes.c_double
    return library


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lanes", type=int, choices=[1, 2, 4, 8], help="default: by the CPU")
    lanes = parser.parse_args().lanes
    print(f"{'nx':>3} {'nu':>3} {'ns a stage':>11} {'GFLOP/s':>8} {'peak':>6} {'share':>6}")
    for nx, nu in SIZES:
        library, nz = timer_library(nx, nu, lanes), nx + nu
        rounds = [
            (library.time_factorisation(), library.peak_rate(ctypes.c_double(0.5))) for _ in range(REPEATS)
        ]
        seconds, peak = min(each[0] for each in rounds), max(each[1] for each in rounds)
        rate = (nx**2 * nz + nx * nz**2 + nz**3 / 3) / seconds
        print(
            f"{nx:3} {nu:3} {1e9 * seconds:11.0f} {rate / 1e9:8.1f} {peak / 1e9:6.1f} {rate / peak:6.0%}",
            flush=True,
        )
    return 0


if __name__ == "__main__":
    sys.exit(main())
