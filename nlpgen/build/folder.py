"""Reads and writes solver folders so that, whenever a writer dies, a reader finds one whole solver.

A folder also holds the user's files, so it cannot be swapped for another. The changed files are drafted in
a hidden folder instead, which one rename declares pending: that is the moment of the update. They then move
into place, the manifest last. Readers prefer pending files, and the next writer finishes the move.
"""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

from filelock import FileLock

from nlpgen._codegen.sources import REPLACEABLE
from nlpgen._core.hashing import hash_bytes
from nlpgen.build.bundle import Bundle
from nlpgen.build.edits import edited_files, keep_copies
from nlpgen.build.manifest import FILE_NAME, Manifest, decode, encode
from nlpgen.errors import BuildError, FolderError

_OBSOLETE = "obsolete.json"  # in an update, the files that it removes


class SolverFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._private = path / ".nlpgen"
        self._draft, self._pending = self._private / "draft", self._private / "pending"

    @contextmanager
    def locked(self) -> Iterator[None]:
        self._private.mkdir(parents=True, exist_ok=True)
        with FileLock(self._private / "lock"):
            yield

    def read(self) -> Bundle:
        """Raises FolderError."""
        with ExitStack() as stack:
            with suppress(OSError):  # a folder that cannot be written is read without the lock
                if self._private.is_dir():
                    stack.enter_context(self.locked())
            manifest = self.manifest()
            if manifest is None:
                reason = f"it has no {FILE_NAME}" if self.path.is_dir() else "there is no such folder"
                raise FolderError(f"{self.path} holds no generated solver: {reason}.")
            units = (unit.path for unit in manifest.recipe.units)
            files = {name: self._content(name) for name in {*manifest.files, *units, manifest.library_path}}
        return Bundle(manifest, {name: data for name, data in files.items() if data is not None})

    def manifest(self) -> Manifest | None:
        """None if there is none; raises FolderError if it cannot be read."""
        text = self._content(FILE_NAME)
        try:
            return None if text is None else decode(text)
        except ValueError as error:
            raise FolderError(f"{self.path / FILE_NAME} cannot be read: {error}.") from None

    def is_half_updated(self) -> bool:
        return self._pending.exists() or self._draft.exists()

    def write(self, bundle: Bundle, inputs: Iterable[str] = ()) -> list[Path]:
        """Returns the copies that it made of edited files. The caller holds the lock.

        Files that have not changed are not touched. `inputs` are the paths from which the solver was made:
        those within the folder stay, even where the new solver has no file of that name.
        """
        self._finish_update()
        present = self.manifest()
        owned = {*present.files, present.library_path} if present else set()
        ours = {name: data for name, data in bundle.files.items() if not self._is_adopted(name, data)}
        changed = {name: data for name, data in ours.items() if self._content(name) != data}
        self._check_room(changed, owned)

        editable = (owned | ours.keys()) - bundle.manifest.libraries
        edited = edited_files(self.path, editable)
        # An edited file that is now a source of the solver has the right content, but is still the user's.
        hashed = (editable & ours.keys()) - (edited - changed.keys())
        manifest = encode(bundle.manifest, {name: hash_bytes(ours[name]) for name in sorted(hashed)})
        if not changed and self._content(FILE_NAME) == manifest:
            return []

        read = set(map(os.path.realpath, inputs))
        unused = owned - set(bundle.manifest.files)
        obsolete = [name for name in unused if os.path.realpath(self.path / name) not in read]
        copies = keep_copies(self.path, edited & {*changed, *obsolete})
        self._update(changed | {FILE_NAME: manifest, _OBSOLETE: json.dumps(obsolete).encode()})
        return copies

    def _update(self, files: Mapping[str, bytes]) -> None:
        for name, data in files.items():
            (self._draft / name).parent.mkdir(parents=True, exist_ok=True)
            (self._draft / name).write_bytes(data)
        os.replace(self._draft, self._pending)
        self._finish_update()

    def _is_adopted(self, name: str, data: bytes) -> bool:
        """Whether the user has taken a file such as the Makefile over, or had one first."""
        mark = REPLACEABLE.encode()
        return mark in data[:200] and (present := self._content(name)) is not None and mark not in present

    def _check_room(self, names: Iterable[str], owned: set[str]) -> None:
        """Raises BuildError if writing these files would destroy something that nlpgen did not write."""
        for name in names:
            target = self.path / name
            blocked = target.is_dir() or (name not in owned and os.path.lexists(target))
            parents = (self.path / parent for parent in PurePosixPath(name).parents)
            files = [parent for parent in parents if os.path.lexists(parent) and not parent.is_dir()]
            if blocked or files:
                raise BuildError(
                    f"{target if blocked else files[0]} is in the way, and nlpgen did not write it. "
                    "Move it away, or give the solver another name."
                )

    def _content(self, name: str) -> bytes | None:
        for path in (self._pending / name, self.path / name):
            try:
                return path.read_bytes()
            except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
                continue
            except OSError as error:
                raise FolderError(f"{path} cannot be read: {error.strerror}.") from error
        return None

    def _finish_update(self) -> None:
        if (self._pending / FILE_NAME).exists():
            names = decode((self._pending / FILE_NAME).read_bytes()).files
            if (self.path / FILE_NAME).exists():
                unused = set(decode((self.path / FILE_NAME).read_bytes()).files) - set(names)
                with suppress(FileNotFoundError):  # the first release wrote no such list
                    unused &= set(json.loads((self._pending / _OBSOLETE).read_bytes()))
                self._remove(unused)
            for name in (*names, FILE_NAME):
                if (self._pending / name).exists():
                    (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                    os.replace(self._pending / name, self.path / name)
        for leftover in (self._pending, self._draft):
            if leftover.exists():
                shutil.rmtree(leftover)

    def _remove(self, names: set[str]) -> None:
        for name in names:
            with suppress(OSError):  # it is gone already, or its folder holds more
                (self.path / name).unlink(missing_ok=True)
                for parent in PurePosixPath(name).parents[:-1]:
                    (self.path / parent).rmdir()
