"""Tells which of nlpgen's files in a solver folder the user has edited, and keeps copies of those."""

from __future__ import annotations

import json
import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from nlpgen._core.hashing import hash_bytes, hash_values
from nlpgen._core.notices import warn
from nlpgen.build.manifest import FILE_NAME, HASHES_KEY, decode

_COPIES = "edited"
_MOST_NAMED = 5  # The warning names at most this many copies.


def edited_files(folder: Path, names: Iterable[str]) -> set[str]:
    """The named files that exist, and cannot be shown to be as nlpgen wrote them."""
    hashes = _written_hashes(folder)
    present = (name for name in names if (folder / name).is_file())
    return {name for name in present if hash_bytes((folder / name).read_bytes()) != hashes.get(name)}


def _written_hashes(folder: Path) -> dict[str, str]:
    if not (folder / FILE_NAME).exists():
        return {}
    text = (folder / FILE_NAME).read_bytes()
    hashes = json.loads(text).get(HASHES_KEY)
    return hashes if isinstance(hashes, dict) else _inferred_hashes(folder, text)


def _inferred_hashes(folder: Path, manifest_text: bytes) -> dict[str, str]:
    """A manifest of the first release has one hash for all sources. For the other files, the time decides."""
    manifest, stored = decode(manifest_text), json.loads(manifest_text)
    written = (folder / FILE_NAME).stat().st_mtime_ns
    sources, extras = {}, {}
    for name in set(manifest.files) - manifest.libraries:
        with suppress(OSError):
            if name not in manifest.extras:
                sources[name] = hash_bytes((folder / name).read_bytes())
            elif (folder / name).stat().st_mtime_ns <= written:
                extras[name] = hash_bytes((folder / name).read_bytes())
    whole = hash_values(stored["signature"], hash_values(sources), stored.get("recipe"))
    return extras | sources if whole == manifest.content_hash else extras


def keep_copies(folder: Path, edited: Collection[str]) -> list[Path]:
    """Copies them below edited/1/, or the next free number. Returns the copies, the latest edit first."""
    if not edited:
        return []
    place = next(path for number in count(1) if not (path := folder / _COPIES / str(number)).exists())
    for name in edited:
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / name, place / name)
    return [place / name for name in sorted(edited, key=lambda name: -(folder / name).stat().st_mtime_ns)]


def warn_of_copies(copies: list[Path]) -> None:
    if copies:
        more = f", and {len(copies) - _MOST_NAMED} more beside them" if len(copies) > _MOST_NAMED else ""
        warn(
            "The solver's folder had files that seem to be edited, and generating has replaced them. Your "
            f"versions are kept as {', '.join(map(str, copies[:_MOST_NAMED]))}{more}. The new solver does "
            "not use them: make the changes in the model, or in the C files that it names."
        )
