"""The files outside a solver's sources that a build reads: included headers, and what its flags name."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from nlpgen._core.hashing import hash_bytes
from nlpgen.build.compiler import Compiler

Dependencies = Mapping[str, str]  # the hash of each file, by its absolute path

SEARCH_VARIABLES = ("CPATH", "C_INCLUDE_PATH", "LIBRARY_PATH")

_ABSENT, _UNSETTLED = "absent", "changed during the build"
_LIBRARY_SUFFIXES = (".so", ".dylib", ".a")
_DEEPEST_RESPONSE_FILE = 8  # This ends the search if an @file names itself.


def current_hash(path: str) -> str:
    try:
        return hash_bytes(Path(path).read_bytes())
    except OSError:
        return _ABSENT


def are_unchanged(dependencies: Dependencies) -> bool:
    return all(current_hash(path) == known for path, known in dependencies.items())


def as_read(paths: Iterable[str], since_ns: int) -> dict[str, str]:
    """The hashes of the files that a build has read. One written after `since_ns` gets a false hash."""
    found = {path: current_hash(path) for path in sorted(paths)}
    for path in found:
        with suppress(OSError):
            if os.stat(path).st_ctime_ns > since_ns:
                found[path] = _UNSETTLED
    return found


def included_headers(rule: str, scratch: Path) -> set[str]:
    """The headers outside the scratch folder, from the make rule that the compiler's -MD writes."""
    words = re.findall(r"(?:\\[ #]|\S)+", rule.replace("\\\n", " ").partition(": ")[2])
    paths = (scratch / re.sub(r"\\([ #])", r"\1", word).replace("$$", "$") for word in words)
    return {str(path) for path in paths if not path.resolve().is_relative_to(scratch.resolve())}


def named_files(flags: Sequence[str]) -> set[str]:
    """The files that stand in the flags by their paths, such as libraries, objects and linker scripts."""
    pieces = (piece.removeprefix("@") for word in _words(flags) for piece in (word, *re.split("[,=]", word)))
    return {piece for piece in pieces if os.path.isabs(piece) and os.path.isfile(piece)}


def searched_libraries(flags: Sequence[str], compiler: Compiler, scratch: Path) -> set[str]:
    """Every file that an -l among the flags may stand for. One that is absent today may win tomorrow."""
    words = [piece for word in _words(flags) for piece in (word.split(",") if word[:4] == "-Wl," else [word])]
    names = [
        file
        for name in _values("-l", words)
        for file in ([name[1:]] if name[:1] == ":" else [f"lib{name}{each}" for each in _LIBRARY_SUFFIXES])
    ]
    folders = [*_values("-L", words), *os.environ.get("LIBRARY_PATH", "").split(os.pathsep), "/usr/local/lib"]
    paths = {os.path.join(folder, name) for folder in folders for name in names}
    paths |= {compiler.attempt([f"-print-file-name={name}"], scratch).stdout.strip() for name in names}
    return set(filter(os.path.isabs, paths))


def _words(flags: Iterable[str], depth: int = 0) -> Iterator[str]:
    """The flags, each @file followed by those that it holds."""
    for flag in flags:
        yield flag
        if flag.startswith("@") and depth < _DEEPEST_RESPONSE_FILE:
            with suppress(OSError, ValueError):  # the compiler says what is wrong with it
                yield from _words(shlex.split(os.fsdecode(Path(flag[1:]).read_bytes())), depth + 1)


def _values(option: str, words: Sequence[str]) -> list[str]:
    """The values of an option that is written as -Lvalue or as -L value."""
    pairs = pairwise([*words, ""])
    return [word.removeprefix(option) or following for word, following in pairs if word.startswith(option)]
