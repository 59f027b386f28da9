"""Brings a solver's library into the process, rebuilding it if it cannot run here."""

from __future__ import annotations

import tempfile
from contextlib import suppress
from pathlib import Path

from nlpgen.build import cache
from nlpgen.build.bundle import Bundle
from nlpgen.errors import BuildError
from nlpgen.hashing import hash_bytes
from nlpgen.run._runtime import Library


def load(bundle: Bundle) -> tuple[Bundle, Library]:
    """Returns the bundle whose library was loaded: the one given, or a rebuilt one. Raises OSError."""
    obstacle = bundle.obstacle()
    if obstacle is None:
        try:
            return bundle, _open(bundle)
        except OSError as error:  # such as a C library older than the one it was linked with
            obstacle = f"its library does not load ({error})"
    try:
        bundle = bundle.rebuilt()
    except BuildError as error:
        raise OSError(f"{obstacle}, and it could not be rebuilt. {error}") from error
    if obstacle := bundle.obstacle():
        raise OSError(f"{obstacle}, as its compiler flags demand")
    return bundle, _open(bundle)


def _open(bundle: Bundle) -> Library:
    """The system never loads one path twice, so a library is loaded from a copy named after its content."""
    name = bundle.manifest.signature.name
    if path := cache.library_file(bundle.library):
        with suppress(OSError):  # the cache may forbid execution, or have been emptied just now
            return Library(path, name)
    with tempfile.TemporaryDirectory(prefix="nlpgen-", ignore_cleanup_errors=True) as scratch:
        path = Path(scratch, f"{hash_bytes(bundle.library)}.so")
        path.write_bytes(bundle.library)
        return Library(path, name)
