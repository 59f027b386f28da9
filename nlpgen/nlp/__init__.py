"""Stage-wise nonlinear programs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from nlpgen.nlp import integrators
from nlpgen.nlp.integration import integrate
from nlpgen.nlp.symbolic_model import ConvexSymbolicModel, ExternalFunctionModel, SymbolicModel

if TYPE_CHECKING:
    from nlpgen.run.solver import Solver

__all__ = [
    "ConvexSymbolicModel",
    "ExternalFunctionModel",
    "Solver",
    "SymbolicModel",
    "integrate",
    "integrators",
]


def __getattr__(name: str) -> Any:
    if name == "Solver":  # on first use, so that a checkout imports before its extension is compiled
        from nlpgen.run.solver import Solver

        return Solver
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
