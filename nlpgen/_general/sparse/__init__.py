"""The analysis behind solvers/kernels/sparse: an LDL' or LU factorisation with a fixed order and pattern."""

from nlpgen._general.sparse.storage import SparseFactor

__all__ = ["SparseFactor"]
