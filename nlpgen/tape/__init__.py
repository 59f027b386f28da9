"""Turns any expressions, and their derivatives, into loops over one array: the tape of solvers/tape.

Repeated structure is found first and differentiated once, so neither code nor build time grows with it.
"""

from nlpgen.tape.derivatives import Derivatives
from nlpgen.tape.evaluation import Evaluation
from nlpgen.tape.matrices import Matrix
from nlpgen.tape.program import Program
from nlpgen.tape.recorder import ONE, ZERO, Level, Tape

__all__ = ["ONE", "ZERO", "Derivatives", "Evaluation", "Level", "Matrix", "Program", "Tape"]
