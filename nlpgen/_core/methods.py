"""The declaration of a method. Each file of nlpgen/_methods/ fills one in; see docs/extending.md."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from nlpgen._core.options import Option
from nlpgen._core.signature import InfoField, InputField

if TYPE_CHECKING:
    from nlpgen._codegen.assembly import Parts
    from nlpgen._core.settings import Settings
    from nlpgen.results import Cause

Hessian = Literal["exact", "gauss-newton", "bfgs", "none"]


class Structure(Enum):
    """The kinds of problems, as messages name them."""

    STAGEWISE = "a stage-wise model"
    MIXED_INTEGER = "a stage-wise model with integers"
    GENERAL = "a Problem"
    GAME = "a Game"
    QP = "a QuadraticProgram"

    @property
    def has_stages(self) -> bool:
        return self in (Structure.STAGEWISE, Structure.MIXED_INTEGER)


@dataclass(frozen=True)
class BackEnd:
    """A method on one structure. Its functions get the frozen problem and the settings."""

    folder: str  # in solvers/; it has the method's entry.c, and the state.h that declares `workspace`
    workspace: str
    parts: Callable[[Any, Settings], Parts]  # gives the rest; with stages it gets the Plan as the problem
    check: Callable[[Any, Settings], None] = lambda problem, settings: None  # raises ModelError
    title: str = ""  # in place of the method's
    location: Path | None = None  # where the folder's files are, if not in solvers/


class Ending(NamedTuple):
    """What `explain` and `help` say of one cause, for this method."""

    advice: tuple[str, ...] = ()
    replaces_advice: bool = False  # Otherwise the advice for all methods follows.
    meaning: str = ""  # in place of the one in results.ENDINGS
    finding: str = ""
    own: bool = False  # No other method ends this way.


@dataclass(frozen=True)
class Method:
    name: str  # in the signature
    title: str
    solvemethod: str = ""  # the value of that option which chooses it
    manual: str = ""  # its page in docs/
    back_ends: Mapping[Structure, BackEnd] = field(default_factory=dict)
    chosen_by: Mapping[str, Any] = field(default_factory=dict)  # further options and their values

    options: tuple[Option, ...] = ()  # those that it reads besides the common ones
    defaults: Mapping[str, Any] = field(default_factory=dict)  # its own defaults for common options
    tolerances: Mapping[str, str] = field(default_factory=dict)  # its own options in place of common ones
    timeout: str = ""  # With this option, `solve` always takes a time limit, of which it is the default.

    start_keys: tuple[InputField, ...] = ()  # in place of a stage-wise model's warm_start and shift
    keys: Callable[[Any, Settings], Iterable[InputField]] = lambda problem, settings: ()  # after all others
    relaxed_outputs: Callable[[Settings], bool] = lambda settings: (
        False
    )  # Each output comes again as key_relax.
    info: tuple[InfoField, ...] = ()
    endings: Mapping[Cause, Ending] = field(default_factory=dict)

    hessian: Hessian | None = None  # the only one that it works with; None lets the options choose
    prefers_gauss_newton: bool = False
    sensitivities: Literal["by default", "on request", "never"] = "never"
    projects_on_sets: bool = False  # Other methods get a set as the comparisons that describe it.
    epigraph_form: bool = True  # Kinks in convex positions get slacks: see _core/epigraph.py.
    reads_scales: bool = False  # It uses the scales that the user gives: see problem/given_scales.h.
    quadratic_model: bool = False  # It solves QPs with elastic bounds; maxit and `inspect` refer to one.
    two_phases: bool = False  # It has `prepare` and `feedback`.
    warm_by_default: bool = False  # A solve continues from the last solution unless told otherwise.
