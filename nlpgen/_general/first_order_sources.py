"""Gathers the files of a first-order solver without stages."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from nlpgen._codegen.deploy import deployable
from nlpgen._codegen.methods import Method, method_files
from nlpgen._codegen.sources import SolverSources, Unit
from nlpgen._codegen.tables import Ints
from nlpgen._codegen.templating import render
from nlpgen._core.settings import Settings
from nlpgen._core.signature import Signature
from nlpgen._stagewise.derive.inputs import InputTable
from nlpgen._stagewise.emit.config import Constants, option_constants, setting_places
from nlpgen._stagewise.emit.render import common_files


@dataclass
class Generated:
    """Constants by the title of their section, and files."""

    sections: dict[str, Constants] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    straight_line: Collection[str] = ()
    left_out: Collection[str] = ()  # of the method's files

    def __add__(self, other: Generated) -> Generated:
        return Generated(
            self.sections | other.sections,
            self.files | other.files,
            (*self.straight_line, *other.straight_line),
            (*self.left_out, *other.left_out),
        )


def flat_sources(
    settings: Settings,
    method: Method,
    signature: Signature,
    inputs: InputTable,
    sources: Ints,
    parts: Generated,
) -> SolverSources:
    """`sources` are as in FrozenGeneral."""
    algorithms = method_files(method, [*parts.left_out, "abi/report.h", "kernels/dense/dense.h"])
    variables = sum(each.size for each in signature.variables)
    sections: dict[str, Constants] = {
        "Sizes": {
            "GENERAL_PROBLEM": 1,
            "VARIABLE_COUNT": variables,
            "CONSTRAINT_COUNT": len(sources) - variables,
            "SOFT_ROWS": 0,
            "INPUT_COUNT": inputs.size,
            "OUTPUT_COUNT": sum(each.size for each in signature.outputs),
        },
        "Options": option_constants(settings),
        "Places among the inputs; -1 for what is not an input": setting_places(inputs, settings),
    }
    files = parts.files | algorithms | common_files(settings, method, sections | parts.sections, algorithms)
    files["src/generated/limit_sources.h"] = render("limit_sources.h", sources=sources.tolist())
    paths = sorted((path for path in files if path.endswith(".c")), key=lambda path: -len(files[path]))
    units = tuple(Unit(path, straight_line=path in parts.straight_line) for path in paths)
    return deployable(SolverSources(signature, files, units), settings.build)
