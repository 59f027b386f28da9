"""Test problems, written in plain CasADi so that any solver can be given them."""

from benchmarks.problems.description import Data, Problem
from benchmarks.problems.reference import CONTINUOUS

__all__ = ["CONTINUOUS", "Data", "Problem"]
