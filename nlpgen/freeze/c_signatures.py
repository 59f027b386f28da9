"""Checks the user's C functions where their source shows them: the compiler sees each file alone, and a wrong
signature would crash or, worse, give wrong results."""

from __future__ import annotations

import re

from nlpgen.errors import ModelError
from nlpgen.freeze.problem import UserFiles

_COMMENT = re.compile(rb"/\*.*?\*/|//[^\n]*|^[ \t]*#[^\n]*", re.DOTALL | re.MULTILINE)


def checked_result_type(name: str, is_main: bool, number_type: str, files: UserFiles) -> bytes | None:
    """The word before the function's name in its definition; None if no source shows that."""
    texts = [content for path, content in files.contents.items() if path not in files.linked]
    if not files.linked and not any(name.encode() in text or b"##" in text for text in texts):
        naming = "give its name to set_main_callback" if is_main else "name the file after the function"
        raise ModelError(f"None of the model's C files has a function {name}. Add its file, or {naming}.")
    definition = re.compile(rb"(\w+)\s+" + name.encode() + rb"\s*\(([^()]*)\)\s*\{")
    found = next((match for text in texts if (match := definition.search(_COMMENT.sub(b" ", text)))), None)
    if found is None:
        return None
    count = found[2].count(b",") + 1
    if count not in ((13, 14) if is_main else (5, 6)):
        kind, expected = ("A main callback", "13 or 14") if is_main else ("A function in model.extfuncs", "6")
        raise ModelError(
            f"The C function {name} takes {count} arguments. {kind} takes {expected}: see its docs."
        )
    other = "float" if number_type == "double" else "double"
    if re.search(rb"\b" + other.encode() + rb"\b", found[2].partition(b",")[0]):
        raise ModelError(
            f"The C function {name} takes {other}, but options.callback_floattype is {number_type}."
        )
    return found[1]
