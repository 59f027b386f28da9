"""Freezes the bounds on a stage's variables or inequalities, and their penalties."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from nlpgen._core.inputs import INFINITE_BOUND
from nlpgen._stagewise.freeze.problem import NO_LIMITS, Limits, Penalty
from nlpgen._stagewise.freeze.stage_context import StageContext, check_indices
from nlpgen.describe.conversion import bounds_cross
from nlpgen.errors import ModelError


@dataclass(frozen=True)
class Bounded:
    """The names of the attributes that bound one kind of row."""

    lower: str
    upper: str
    soft: str
    count: str
    rows: str  # for messages

    @property
    def attributes(self) -> tuple[str, ...]:
        return self.lower, self.upper, f"{self.lower}idx", f"{self.upper}idx", self.soft


VARIABLES = Bounded("lb", "ub", "soft_bounds", "nvar", "variables")
INEQUALITIES = Bounded("hl", "hu", "soft_ineq", "nh", "inequalities")


class Bounds(NamedTuple):
    lower: Limits
    upper: Limits
    penalties: tuple[Penalty, ...]


def freeze_bounds(context: StageContext, bounded: Bounded, rows: int, scalar_stages: bool) -> Bounds:
    """With `scalar_stages`, no stage has more than one row, so N numbers can only be one a stage."""
    if rows == 0:  # what is set for the whole horizon does not concern a stage without inequalities
        return Bounds(NO_LIMITS, NO_LIMITS, ())
    lower = _limits(context, bounded, bounded.lower, rows, -math.inf, scalar_stages)
    upper = _limits(context, bounded, bounded.upper, rows, math.inf, scalar_stages)
    for row, (low, high) in enumerate(zip(lower.values, upper.values, strict=True)):
        if bounds_cross(low, high):
            raise ModelError(
                f"{context.where(bounded.lower)}: {bounded.lower}[{row}] = {low} is above "
                f"{bounded.upper}[{row}] = {high}, so no point is feasible."
            )
    lower = replace(lower, values=tuple(map(min, lower.values, upper.values)))
    return Bounds(lower, upper, _penalties(context, bounded, lower, upper))


def _limits(
    context: StageContext, bounded: Bounded, name: str, rows: int, absent: float, scalar_stages: bool
) -> Limits:
    given, index_name, where = context[name], f"{name}idx", context.where(name)
    advice = f"Write {'-' if absent < 0 else ''}np.inf where there is no bound."
    if context[index_name] is not None:
        if given is not None:
            raise ModelError(
                f"{where} is set together with model.{index_name}, which leaves these bounds to run time. "
                f"Unset one of them, for this stage alone as in model.{name}[{context.index}] = None."
            )
        indices = tuple(context[index_name].tolist())
        check_indices(context.where(index_name), indices, rows, bounded.rows, cure=context.cure(index_name))
        return Limits((absent,) * rows, indices)
    if given is None:
        return Limits((absent,) * rows)

    if given.ndim == 0:
        values = [given.item()] * rows
    elif scalar_stages and lists_one_number_a_stage(context, name):
        values = [given[context.index].item()]
    elif given.size == rows:
        values = given.tolist()
    else:
        cure = context.cure(name)
        raise ModelError(
            f"{where} has {given.size} entries, expected {rows} ({bounded.count}). {advice}{cure}"
        )
    values = [math.copysign(math.inf, value) if abs(value) >= INFINITE_BOUND else value for value in values]
    for row, value in enumerate(values):
        if math.isnan(value) or value == -absent:
            shown = "NaN" if math.isnan(value) else value
            raise ModelError(f"{where}: {name}[{row}] is {shown}, which no point can satisfy. {advice}")
    return Limits(tuple(values))


def lists_one_number_a_stage(context: StageContext, name: str) -> bool:
    return (
        context[name] is not None
        and not context.owns(name)
        and context[name].shape == (len(context.horizon),)
    )


def _penalties(context: StageContext, bounded: Bounded, lower: Limits, upper: Limits) -> tuple[Penalty, ...]:
    soft = context[bounded.soft]
    if soft is None:
        return ()
    where, cure = context.where(bounded.soft), context.cure(bounded.soft)
    check_indices(where, soft.rows, len(lower.values), bounded.rows, cure=cure)
    at_run_time = {*lower.run_time_rows, *upper.run_time_rows}
    return tuple(
        Penalty(row, linear, quadratic)
        for row, linear, quadratic in sorted(zip(soft.rows, soft.linear, soft.quadratic, strict=True))
        if row in at_run_time or math.isfinite(lower.values[row]) or math.isfinite(upper.values[row])
    )
