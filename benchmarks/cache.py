"""Keep what the other solvers take long to make, in the user's cache folder."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return user_cache_path("nlpgen-benchmarks", ensure_exists=True)


def cached_file(recipe: object, write: Callable[[Path], object]) -> Path:
    """The file that belongs to `repr(recipe)`. If there is none yet, `write(path)` makes it."""
    kept = cache_folder() / hashlib.sha256(repr(recipe).encode()).hexdigest()
    if not kept.exists():
        draft = kept.with_suffix(f".{os.getpid()}")
        write(draft)
        draft.replace(kept)
    return kept
