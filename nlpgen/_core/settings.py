"""The frozen options: validated, typed, and free of spelling variants."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from nlpgen._core.methods import BackEnd, Hessian, Method, Structure
from nlpgen._core.options import Option
from nlpgen._core.registry import COMMON_OPTIONS

Precision = Literal["double", "float"]

TOLERANCE_KEYS = {
    "stationarity": "ToleranceStationarity",
    "equalities": "ToleranceEqualities",
    "inequalities": "ToleranceInequalities",
    "complementarity": "ToleranceComplementarity",
}


class Tolerance(NamedTuple):
    value: float  # the default, if it can be given at run time
    at_run_time: bool = False


@dataclass(frozen=True)
class BuildSettings:
    optlevel: int = 2  # 0 quickest build, 1 smallest code, 2 and 3 fastest code
    overwrite: bool = True
    lanes: int = 0  # stages a vector: 1 (plain C99), 2, 4 or 8; 0 lets the processor decide
    flags: tuple[str, ...] = ()  # further arguments of the compiler, also given when linking
    floattype: Precision = "double"
    callback_floattype: Precision = "double"  # the precision of the model's functions
    memories: int = 1  # built into the library, for callers in C
    compiler: tuple[str, ...] = ()  # a command, in place of CC
    target: str | None = None  # a second machine, for which a static library is built too
    target_compiler: tuple[str, ...] = ()
    target_flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Settings:
    """settings["admm.rho"] is an option's value. The last members also depend on the problem."""

    structure: Structure
    method: Method
    values: Mapping[str, Any]
    given: Mapping[str, Any]  # the options that the user has set
    tolerances: Mapping[str, Tolerance]  # by the names in TOLERANCE_KEYS
    build: BuildSettings
    hessian: Hessian
    sensitivities: bool
    bfgs_init: tuple[tuple[float, ...], ...] | None = None  # symmetric positive definite, user's order
    integrates: bool = False  # The model has continuous_dynamics.

    def __getitem__(self, option: str) -> Any:
        return self.values[option]

    @property
    def name(self) -> str:
        return str(self["name"])

    @property
    def options(self) -> tuple[Option, ...]:
        """Those that the method reads."""
        return (*COMMON_OPTIONS, *self.method.options)

    @property
    def back_end(self) -> BackEnd:
        return self.method.back_ends[self.structure]
