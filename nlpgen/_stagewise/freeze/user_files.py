"""Reads the user's C sources, the headers that they include, and the objects to link."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from nlpgen._stagewise.freeze.problem import UserFiles
from nlpgen.errors import ModelError

_INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]*"([^"\r\n\0]+)"', re.MULTILINE)
SHARED_LIBRARY = re.compile(r"\.(so(\.\d+)*|dylib)$")
_COMPILED = (".o", ".a")


def collect(paths: Iterable[Path], solver: str, folder: str = "user") -> UserFiles:
    """The files keep their places relative to each other, so that their includes go on working."""
    contents: dict[Path, bytes] = {}
    own_headers: set[Path] = set()
    sources, objects, libraries = [], [], []
    for path in dict.fromkeys(paths):
        if path.suffix in _COMPILED:
            contents[path] = _read(path)
            objects.append(path)
        elif SHARED_LIBRARY.search(path.name):
            _read(path)
            libraries.append(str(path))
        elif path.suffix in (".c", ".h"):
            _add_with_includes(path, contents, solver, own_headers)
            sources += [path] if path.suffix == ".c" else []
        else:
            raise ModelError(
                f"{path} is no C source (.c, .h), object (.o) or library (.a, .so). "
                "Compile other languages to an object with -fPIC and C linkage, and give that."
            )
    root = os.path.commonpath([path.parent for path in (*contents, *own_headers)] or [Path()])
    place = {path: f"{folder}/{path.relative_to(root).as_posix()}" for path in (*contents, *own_headers)}
    for path in sorted(own_headers):  # a stub where the include looks first leads to the real header
        contents[path] = b'#include "%sinclude/%s"\n' % (b"../" * place[path].count("/"), path.name.encode())
    return UserFiles(
        {place[path]: content for path, content in contents.items()},
        tuple(place[path] for path in sources),
        (*(place[path] for path in objects), *libraries),
        tuple(map(str, contents)),
    )


def read_source(path: Path) -> bytes:
    return decoded(_read(path))


def decoded(content: bytes) -> bytes:
    """Compilers do not read UTF-16, which some editors write."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)


def _add_with_includes(path: Path, contents: dict[Path, bytes], solver: str, own_headers: set[Path]) -> None:
    if path not in contents:
        contents[path] = read_source(path)
        for name in _INCLUDE.findall(contents[path]):
            included = Path(os.path.abspath(path.parent / os.fsdecode(name)))
            if os.path.isabs(name):
                continue
            if _is_solvers_header(included, solver):
                own_headers.add(included)
            elif included.is_file():  # the compiler finds the others, or says so
                _add_with_includes(included, contents, solver, own_headers)


def _is_solvers_header(path: Path, solver: str) -> bool:
    """Whether an include means a header that is about to be generated.

    A file of that name may be left from an earlier generation, or be the user's own. Its contents tell.
    """
    if path.name not in (f"{solver}.h", f"{solver}_memory.h"):
        return False
    if path.is_file():
        return re.search(rb"\b%s_(extfunc|internal_mem)\b" % solver.encode(), _read(path)) is not None
    return path.parent.name == "include"


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ModelError(f"The model's file {path} cannot be read: {error.strerror}.") from error
