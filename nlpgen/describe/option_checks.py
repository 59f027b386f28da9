"""The kinds of values that options take."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Callable, Iterable
from typing import Any

from nlpgen._core.options import Check
from nlpgen._core.registry import METHODS
from nlpgen.describe.conversion import float_array, index_array, real_number, reject, whole_number
from nlpgen.describe.external import file_paths

_LARGEST_C_INT = 2**31 - 1


def whole(least: int, most: int = _LARGEST_C_INT) -> Check:
    return Check("int", lambda what, value: whole_number(what, value, least, most))


def level(highest: int) -> Check:
    """A level past the highest asks for the most there is."""
    return Check("int", lambda what, value: min(whole_number(what, value), highest))


def _number(is_allowed: Callable[[float], bool], expected: str) -> Check:
    def convert(what: str, value: Any) -> float:
        if not is_allowed(number := real_number(what, value)):
            reject(what, value, expected)
        return number

    return Check("float", convert)


def between(least: float, most: float) -> Check:
    return _number(lambda number: least < number < most, f"a number between {least:g} and {most:g}")


def one_of(*choices: str, aliases: dict[str, str] | None = None) -> Check:
    """The type is str, as a choice may be spelt in any case."""
    return Check("str", lambda what, value: _choice(what, value, choices, aliases or {}), choices)


def _choice(what: str, value: Any, choices: Iterable[str], aliases: dict[str, str]) -> str:
    spellings = {choice: choice for choice in choices} | aliases
    by_lower_case = {spelling.lower(): choice for spelling, choice in spellings.items()}
    name = getattr(value, "name", value)  # nlp.integrators.RK4 serves as well as its name
    if not isinstance(name, str) or name.lower() not in by_lower_case:
        reject(what, value, "one of " + ", ".join(choices))
    return by_lower_case[name.lower()]


def _solvemethod(what: str, value: Any) -> str:
    return _choice(what, value, sorted({method.solvemethod for method in METHODS}), {"PDIP": "PDIP_NLP"})


def _lanes(what: str, value: Any) -> int:
    if (lanes := whole_number(what, value)) not in (0, 1, 2, 4, 8):
        reject(what, value, "0, 1, 2, 4 or 8")
    return lanes


def _arguments(what: str, value: Any) -> tuple[str, ...]:
    try:
        arguments = tuple(shlex.split(value) if isinstance(value, str) else value)
    except (TypeError, ValueError):
        reject(what, value, "a list of strings")
    if not all(isinstance(argument, str) for argument in arguments):
        reject(what, value, "a list of strings")
    return arguments


def _command(what: str, value: Any) -> tuple[str, ...]:
    """The path of a program needs no quotes."""
    if isinstance(value, os.PathLike) or (isinstance(value, str) and os.path.isfile(value)):
        return (os.fspath(value),)
    return _arguments(what, value)


def _triple(what: str, value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"\w[\w.]*(-[\w.]+)+", value, re.ASCII):
        reject(what, value, 'a target triple, such as "arm-none-eabi" or "aarch64-linux-gnu"')
    return value


flag = Check("bool | float", lambda what, value: real_number(what, value) != 0)
real = Check("float", real_number)
positive = _number(lambda number: number > 0, "a positive number")
not_negative = _number(lambda number: number >= 0, "0 or a positive number")
indices = Check("ArrayLike", index_array)
matrix = Check("ArrayLike", float_array)
solvemethod = Check("str", _solvemethod)
lanes = Check("int", _lanes)
arguments = Check("str | Sequence[str]", _arguments)
command = Check("str | PathLike[str] | Sequence[str]", _command)
triple = Check("str", _triple)
files = Check(
    "str | PathLike[str] | Sequence[str | PathLike[str]]",
    lambda what, value: file_paths(what, value) if value else None,
)
