"""What a generated solver takes and returns. It is written by `emit`, kept in the manifest, read by `run`.

All inputs lie in one flat array of numbers, in the order given here, and so do all outputs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Range:
    """The numbers that an input may hold. NaN is never one of them."""

    least: float = -math.inf
    most: float = math.inf
    closed: tuple[bool, bool] = (True, True)  # whether each end belongs to it
    rule: str = ""  # completes "it must ..."
    whole: bool = False

    def holds(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        above = values >= self.least if self.closed[0] else values > self.least
        below = values <= self.most if self.closed[1] else values < self.most
        return above & below & (values == np.floor(values) if self.whole else True)


ANY_NUMBER = Range()
FINITE = Range(closed=(False, False), rule="be finite")
POSITIVE = Range(0, closed=(False, True), rule="be positive")
NOT_NEGATIVE = Range(0, rule="be 0 or more")
FINITE_NOT_NEGATIVE = Range(0, closed=(True, False), rule="be finite and not negative")
ZERO_OR_ONE = Range(0, 1, rule="be 0 or 1", whole=True)


@dataclass(frozen=True)
class InputField:
    key: str
    size: int
    meaning: str
    default: float | None = None  # Every entry gets it when the key is missing. None makes the key required.
    stage_sizes: tuple[int, ...] = ()  # for a value stacked over the stages, the share of each
    # Entries that have no effect (bounds on what xinit fixes). The value may come without them.
    omissible: tuple[int, ...] = ()
    form: str = "array"  # its form in C, which for a size of 1 may be "number", "integer" or "address"
    # Callers in C start from a struct of zeros. Where that is no sensible value, it stands for a missing key.
    zero_is_default: bool = False
    shape: tuple[int, ...] = ()  # set for a matrix or tensor, whose entries lie by rows
    defaults: tuple[float, ...] = ()  # in place of `default`, if the entries differ in theirs
    # A sparse matrix has this shape, and stores the entries at `pattern`: row * columns + column for each.
    matrix: tuple[int, ...] = ()
    pattern: tuple[int, ...] = ()
    symmetric: bool = False  # the pattern is that of the upper triangle
    bound: str = ""  # "lower" or "upper", if the entries are bounds
    option: str = ""  # the one whose value it replaces, if the solver is tunable
    allowed: Range = ANY_NUMBER
    is_parameter: bool = False  # It is a parameter of the model or the Problem.


def is_required(field: InputField) -> bool:
    return field.default is None and field.size > len(field.omissible)


def setting(
    key: str,
    meaning: str,
    default: float,
    allowed: Range = ANY_NUMBER,
    integer: bool = False,
    may_be_zero: bool = False,
) -> InputField:
    """One optional number, such as a tolerance, a limit or a switch."""
    form, zero_is_default = "integer" if integer else "number", default != 0 and not may_be_zero
    return InputField(key, 1, meaning, default, form=form, zero_is_default=zero_is_default, allowed=allowed)


@dataclass(frozen=True)
class OutputField:
    key: str
    size: int
    meaning: str
    shape: tuple[int, ...] = ()  # as for an input


@dataclass(frozen=True)
class Named:
    """A variable or a constraint of a problem without stages."""

    name: str
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class InfoField:
    name: str
    integer: bool
    meaning: str


@dataclass(frozen=True)
class StageRange:
    """The sizes of `count` consecutive stages."""

    count: int
    nvar: int
    npar: int
    neq: int
    nh: int


@dataclass(frozen=True)
class Signature:
    name: str
    method: str  # such as "PDIP_NLP"
    summary: str  # one line for `help`
    inputs: tuple[InputField, ...]
    outputs: tuple[OutputField, ...]
    info: tuple[InfoField, ...]
    stages: tuple[StageRange, ...] = ()
    differentiable: tuple[str, ...] = ()  # the inputs that vjp covers
    in_float: bool = False  # The solver or its model computes in float.
    solver_id: tuple[int, ...] = ()
    # For a problem without stages, these say what the rows of `inspect` stand for.
    variables: tuple[Named, ...] = ()
    constraints: tuple[Named, ...] = ()


def as_json(value: Any) -> Any:
    if is_dataclass(value):
        return {key: as_json(each) for key, each in vars(value).items()}
    if isinstance(value, tuple):
        return [as_json(each) for each in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value  # JSON has no inf


def entry_label(name: str, shape: tuple[int, ...], number: int, joint: str = "") -> str:
    """Such as X[2, 0], for the entry with this number by rows."""
    indices: list[int] = []
    for extent in reversed(shape):
        number, index = divmod(number, extent)
        indices.insert(0, index)
    return name if math.prod(shape) == 1 else f"{name}{joint}{indices}"


def entry_among(blocks: Sequence[Named], index: int, joint: str = "") -> str:
    """The label of an entry, counted through all blocks."""
    for block in blocks:
        if index < block.size:
            return entry_label(block.name, block.shape, index, joint)
        index -= block.size
    return "an unknown entry"


def stage_key(stem: str, number: int, horizon: int) -> str:
    """The key of one stage's value, such as x01: the number has as many digits as the horizon."""
    return f"{stem}{number:0{len(str(horizon))}}"
