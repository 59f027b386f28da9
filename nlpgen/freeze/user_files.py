"""Reads the user's C sources, the headers that they include, and the objects to link."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from nlpgen.errors import ModelError
from nlpgen.freeze.problem import UserFiles

_INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]*"([^"\r\n\0]+)"', re.MULTILINE)
_SHARED_LIBRARY = re.compile(r"\.(so(\.\d+)*|dylib)$")
_COMPILED = (".o", ".a")


def collect(paths: Iterable[Path]) -> UserFiles:
    """The files keep their places relative to each other, so that their includes go on working."""
    contents: dict[Path, bytes] = {}
    sources, objects, libraries = [], [], []
    for path in dict.fromkeys(paths):
        if path.suffix in _COMPILED:
            contents[path] = _read(path)
            objects.append(path)
        elif _SHARED_LIBRARY.search(path.name):
            _read(path)
            libraries.append(str(path))
        elif path.suffix in (".c", ".h"):
            _add_with_includes(path, contents)
            sources += [path] * (path.suffix == ".c")
        else:
            raise ModelError(
                f"{path} is no C source (.c, .h), object (.o) or library (.a, .so). "
                "Compile other languages to an object with -fPIC and C linkage, and give that."
            )
    root = os.path.commonpath([path.parent for path in contents] or [Path()])
    place = {path: f"user/{path.relative_to(root).as_posix()}" for path in contents}
    return UserFiles(
        {place[path]: content for path, content in contents.items()},
        tuple(place[path] for path in sources),
        (*(place[path] for path in objects), *libraries),
    )


def read_source(path: Path) -> bytes:
    """Compilers do not read UTF-16, which some editors write."""
    content = _read(path)
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)


def _add_with_includes(path: Path, contents: dict[Path, bytes]) -> None:
    if path not in contents:
        contents[path] = read_source(path)
        for name in _INCLUDE.findall(contents[path]):
            included = Path(os.path.abspath(path.parent / os.fsdecode(name)))
            if not os.path.isabs(name) and included.is_file():  # the compiler finds the others, or says so
                _add_with_includes(included, contents)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ModelError(f"The model's file {path} cannot be read: {error.strerror}.") from error
