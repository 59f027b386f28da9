"""The steps from each kind of problem to a loaded solver."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from nlpgen._codegen.sources import SolverSources
from nlpgen._core.methods import Structure
from nlpgen._core.settings import Settings
from nlpgen._general.description import Description
from nlpgen._general.emit import emit_general
from nlpgen._general.freeze import freeze_general
from nlpgen._general.given_qp import GivenQp, emit_given_qp
from nlpgen._stagewise.derive.plan import plan_solver
from nlpgen._stagewise.emit.render import emit_solver
from nlpgen._stagewise.freeze.problem import FrozenProblem
from nlpgen.build import install_bundle
from nlpgen.build.folder import SolverFolder
from nlpgen.describe.option_values import freeze_settings, warn_of_unread
from nlpgen.describe.options import CodeOptions
from nlpgen.run.solver import Solver

_parent: ContextVar[Path | None] = ContextVar("parent", default=None)


@contextmanager
def generating_in(parent: Path) -> Iterator[None]:
    """Puts this thread's solver folders there. A change of the working folder would move every thread's."""
    token = _parent.set(parent)
    try:
        yield
    finally:
        _parent.reset(token)


def _built(sources: SolverSources, settings: Settings, scales: str = "") -> Solver:
    warn_of_unread(settings, scales)
    parent = _parent.get() or Path.cwd()
    bundle = install_bundle(sources, settings.build, parent)
    return Solver._of_folder(SolverFolder(parent / sources.signature.name), bundle)


def generate(problem: FrozenProblem, settings: Settings) -> Solver:
    scales = "model.scale" if problem.has_scales else ""
    return _built(emit_solver(plan_solver(problem, settings)), settings, scales)


def generate_general(description: Description, options: CodeOptions) -> Solver:
    problem, settings = freeze_general(description, options)
    scales = "`scale` in variable(...)" if any(each.scales for each in problem.variables) else ""
    return _built(emit_general(problem, settings), settings, scales)


def generate_qp(qp: GivenQp, options: CodeOptions) -> Solver:
    settings = freeze_settings(options, Structure.QP)
    return _built(emit_given_qp(qp, settings), settings)
