"""Writes the stubs from which editors complete names, and the tables of docs/options.md.

Run it after changing an option, an attribute of models, a field of `info` or a docstring of _runtime.pyx:

    python -m tests.editor.write_stubs
"""

import re
import textwrap
from pathlib import Path

from nlpgen.describe import kinds
from nlpgen.describe.model import ATTRIBUTES, WHOLE_MODEL

ROOT = Path(__file__).parents[2]
HEADER = "# Written by `python -m tests.editor.write_stubs`. Change the declarations, and run that again.\n"

# The type that each kind of attribute reads back as, and the types that it can be set to.
KIND_TYPES = {
    kinds.COUNT: ("StagedCount", "SupportsFloat | Sequence[Any] | None"),
    kinds.FUNCTION: ("StagedFunction", "Callable[..., Any] | Sequence[Callable[..., Any] | None] | None"),
    kinds.SOFT: ("StagedSoft", "Soft | Sequence[Soft | None] | None"),
    kinds.BOUNDS: ("StagedArray", "Any"),
    kinds.INDICES: ("StagedArray", "Any"),
    kinds.MATRIX: ("StagedArray", "Any"),
}
WHOLE_MODEL_TYPES = {"N": ("int", "SupportsFloat | None"), "extfuncs": ("ExternalFunctions", "Any")}
MODEL_IMPORTS = """
from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

from nlpgen.describe._editor_types import Settable, StagedArray, StagedCount, StagedFunction, StagedSoft
from nlpgen.describe.external import ExternalFunctions
from nlpgen.describe.soft import Soft
"""


def member(name, meaning, read, write=None):
    plain = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", meaning)  # links lead nowhere in an editor
    annotation = read if write in (None, read) else f"Settable[{read}, {write}]"
    return f"{name}: {annotation}\n" + textwrap.fill(f'"""{plain}"""', 106) + "\n"


def stub_class(name, members):
    return f"\nclass {name}:\n" + textwrap.indent("".join(members), "    ")


def model_stub():
    rows = [
        (name, meaning, *WHOLE_MODEL_TYPES.get(name, ("Any",))) for name, (_, meaning) in WHOLE_MODEL.items()
    ]
    for name, attribute in ATTRIBUTES.items():
        read, write = KIND_TYPES[attribute.kind]
        count = "N-1" if attribute.transition else "N"
        rows.append((name, f"{attribute.meaning} It may be set by stage, with {count} entries.", read, write))
        if attribute.last:
            rows.append((attribute.last, f"Replaces the last entry of `{name}`.", "Any", write))
    return HEADER + MODEL_IMPORTS + stub_class("ModelAttributes", (member(*row) for row in rows))


def runtime_stub():
    """Editors cannot read the docstrings of compiled methods, so the stub gets a copy of each."""
    stub = (ROOT / "nlpgen/run/_runtime.pyi").read_text()
    source = "".join((ROOT / "nlpgen/run" / name).read_text() for name in ("_runtime.pyx", "results.pxi"))
    for name, docstring in re.findall(r'(?s)\n    def ([a-z]\w*)\([^\n]*\n( +""".*?""")', source):
        stub = re.sub(rf'(def {name}\(.*:)(?: \.\.\.|\n +"""(?s:.*?)""")', rf"\1\n{docstring}", stub)
    return stub


def generated():
    """The content of each file, by its path."""
    return {
        "nlpgen/describe/_model_attributes.pyi": model_stub(),
        "nlpgen/run/_runtime.pyi": runtime_stub(),
    }


if __name__ == "__main__":
    for path, content in generated().items():
        (ROOT / path).write_text(content, encoding="utf-8")
