"""The analysis behind solvers/sparse: an LDL' or LU factorisation whose order and pattern are fixed."""

from nlpgen.sparse.storage import SparseFactor

__all__ = ["SparseFactor"]
