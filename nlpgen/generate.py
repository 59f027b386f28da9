"""The steps from each kind of problem to a loaded solver."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

from nlpgen._codegen.sources import SolverSources
from nlpgen._core.matrices import Entries
from nlpgen._core.settings import Settings
from nlpgen._general.description import Description
from nlpgen._general.freeze import freeze_general, general_settings
from nlpgen._general.given_qp import emit_given_qp, qp_settings
from nlpgen._general.panoc import emit_panoc
from nlpgen._general.sources import emit_general, offers_derivatives
from nlpgen._general.taped_qp import emit_taped_qp
from nlpgen._stagewise.derive.plan import plan_solver
from nlpgen._stagewise.emit.render import emit_solver
from nlpgen._stagewise.freeze.problem import FrozenProblem
from nlpgen.build import install_bundle
from nlpgen.build.folder import SolverFolder
from nlpgen.describe.conversion import Floats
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


def _built(sources: SolverSources, settings: Settings) -> Solver:
    parent = _parent.get() or Path.cwd()
    bundle = install_bundle(sources, settings.build, parent)
    return Solver._of_folder(SolverFolder(parent / sources.signature.name), bundle)


def generate(problem: FrozenProblem, settings: Settings) -> Solver:
    return _built(emit_solver(plan_solver(problem, settings)), settings)


def generate_general(description: Description, options: CodeOptions) -> Solver:
    settings = general_settings(options)
    problem = freeze_general(description, settings.method)
    settings = replace(
        settings, sensitivities=settings.sensitivities and offers_derivatives(problem, options)
    )
    emit = emit_panoc if settings.panoc else emit_taped_qp if settings.admm else emit_general
    return _built(emit(problem, settings), settings)


def generate_qp(
    p: Entries, q: Floats, a: Entries, lower: Floats, upper: Floats, options: CodeOptions
) -> Solver:
    settings = qp_settings(options)
    return _built(emit_given_qp(p, q, a, lower, upper, settings), settings)
