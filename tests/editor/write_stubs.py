"""Writes the stubs from which editors complete names, and the tables of docs/options.md.

Run it after changing an option, an attribute of models, a field of `info` or a docstring of _runtime.pyx:

    python -m tests.editor.write_stubs

With --check it writes nothing, and fails if a file is stale.
"""

import ast
import re
import sys
import textwrap
from pathlib import Path

from nlpgen._core.registry import METHODS, OPTIONS
from nlpgen._core.schemes import SCHEMES
from nlpgen.describe import kinds
from nlpgen.describe.model import ATTRIBUTES, WHOLE_MODEL
from nlpgen.describe.option_reference import option_reference

ROOT = Path(__file__).parents[2]
HEADER = "# Written by `python -m tests.editor.write_stubs`. Change the declarations, and run that again.\n"

# The type that each kind of attribute reads back as, and the types that it can be set to.
KIND_TYPES = {
    kinds.COUNT: ("StagedCount", "SupportsFloat | Sequence[Any] | None"),
    kinds.FUNCTION: ("StagedFunction", "Callable[..., Any] | Sequence[Callable[..., Any] | None] | None"),
    kinds.SOFT: ("StagedSoft", "Soft | Sequence[Soft | None] | None"),
    kinds.BOUNDS: ("StagedArray", "Any"),
    kinds.SCALES: ("StagedArray", "Any"),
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

# An option can be set to more than its declared type: a number may come in any form.
WIDER_TYPES = {
    "int": "SupportsFloat",
    "float": "SupportsFloat",
    "bool | float": "SupportsFloat",
    "ArrayLike": "Any",
}
OPTION_IMPORTS = """
from collections.abc import Sequence
from os import PathLike
from typing import Literal, SupportsFloat

from numpy.typing import ArrayLike

from nlpgen._core.schemes import Scheme
from nlpgen.describe._editor_types import Settable
"""


def member(name, meaning, read, write=None):
    plain = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", meaning)  # links lead nowhere in an editor
    annotation = read if write in (None, read) else f"Settable[{read}, {write}]"
    return f"{name}: {annotation}\n" + textwrap.fill(f'"""{plain}"""', 106) + "\n"


def stub_class(name, members):
    return f"\nclass {name}:\n" + textwrap.indent("".join(members) or "...\n", "    ")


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


def option_member(name, option):
    if not option.check:
        return member(name, f"Accepted without effect. {option.meaning}", "Any")
    read = option.check.type
    choices = [f"Literal{list(option.check.choices)}"] if option.check.choices else []
    if option.check.choices == tuple(SCHEMES):
        choices.append("Scheme")
    write = " | ".join([*choices, WIDER_TYPES.get(read, read), "None"])
    default = "" if option.default in (None, ()) else f" The default is {option.default!r}."
    return member(name, option.meaning + default, read, write)


def option_members(prefix, classes):
    """The members of the group with this prefix. Each group within it adds its class to `classes`."""
    below = (name.removeprefix(prefix) for name in OPTIONS if name.startswith(prefix))
    for name in dict.fromkeys(each.partition(".")[0] for each in below):
        if prefix + name not in OPTIONS:
            kind = "_" + "".join(word.title() for word in re.split("[._]", prefix + name)) + "Options"
            members = list(option_members(f"{prefix}{name}.", classes))
            classes.append(stub_class(f"{kind}(OptionGroup)", members))
            meaning = f"The group of options `{prefix}{name}.*`."
            yield member(name, meaning, kind, "OptionGroup | Mapping[str, Any]")
        elif "*" not in name:  # OptionGroup itself accepts any name
            yield option_member(name, OPTIONS[prefix + name])


def options_stub():
    """The declarations of options.py without their code, and with every option in CodeOptions."""
    module, classes = ast.parse((ROOT / "nlpgen/describe/options.py").read_text()), []
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef):
            node.body = node.body[:1] if ast.get_docstring(node) else ast.parse("...").body
        elif isinstance(node, ast.ClassDef) and node.name == "CodeOptions":
            node.body.append(ast.Expr(ast.Name("MEMBERS")))
    members = textwrap.indent("".join(option_members("", classes)), "    ")
    source = ast.unparse(module).replace("    MEMBERS\n", members)
    return (
        HEADER
        + source.replace("from __future__ import annotations\n", OPTION_IMPORTS)
        + "\n"
        + "".join(classes)
    )


def info_stub():
    """One class has the fields of all methods, as the type of a solver does not tell its method."""
    fields, everyone = {}, {method.name for method in METHODS}
    for method in METHODS:
        for field in method.info:
            fields.setdefault(field.name, {}).setdefault(field, set()).add(method.name)
    members = []
    for name, variants in fields.items():
        text = " ".join(
            f"With {'any method' if users == everyone else ' or '.join(sorted(users))}: {field.meaning}."
            for field, users in variants.items()
        )
        members.append(member(name, text, "int" if next(iter(variants)).integer else "float"))
    return HEADER + stub_class("InfoFields", members)


def options_page():
    introduction, mark, _ = (ROOT / "docs/options.md").read_text(encoding="utf-8").partition("-->\n\n")
    return introduction + mark + option_reference()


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
        "nlpgen/describe/options.pyi": options_stub(),
        "nlpgen/run/_info_fields.pyi": info_stub(),
        "nlpgen/run/_runtime.pyi": runtime_stub(),
        "docs/options.md": options_page(),
    }


if __name__ == "__main__":
    for path, content in generated().items():
        if "--check" not in sys.argv:
            (ROOT / path).write_text(content, encoding="utf-8")
        elif (ROOT / path).read_text(encoding="utf-8") != content:
            sys.exit(f"{path} is stale. Run `python -m tests.editor.write_stubs`.")
