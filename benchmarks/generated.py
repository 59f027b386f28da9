"""nlpgen's side of every benchmark: generate a solver in a scratch folder, and time its solves."""

from __future__ import annotations

import argparse
import contextlib
import os
import tempfile
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks.answer import Answer
from benchmarks.multistage import flatten
from benchmarks.problems import Problem

SOLVER_NAME = "benchmark"


@dataclass(frozen=True)
class Choices:
    """Departures from the default options; None keeps the default."""

    hessian: str | None = None
    lanes: int | None = None
    stationarity: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)  # further options, by their dotted names
    integrator: str | None = None

    def suit(self, problem: Problem) -> bool:
        return self.hessian != "gauss-newton" or problem.LSobjective is not None


class Generated:
    """A solver whose folder lives as long as this object."""

    def __init__(self, problem: Problem, choices: Choices, cached: bool = True, outputs: Any = None) -> None:
        model, options = problem.to_model(SOLVER_NAME)
        if choices.hessian is not None:
            options.nlp.hessian_approximation = choices.hessian
        if choices.lanes is not None:
            options.build.lanes = choices.lanes
        if choices.stationarity is not None:
            options.nlp.TolStat = choices.stationarity
        if choices.integrator is not None and problem.continuous_dynamics:
            options.nlp.integrator.type = choices.integrator
        for name, value in choices.settings.items():
            options[name] = value

        self._scratch = tempfile.TemporaryDirectory(prefix="nlpgen-benchmark-")
        scratch = Path(self._scratch.name)
        environment = {} if cached else {"NLPGEN_CACHE": str(scratch / "cache")}
        with contextlib.chdir(scratch), mock.patch.dict(os.environ, environment):
            began = time.perf_counter()
            self.solver = model.generate_solver(options, outputs)
            self.build_seconds = time.perf_counter() - began
        self.folder = scratch / SOLVER_NAME

    @property
    def library_bytes(self) -> int:
        return (self.folder / "lib" / f"lib{SOLVER_NAME}.so").stat().st_size

    def solve(self, data: Mapping[str, Any]) -> Answer:
        began = time.perf_counter()
        output, exitflag, info = self.solver.solve(data)
        seconds = time.perf_counter() - began
        return Answer(flatten(output), exitflag == 1, f"flag {exitflag}", int(info.it), seconds)


def command_line(
    description: str | None, names: Collection[str], default: str = "all"
) -> argparse.ArgumentParser:
    """A parser with the arguments that all benchmarks share: `names`, `hessian` and `lanes`."""

    def known_name(name: str) -> str:
        if name not in names:
            raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(names)}")
        return name

    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "names", nargs="*", type=known_name, metavar="NAME", help=f"what to run (default: {default})"
    )
    parser.add_argument(
        "--hessian", choices=["exact", "gauss-newton", "bfgs"], help="default: nlpgen's choice"
    )
    parser.add_argument(
        "--lanes", type=int, choices=[1, 2, 4, 8], help="stages a vector (default: by the CPU)"
    )
    return parser


def positive(text: str) -> int:
    """An argument type for counts."""
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)
