"""Compiles a solver's sources, and keeps them with the library in a solver folder."""

from nlpgen.build.installing import install_bundle

__all__ = ["install_bundle"]
