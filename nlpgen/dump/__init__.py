"""Saves a model and its data for a bug report, and loads them. docs/bug-reports.md gives the format."""

from nlpgen.dump.archive import Dump, load, save_formulation, save_problem
from nlpgen.dump.documents import DumpError

__all__ = ["Dump", "DumpError", "load", "save_formulation", "save_problem"]
