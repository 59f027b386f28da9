"""Turns any expressions, and their derivatives, into loops over one array: the tape of solvers/kernels/tape.

Repeated structure is found first and differentiated once, so neither code nor build time grows with it.
"""

from nlpgen._general.tape.derivatives import Derivatives
from nlpgen._general.tape.evaluation import Evaluation
from nlpgen._general.tape.matrices import Matrix
from nlpgen._general.tape.program import Program
from nlpgen._general.tape.recorder import ONE, ZERO, Level, Tape

__all__ = ["ONE", "ZERO", "Derivatives", "Evaluation", "Level", "Matrix", "Program", "Tape"]
