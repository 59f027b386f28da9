"""The fields of a signature as members of the C structs S_params, S_output and S_info."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from nlpgen._core.signature import InputField, OutputField, Signature
from nlpgen.describe.identifiers import KEYWORDS
from nlpgen.results import FLAG_NAMES

# Macros of the compiler and of the standard headers that a solver's files include.
_MACROS = re.compile(
    r"stdin|stdout|stderr|errno|linux|unix|i386|math_errhandling|NULL|EOF|BUFSIZ|NAN|INFINITY|HUGE(_VAL.?)?"
    r"|SEEK_...|FP_.*|MATH_ERR.*|M_(E|PI.*|L[NO].*|SQRT.*|[12]_.*PI)|[LP]_(tmp|cterm|cuser).*|_[A-Z_].*"
    r"|(U?INT\w*|SIZE|PTRDIFF|WCHAR|WINT|SIG_ATOMIC|FILENAME|FOPEN|TMP)_(MAX|MIN)"
)
# Macros that other headers may have defined: by convention, names in capitals, and a few more.
_POSSIBLE_MACROS = re.compile(r"[A-Z][A-Z0-9_]*|(PRI|SCN|M_)\w+|complex|imaginary|noreturn")


@dataclass(frozen=True)
class Member:
    name: str
    size: int
    form: str  # as InputField.form
    note: str
    default: float = 0.0
    zero_is_default: bool = False
    required: bool = False
    defaults: tuple[float, ...] = ()


def _input_member(field: InputField) -> Member:
    default, note = float(field.default or 0), _meaning(field)
    if field.defaults:
        note += "; has a default"
    elif field.default is not None:
        note += f"; {'0 gives the ' if field.zero_is_default else ''}default {field.default:g}"
    member = Member(field.key, field.size, field.form, note, default, field.zero_is_default)
    return replace(member, required=field.default is None, defaults=field.defaults)


def struct_members(signature: Signature) -> list[list[Member]]:
    """The members of S_params, S_output and S_info."""
    params = [_input_member(field) for field in signature.inputs]
    output = [Member(field.key, field.size, "array", _meaning(field)) for field in signature.outputs]
    info = [Member(f.name, 1, "integer" if f.integer else "number", f.meaning) for f in signature.info]
    return [_tidied(signature.name, members) for members in (params, output, info)]


def possible_macros(members: Iterable[Member]) -> list[str]:
    """The names that have to be shielded from a header's macros, such as RAND_MAX from <stdlib.h>."""
    return sorted({member.name for member in members if _POSSIBLE_MACROS.fullmatch(member.name)})


def runs(members: Sequence[Member]) -> list[tuple[Member, int]]:
    """The first of each stretch of like members, and their number, so that tables do not grow with N."""
    alike = (list(group) for _, group in groupby(members, lambda each: replace(each, name="", note="")))
    return [(group[0], len(group)) for group in alike]


def comment(text: str) -> str:
    """Text that cannot end or nest a C comment."""
    return re.sub(r"[^ -~]|(?<=\*)/|(?<=/)\*|(?<=\?)\?", " ", text)


def _meaning(field: InputField | OutputField) -> str:
    return f"{field.meaning}; {list(field.shape)} by rows" if field.shape else field.meaning


def _tidied(solver: str, members: Iterable[Member]) -> list[Member]:
    """Gives each a name that C allows, and leaves out empty members and notes that repeat."""
    tidied: dict[str, Member] = {}
    last_note, reserved = "", KEYWORDS | {f"{flag}_{solver}" for flag in FLAG_NAMES}
    for member in (each for each in members if each.size):
        name = re.sub(r"\W|^(?=\d)|^$", "_", member.name, flags=re.ASCII)
        if name in reserved or _MACROS.fullmatch(name):
            name += "_"
        while name in tidied:
            name += "_"
        tidied[name] = replace(
            member, name=name, note="" if member.note == last_note else comment(member.note)
        )
        last_note = member.note
    return list(tidied.values())
