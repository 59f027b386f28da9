"""The user's C functions and files, as a model names them."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

from nlpgen.describe.conversion import reject
from nlpgen.describe.identifiers import c_identifier
from nlpgen.errors import ModelError

# In the order of the terms: the cost, the dynamics, the path constraints.
PARTS = ("objective", "dynamics", "inequalities")


class CFunction(NamedTuple):
    path: Path
    name: str


def file_path(what: str, value: Any) -> Path:
    """Absolute, so that the program may change its folder before it generates."""
    if not isinstance(value, (str, os.PathLike)) or not os.fspath(value) or "\0" in str(value):
        reject(what, value, "the path of a file")
    return Path(os.path.abspath(value))


def file_paths(what: str, value: Any) -> tuple[Path, ...]:
    """From a path, a list of paths, or a string of paths with spaces between them."""
    if isinstance(value, (list, tuple)):
        return tuple(path for item in value for path in file_paths(what, item))
    words = value.split() if isinstance(value, str) else [value]
    several = len(words) != 1 and not os.path.exists(value) and all(map(os.path.exists, words))
    return tuple(file_path(what, word) for word in (words if several else [value]))


def c_function(what: str, value: Any, name: Any = None) -> CFunction:
    path = file_path(what, value)
    if name is None:
        return CFunction(path, c_identifier(f"The function of {what}, named after its file,", path.stem))
    return CFunction(path, c_identifier(f"The function of {what}", name))


class ExternalFunctions:
    """`model.extfuncs`: the files of single functions. Each reads back as its path, or None."""

    objective: Any
    dynamics: Any
    inequalities: Any

    def __init__(self) -> None:
        self.__dict__.update(dict.fromkeys(PARTS))

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in PARTS:
            raise ModelError(f"model.extfuncs has no field {name!r}. Its fields are {', '.join(PARTS)}.")
        self.__dict__[name] = str(c_function(f"model.extfuncs.{name}", value).path) if value else None

    def __bool__(self) -> bool:
        return any(self.__dict__.values())

    def __repr__(self) -> str:
        return f"extfuncs({', '.join(f'{name}={path!r}' for name, path in self.__dict__.items())})"
