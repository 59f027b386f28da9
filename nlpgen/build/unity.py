"""A unity build: the algorithms' C files of one folder are compiled as one unit.

With optlevel 0, starting the compiler for each file would take half of the build.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from nlpgen._codegen.sources import Unit

_MACRO = re.compile(rb"^#define (\w+)", re.MULTILINE)


def _can_join(unit: Unit, text: bytes) -> bool:
    """A file that defines a macro for its headers has to be compiled alone."""
    is_algorithm = unit.path.startswith("src/solvers/") and not unit.users and not unit.for_python
    return is_algorithm and b"#define" not in text.partition(b"#include")[0]


def joined(sources: Mapping[str, bytes], units: Sequence[Unit]) -> tuple[dict[str, bytes], list[Unit]]:
    """The files to add, and the units to compile in place of `units`."""
    groups: dict[str, list[Unit]] = {}
    for unit in units:
        whole = f"{PurePosixPath(unit.path).parent}/joined.c"
        key = whole if _can_join(unit, sources[unit.path]) else unit.path
        groups.setdefault(key, []).append(unit)
    files = {
        path: b"".join(_included(unit, sources) for unit in members)
        for path, members in groups.items()
        if len(members) > 1
    }
    return files, [Unit(path) if path in files else members[0] for path, members in groups.items()]


def _included(unit: Unit, sources: Mapping[str, bytes]) -> bytes:
    """The file's text, with its macros undefined at the end. With #include the cache would miss edits."""
    text = sources[unit.path]
    endings = (b"#undef %s\n" % name for name in dict.fromkeys(_MACRO.findall(text)))
    return b'#line 1 "%s"\n%s\n%s' % (unit.path.encode(), text, b"".join(endings))
