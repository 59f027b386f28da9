"""Test problems, written in plain CasADi so that any solver can be given them.

Each table maps a name to a function that makes the Problem.
"""

from benchmarks.problems.classic import CLASSIC
from benchmarks.problems.control import CONTROL
from benchmarks.problems.description import Data, Problem
from benchmarks.problems.noisy import NOISY
from benchmarks.problems.reference import CONTINUOUS

__all__ = ["CLASSIC", "CONTINUOUS", "CONTROL", "NOISY", "Data", "Problem"]
