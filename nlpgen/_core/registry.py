"""All options and methods. describe/option_table.py and the files of _methods/ enter theirs when imported."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nlpgen._core.methods import Method, Structure
from nlpgen._core.options import Option
from nlpgen.errors import ModelError

OPTIONS: dict[str, Option] = {}
COMMON_OPTIONS: list[Option] = []  # those that have an effect and belong to no method
METHODS: list[Method] = []


def register_options(*options: Option) -> None:
    OPTIONS.update((option.name, option) for option in options)
    COMMON_OPTIONS.extend(option for option in options if option.check)


def register(method: Method) -> Method:
    OPTIONS.update((option.name, option) for option in method.options)
    METHODS.append(method)
    return method


def is_group(name: str) -> bool:
    return any(known.startswith(f"{name}.") for known in OPTIONS)


def choose_method(structure: Structure, values: Mapping[str, Any], is_named: bool) -> Method:
    """`is_named` says that the user has set solvemethod. If not, a structure may overrule its default."""
    able = [method for method in METHODS if structure in method.back_ends]
    named = [method for method in able if method.solvemethod == values["solvemethod"]]
    if is_named and not named:
        names = " or ".join(dict.fromkeys(f'"{method.solvemethod}"' for method in able))
        raise ModelError(
            f"options.solvemethod does not fit: {structure.value} is solved by {names}, not "
            f'"{values["solvemethod"]}". Change it, or leave it unset.'
        )
    fitting = [m for m in named or able if all(values[name] == each for name, each in m.chosen_by.items())]
    return max(fitting, key=lambda method: len(method.chosen_by))


def method_named(name: str) -> Method:
    """The method of a signature. Those that share a name pool their endings; an unknown one has none."""
    alike = [method for method in METHODS if method.name == name] or [Method(name, name)]
    return replace(alike[0], endings={cause: each for m in alike for cause, each in m.endings.items()})
