"""The options of code generation, as a program sets them. They are validated when a solver is generated."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from nlpgen._core.notices import nearest, warn
from nlpgen._core.registry import OPTIONS, is_group
from nlpgen.describe.option_table import DEFAULT_NAME


class OptionGroup:
    """The options below one dotted prefix. Any name can be read and set, at any depth."""

    __iter__ = None  # otherwise __getitem__ makes it iterable, without end
    _values: dict[str, Any]  # by full name; one dictionary serves all groups
    _prefix: str

    def __init__(self, values: dict[str, Any], prefix: str) -> None:
        self.__dict__.update(_values=values, _prefix=prefix)

    def __getitem__(self, key: str) -> Any:
        name = self._prefix + key
        if name in self._values:
            return self._values[name]
        if name in OPTIONS:
            return OPTIONS[name].default
        return OptionGroup(self._values, f"{name}.")

    def __setitem__(self, key: str, value: Any) -> None:
        name = self._prefix + key
        if name not in OPTIONS and isinstance(value, (OptionGroup, Mapping)):
            members = assigned_options(value) if isinstance(value, OptionGroup) else value
            for member, member_value in members.items():
                self[f"{key}.{member}"] = member_value
        elif is_group(name):
            if f"{name}.*" not in OPTIONS:
                member = next(known for known in OPTIONS if known.startswith(f"{name}."))
                warn(f"options.{name} is a group, so this has no effect. Set members, as options.{member}.")
        else:
            if name not in self._values and not any(fnmatchcase(name, known) for known in OPTIONS):
                warn(f"options.{name} is unknown and has no effect. Did you mean options.{_meant(name)}?")
            self._values[name] = value

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __contains__(self, key: str) -> bool:
        name = self._prefix + key
        return name in self._values or name in OPTIONS or is_group(name)

    def __bool__(self) -> bool:
        """An unknown name reads as a group too, which is false until something in it is set."""
        return not self._prefix or is_group(self._prefix[:-1]) or bool(assigned_options(self))

    def __dir__(self) -> list[str]:
        names = [name for name in (*OPTIONS, *self._values) if name.startswith(self._prefix)]
        return sorted({name.removeprefix(self._prefix).split(".")[0] for name in names if "*" not in name})

    def __repr__(self) -> str:
        assigned = ", ".join(f"{name}={value!r}" for name, value in assigned_options(self).items())
        return f"{type(self).__name__}({assigned})"


class CodeOptions(OptionGroup):
    """The options of `generate_solver`, which are set as attributes. docs/options.md lists them.

    Args:
        name: Of the solver, its folder and its C symbols. It must be a C identifier.

    Example:
        >>> options = nlpgen.CodeOptions("cart")
        >>> options.nlp.integrator.Ts = 0.1
        >>> options.maxit
        200
    """

    _presets: Mapping[str, Any] = {}  # see with_presets

    def __init__(self, name: str = DEFAULT_NAME) -> None:
        super().__init__({"name": name}, "")

    def __copy__(self) -> CodeOptions:
        twin = CodeOptions()
        twin.__dict__.update(_values=dict(self._values), _presets=self._presets)
        return twin


def assigned_options(options: OptionGroup) -> dict[str, Any]:
    """What the program has set, by dotted name. Not a method, as any attribute is an option."""
    start = len(options._prefix)
    return {
        name[start:]: value for name, value in options._values.items() if name.startswith(options._prefix)
    }


def with_presets(options: CodeOptions, values: Mapping[str, Any]) -> CodeOptions:
    """A copy with values that nlpgen itself sets. They give no warning where they have no effect."""
    twin = copy(options)
    for name, value in values.items():
        twin[name] = value
    twin.__dict__["_presets"] = {**options._presets, **values}
    return twin


def users_options(options: CodeOptions) -> dict[str, Any]:
    """The assigned options, except those that still have their preset values."""
    presets, assigned = options._presets, assigned_options(options).items()
    return {k: value for k, value in assigned if k not in presets or not np.array_equal(value, presets[k])}


def _meant(name: str) -> str | None:
    """A right name in the wrong group comes before a similar name."""
    ending = name.rpartition(".")[2].lower()
    misplaced = [known for known in OPTIONS if known.rpartition(".")[2].lower() == ending]
    return nearest(name, misplaced or OPTIONS)
