"""Checks the user's C functions where their source shows them: the compiler sees each file alone, and a wrong
signature would crash or, worse, give wrong results."""

from __future__ import annotations

import re

from nlpgen._stagewise.freeze.problem import UserFiles
from nlpgen.errors import ModelError

_COMMENT = re.compile(rb"/\*.*?\*/|//[^\n]*|^[ \t]*#[^\n]*", re.DOTALL | re.MULTILINE)

# The numbers of arguments that are accepted. A function may leave out the last one, the thread.
_MAIN_ARGUMENTS, _EXTFUNC_ARGUMENTS = (13, 14), (5, 6)


def checked_result_type(name: str, is_main: bool, files: UserFiles) -> bytes | None:
    """The word before the function's name in its definition; None if no source shows that."""
    if not files.linked and not any(name.encode() in text or b"##" in text for text in _texts(files)):
        naming = "give its name to set_main_callback" if is_main else "name the file after the function"
        raise ModelError(f"None of the model's C files has a function {name}. Add its file, or {naming}.")
    if (found := _definition(name, files)) is None:
        return None
    count = found[2].count(b",") + 1
    if count not in (_MAIN_ARGUMENTS if is_main else _EXTFUNC_ARGUMENTS):
        kind, expected = ("A main callback", "13 or 14") if is_main else ("A function in model.extfuncs", "6")
        raise ModelError(
            f"The C function {name} takes {count} arguments. {kind} takes {expected}: see its docs."
        )
    return found[1]


def first_argument(name: str, files: UserFiles) -> list[str]:
    """The words that declare the function's first argument, if a source shows them."""
    found = _definition(name, files)
    return [word.decode() for word in re.findall(rb"\w+", found[2].partition(b",")[0])] if found else []


def _texts(files: UserFiles) -> list[bytes]:
    return [content for path, content in files.contents.items() if path not in files.linked]


def _definition(name: str, files: UserFiles) -> re.Match[bytes] | None:
    definition = re.compile(rb"(\w+)\s+" + name.encode() + rb"\s*\(([^()]*)\)\s*\{")
    return next(filter(None, (definition.search(_COMMENT.sub(b" ", text)) for text in _texts(files))), None)
