"""Generates fast C solvers from optimal control models written in Python."""

from nlpgen import dump, modelling, nlp, plot, sets, tcp, tune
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

__version__ = "0.1.0"

__all__ = [
    "BuildError",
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
    "dump",
    "modelling",
    "nlp",
    "plot",
    "sets",
    "tcp",
    "tune",
]
