"""The declaration of an option. Its check, its documentation, its C constant and its key follow from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from nlpgen._core.signature import Range

if TYPE_CHECKING:
    from nlpgen._core.settings import Settings


class Check(NamedTuple):
    """The values that an option takes."""

    type: str  # as an annotation in a stub
    convert: Callable[[str, Any], Any]  # (label, value as given) -> value in its normal form
    choices: tuple[str, ...] = ()  # In C, a choice is its index here.


class Need(NamedTuple):
    """A condition without which an option has no effect."""

    holds: Callable[[Settings], Any]
    otherwise: str  # completes the warning "options.x has no effect, as ..."


class Search(NamedTuple):
    """Where the autotuner looks for an option's best value."""

    least: float
    most: float
    spread: float  # The first trials differ by this factor, or by this amount unless the range is positive.
    typical: float = 0.0  # in place of an option that is unset
    whole: bool = False


class Key(NamedTuple):
    """Lets `solve` take a number in place of an option's value, which becomes the default.

    The option a.b gets the key a_b, and C reads it by SETTING(inputs, A_B). An unset option counts as 0.
    """

    allowed: Range
    search: Search | None = None  # With one, the key exists only if options.tunable is on.


@dataclass(frozen=True)
class Option:
    name: str  # with dots; in an option without effect, * stands for any ending
    default: Any
    check: Check | None  # None for an option that is accepted and has no effect
    meaning: str
    constant: str = ""  # its name in generated/config.h
    key: Key | None = None
    needs: Need | None = None
    stagewise: bool = False  # A problem without stages keeps the default.
    float_default: Any = None  # where it differs, if the solver or the model computes in float

    @property
    def key_name(self) -> str:
        return self.name.replace(".", "_")
