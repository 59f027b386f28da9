"""Traces and validates a described model into an immutable problem."""

from nlpgen._stagewise.freeze.model import freeze_model

__all__ = ["freeze_model"]
