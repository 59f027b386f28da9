"""Warnings that point at the user's line, and the guess at what a misspelt name meant."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Iterable

from nlpgen.errors import NlpgenWarning


def warn(message: str, category: type[NlpgenWarning] = NlpgenWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("nlpgen."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def nearest(name: str, known: Iterable[str], likeness: float = 0.0) -> str | None:
    """The known name most like `name`, whatever its case, if it reaches `likeness` (0 to 1)."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=likeness)
    return by_lower_case[matches[0]] if matches else None
