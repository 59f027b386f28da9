"""Assembles the files of a solver from the parts that its structure and its method contribute."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from nlpgen._codegen.config import Constants, common_constants, range_tests
from nlpgen._codegen.deploy import deployable
from nlpgen._codegen.sources import SolverSources, Unit, copied_files
from nlpgen._codegen.templating import generated
from nlpgen._core.inputs import InputTable
from nlpgen._core.settings import Settings
from nlpgen._core.signature import Signature
from nlpgen.results import ENDINGS, Quantity

_COMMON_FOLDERS = ("abi", "kernels/simd", "kernels/dense")
_FOR_PYTHON = ("/abi.c", "/inspect.c")
_SHARED_NAME = re.compile(r"^INTERNAL [^;(\[]*?(\w+)\s*[(\[;]", re.MULTILINE)


@dataclass(frozen=True)
class Parts:
    """A share of a solver. Shares add up with +, and in a mapping the later one has the last word."""

    folders: tuple[str, ...] = ()  # in solvers/; each gives its own files, except entry.c
    only_if: Mapping[str, object] = field(default_factory=dict)  # files among those, and their conditions
    constants: Mapping[str, Constants] = field(
        default_factory=dict
    )  # for config.h, by the title of a section
    files: Mapping[str, str] = field(default_factory=dict)  # further files, by their paths in the folder
    straight_line: tuple[str, ...] = ()  # those among `files` that are long code without loops
    user_files: Mapping[str, bytes] = field(default_factory=dict)
    user_units: tuple[str, ...] = ()  # those among `user_files` to compile
    linked: tuple[str, ...] = ()  # This and the next two are as in SolverSources.
    origins: tuple[str, ...] = ()
    threads: bool = False

    def __add__(self, other: Parts) -> Parts:
        pairs = {each.name: (getattr(self, each.name), getattr(other, each.name)) for each in fields(self)}
        sums = {name: a + b if isinstance(a, tuple) else a | b for name, (a, b) in pairs.items()}
        for title in self.constants.keys() & other.constants.keys():
            sums["constants"][title] = self.constants[title] | other.constants[title]
        return Parts(**sums)


def assemble(
    settings: Settings, signature: Signature, inputs: InputTable, parts: Parts, main_callback: bool = False
) -> SolverSources:
    """With `main_callback`, the method calls the function that its hooks give."""
    name, back_end = settings.name, settings.back_end
    needs_dense = {"kernels/dense/dense.h": settings.structure.has_stages}
    parts = Parts(_COMMON_FOLDERS, needs_dense, common_constants(settings, signature, inputs)) + parts
    left_out = [path for path, is_needed in parts.only_if.items() if not is_needed]
    files = {**parts.files}
    files |= copied_files("solvers", parts.folders, [*left_out, *(f"{f}/entry.c" for f in parts.folders)])
    files |= copied_files("solvers", [back_end.folder], left_out, back_end.location)
    copied = (text for path, text in files.items() if not path.startswith("src/generated/"))
    shared = sorted({symbol for text in copied for symbol in _SHARED_NAME.findall(text)})
    tests = range_tests(inputs)
    files |= generated("config.h", name=name, sections=parts.constants, tests=tests, shared=shared)
    files |= generated("results.h", endings=ENDINGS, quantities=Quantity, info=signature.info)
    files |= generated("workspace.h", name=name, back_end=back_end)
    # The slowest file goes first. The Riccati recursion takes longest to compile for its length.
    paths = sorted(
        (path for path in files if path.endswith(".c")),
        key=lambda path: ("/riccati/" not in path, -len(files[path])),
    )
    units = [Unit(path, users=True) for path in parts.user_units]
    units += [
        Unit(path, path in parts.straight_line, for_python=path.endswith(_FOR_PYTHON)) for path in paths
    ]
    whole: dict[str, str | bytes] = {**files, **parts.user_files}
    sources = SolverSources(signature, whole, tuple(units), parts.linked, parts.threads, {}, parts.origins)
    return deployable(sources, settings, main_callback)
