"""Brings a solver's library into the process, rebuilding it if it cannot run here."""

from __future__ import annotations

import gc
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

from nlpgen._core.hashing import hash_bytes
from nlpgen._stagewise.freeze.user_files import SHARED_LIBRARY
from nlpgen.build import cache
from nlpgen.build.bundle import Bundle
from nlpgen.build.dependencies import current_hash
from nlpgen.build.manifest import Manifest
from nlpgen.errors import BuildError
from nlpgen.run._runtime import Library

# The hashes of the user's shared libraries, as they were when each solver that is alive was loaded.
_in_use: WeakKeyDictionary[object, dict[str, str]] = WeakKeyDictionary()
_in_use_lock = threading.Lock()


def claim_shared_libraries(solver: object, manifest: Manifest) -> None:
    """Raises OSError if one has changed while it is loaded: the system would give the solver the old one."""
    paths = filter(SHARED_LIBRARY.search, (*manifest.recipe.linked, *manifest.binary.dependencies))
    hashes = {path: current_hash(path) for path in paths if Path(path).exists()}

    def changed() -> list[str]:
        loaded = (pair for each in _in_use.values() for pair in each.items())
        return [path for path, then in loaded if hashes.get(path, then) != then]

    with _in_use_lock:
        if changed():
            gc.collect()  # a solver that was dropped may still wait in a cycle
        if stale := changed():
            raise OSError(
                f"{stale[0]} has changed, but an earlier solver keeps its old version loaded. Delete that "
                "solver first, or restart Python."
            )
        if hashes:
            _in_use[solver] = hashes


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
