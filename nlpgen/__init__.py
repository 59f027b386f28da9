"""Generates fast C solvers from optimal control models written in Python.

State a problem as an `nlp.SymbolicModel` (with stages), a `Problem`, a `Game` or a `QuadraticProgram`. Its
`generate_solver` takes `CodeOptions` and returns a `Solver`. The examples in docstrings assume
`import casadi, nlpgen` and `import numpy as np`.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from nlpgen import _methods as _methods  # registers them and their options
from nlpgen import dump, modelling, nlp, sets
from nlpgen._core.former_modules import FormerModules
from nlpgen._general import Game, Problem
from nlpgen._general.quadratic_program import QuadraticProgram
from nlpgen.describe.options import CodeOptions
from nlpgen.describe.soft import Soft
from nlpgen.describe.unsupported import MultistageProblem
from nlpgen.errors import (
    BuildError,
    DerivativeError,
    FolderError,
    KinkWarning,
    ModelError,
    NlpgenError,
    NlpgenWarning,
    ProblemError,
    ServerError,
)
from nlpgen.results import Cause

if TYPE_CHECKING:
    from nlpgen import plot, tcp, tune
    from nlpgen.run.solver import Solver
else:

    def __getattr__(name):
        """These are imported on first use, so that a checkout imports before its extension is compiled."""
        if name in ("plot", "tcp", "tune"):
            return import_module(f"nlpgen.{name}")
        if name == "Solver":
            return nlp.Solver
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return {*globals(), *__all__}


# It goes first, as a folder that holds only an old __pycache__ would pass for a package.
sys.meta_path.insert(0, FormerModules())

__version__ = "0.1.0"

__all__ = [
    "BuildError",
    "Cause",
    "CodeOptions",
    "DerivativeError",
    "FolderError",
    "Game",
    "KinkWarning",
    "ModelError",
    "MultistageProblem",
    "NlpgenError",
    "NlpgenWarning",
    "Problem",
    "ProblemError",
    "QuadraticProgram",
    "ServerError",
    "Soft",
    "Solver",
    "dump",
    "modelling",
    "nlp",
    "plot",
    "sets",
    "tcp",
    "tune",
]
