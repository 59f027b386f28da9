"""What the Makefile and CMakeLists.txt of a solver folder build, and how text is quoted for them."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from dataclasses import dataclass

from nlpgen._codegen.flags import ARITHMETIC, IEEE_ARITHMETIC, OPTIMISATION, SEPARATE_SECTIONS, lane_flags
from nlpgen._codegen.sources import SolverSources
from nlpgen._core.settings import BuildSettings
from nlpgen.errors import ModelError

# CMake's own targets, its keywords where a target's name may stand, and the libraries that a solver links.
_CMAKE_WORDS = """
    all clean help install package preinstall test edit_cache rebuild_cache ALL_BUILD INSTALL ZERO_CHECK
    debug general optimized INTERFACE PRIVATE PUBLIC LINK_INTERFACE_LIBRARIES LINK_PRIVATE LINK_PUBLIC
    PROPERTIES c m
"""

# The headers of C, and those that the solver, its server or the usual C and C++ libraries include.
_SYSTEM_HEADERS = """
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign stdarg
    stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath threads time
    uchar wchar wctype fcntl libintl netdb poll pthread sched semaphore strings unistd _ansi alloca endian
    features newlib reent syscall ucontext xlocale
"""


@dataclass(frozen=True)
class Project:
    target: str  # the library's name in CMake
    hides_system_header: bool  # if the folder of the solver's header were on the include path
    looped: list[str]
    straight: list[str]
    users: list[str]
    server: list[str]
    linked: list[str]
    flags: list[str]
    straight_flags: list[str]
    last_flags: list[str]
    given: list[str]  # the user's flags, for compiling and linking
    link_flags: list[str]  # and those for linking alone
    threads: bool


def project_of(sources: SolverSources, build: BuildSettings, server: Iterable[str]) -> Project:
    name = sources.signature.name
    own = [unit for unit in sources.units if not unit.users and not unit.for_python]
    link_flags = [flag for flag in build.flags if flag.startswith(("-l", "-L", "-Wl,")) and len(flag) > 2]
    return Project(
        target=f"{name}_solver" if name in _CMAKE_WORDS.split() else name,
        hides_system_header=name in _SYSTEM_HEADERS.split(),
        looped=sorted(unit.path for unit in own if not unit.straight_line),
        straight=sorted(unit.path for unit in own if unit.straight_line),
        users=[unit.path for unit in sources.units if unit.users],
        server=sorted([*server, *(unit.path for unit in sources.units if unit.for_python)]),
        linked=list(sources.linked),
        flags=[OPTIMISATION[build.optlevel], *ARITHMETIC, *SEPARATE_SECTIONS, *lane_flags(build.lanes)],
        straight_flags=["-Os" if build.optlevel == 1 else "-O1"],
        last_flags=[*IEEE_ARITHMETIC],
        given=[flag for flag in build.flags if flag not in link_flags],
        link_flags=link_flags,
        threads=sources.threads,
    )


def shell_words(words: Iterable[str]) -> str:
    text = shlex.join(words)
    if "\n" in text or "\r" in text:
        raise ModelError(f"{text!r} has a line break, which a Makefile cannot hold. Remove it.")
    return text


def make_words(words: Iterable[str], recipe: bool = False) -> str:
    """In the value of a variable, # would begin a comment. The quotes keep a backslash before it from
    pairing."""
    text = shell_words(words).replace("$", "$$")
    return text if recipe else text.replace("#", "''\\#")


def cmake_words(words: Iterable[str]) -> str:
    escapes = str.maketrans({letter: f"\\{letter}" for letter in '\\"$;'})
    return " ".join(f'"{word.translate(escapes)}"' for word in words)
