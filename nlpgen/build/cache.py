"""Compiled files by hash, shared by all processes of a user. No failure of the cache reaches the caller."""

from __future__ import annotations

import os
import re
import uuid
from contextlib import suppress
from pathlib import Path

import platformdirs

from nlpgen._core.hashing import hash_bytes

MOST_BYTES = 256 * 2**20

_CHECKSUM_LENGTH = 64  # An entry starts with its SHA-256, in hexadecimal.
# The folder may be one that holds other things too, and only these are ours to remove.
_ENTRY_NAME = re.compile(r"[0-9a-f]{64}\.(entry|so)(\.[0-9a-f]{32})?")


def folder() -> Path:
    return Path(os.environ.get("NLPGEN_CACHE") or platformdirs.user_cache_dir("nlpgen")).absolute()


def fetch(key: str) -> bytes | None:
    stored = _read(folder() / f"{key}.entry") or b""
    checksum, data = stored[:_CHECKSUM_LENGTH], stored[_CHECKSUM_LENGTH:]
    return data if checksum == hash_bytes(data).encode() else None


def store(key: str, data: bytes) -> None:
    _write(folder() / f"{key}.entry", hash_bytes(data).encode() + data)


def library_file(library: bytes) -> Path | None:
    """A file that holds `library` and is named after its content."""
    path = folder() / f"{hash_bytes(library)}.so"
    if _read(path) == library:
        return path
    trim()
    return path if _write(path, library) else None


def trim() -> None:
    """Removes the entries that were used longest ago, until the rest fit into MOST_BYTES."""
    entries = []
    with suppress(OSError), os.scandir(folder()) as listing:
        for entry in listing:
            with suppress(OSError):  # another process may be trimming too
                if _ENTRY_NAME.fullmatch(entry.name):
                    entries.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MOST_BYTES:
            with suppress(OSError):
                os.unlink(path)


def _read(path: Path) -> bytes | None:
    try:
        data = path.read_bytes()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)
    return data


def _write(path: Path, data: bytes) -> bool:
    """Renames a draft, so that no reader sees half a file, and a loaded library is never written to."""
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True
