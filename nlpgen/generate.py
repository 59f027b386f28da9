"""The steps from a frozen problem to a loaded solver."""

from __future__ import annotations

from pathlib import Path

from nlpgen.build import install
from nlpgen.derive.plan import plan_solver
from nlpgen.emit.render import emit_solver
from nlpgen.freeze.problem import FrozenProblem
from nlpgen.freeze.settings import Settings
from nlpgen.run.solver import Solver


def generate(problem: FrozenProblem, settings: Settings) -> Solver:
    sources = emit_solver(plan_solver(problem, settings))
    return Solver.from_directory(install(sources, settings.build, Path.cwd()))
