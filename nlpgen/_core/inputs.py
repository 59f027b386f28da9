"""The table of a solver's inputs, and the keys that every structure has."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from nlpgen._core.options import Option
from nlpgen._core.settings import TOLERANCE_KEYS, Settings
from nlpgen._core.signature import NOT_NEGATIVE, POSITIVE, InputField, OutputField, Range, Signature, setting

# Both are as in solvers/abi/inputs.h.
NOT_AN_INPUT = -1
INFINITE_BOUND = 1e20  # Models write such numbers for infinity, so a bound of this size is no bound.


class InputTable:
    """Fields in order, and the place of each in the solver's flat input."""

    def __init__(self) -> None:
        self.fields: list[InputField] = []
        self.at: dict[str, int] = {}
        self.size = 0

    def add(self, *fields: InputField) -> None:
        for field in fields:
            self.at[field.key] = self.size
            if field.size or field.omissible or field.matrix:
                self.fields.append(field)
            self.size += field.size

    def places(self, **keys: str) -> dict[str, int | float]:
        """The C constants NAME_AT, for arguments NAME=key."""
        return {f"{name}_AT": self.at.get(key, NOT_AN_INPUT) for name, key in keys.items()}

    def add_settings(self, problem: Any, settings: Settings) -> None:
        """Adds what the options leave to run time, and then the method's own keys."""
        method = settings.method
        for name, (value, at_run_time) in settings.tolerances.items():
            if at_run_time:
                self.add(setting(TOLERANCE_KEYS[name], f"tolerance on {name}", value, POSITIVE))
        if settings["parametric_iterations"]:
            self.add(setting("maxit", "iteration limit", settings["maxit"], NOT_NEGATIVE, integer=True))
        if settings["solver_timeout"] or method.timeout:
            seconds = settings[method.timeout] if method.timeout else math.inf
            self.add(setting("solver_timeout", "time limit in seconds; negative for none", seconds))
        for option in settings.options:
            if option.key and (settings["tunable"] or not option.key.search):
                self._add_option(option, settings[option.name] or 0.0, option.key.allowed)
        self.add(*method.keys(problem, settings))

    def _add_option(self, option: Option, value: float, allowed: Range) -> None:
        """Where a parameter or variable has the usual key, the option's gets a trailing _."""
        key, taken = option.key_name, {field.key for field in self.fields}
        while key in taken:
            key += "_"
        self.add(replace(setting(key, f"as options.{option.name}", value, allowed), option=option.name))
        self.at[option.key_name] = self.at[key]

    def signature(
        self, settings: Settings, details: str, outputs: tuple[OutputField, ...], **of_structure: Any
    ) -> Signature:
        """The signature with these inputs. In its summary, `details` follow the method's title."""
        method, inputs = settings.method, tuple(self.fields)
        summary = f"{settings.back_end.title or method.title}, {details}"
        return Signature(settings.name, method.name, summary, inputs, outputs, method.info, **of_structure)
