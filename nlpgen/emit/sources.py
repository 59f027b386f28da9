"""What `emit` hands to `build`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from nlpgen.signature import Signature


@dataclass(frozen=True)
class Unit:
    """A C file to compile. Its includes are relative, so it needs no include path."""

    path: str
    straight_line: bool = False  # long generated code without loops, which gains little from -O2
    users: bool = False  # written by the user, in any dialect of C


@dataclass(frozen=True)
class SolverSources:
    signature: Signature
    files: Mapping[str, str | bytes]  # by path, relative to the solver folder
    units: tuple[Unit, ...]  # the slowest to compile first
    linked: tuple[str, ...] = ()  # the user's objects among `files`, and shared libraries by absolute path
    threads: bool = False
