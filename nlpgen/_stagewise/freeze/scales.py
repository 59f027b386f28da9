"""Freezes the scales that the user gives for the stages' variables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nlpgen._stagewise.freeze.bounds import lists_one_number_a_stage
from nlpgen._stagewise.freeze.stage_context import StageContext
from nlpgen.describe.scales import checked_scales
from nlpgen.errors import ModelError

Scales = tuple[float, ...]


def scales_by_stage(contexts: Sequence[StageContext], nvar: Sequence[int]) -> list[Scales]:
    """Equal scales are one object. If every stage has one variable, N numbers are one a stage."""
    scalar_stages = max(nvar) == 1
    by_description: dict[tuple[int, int, int | None], Scales] = {}
    by_result: dict[Scales, Scales] = {}
    frozen = []
    for context, count in zip(contexts, nvar, strict=True):
        by_index = scalar_stages and lists_one_number_a_stage(context, "scale")
        key = id(context["scale"]), count, context.index if by_index else None
        if key not in by_description:
            made = _freeze_scales(context, count, by_index)
            by_description[key] = by_result.setdefault(made, made)
        frozen.append(by_description[key])
    return frozen


def _freeze_scales(context: StageContext, nvar: int, by_index: bool) -> Scales:
    given, where = context["scale"], context.where("scale")
    if given is None or np.isnan(given).all():
        return ()
    if by_index:
        given = given[context.index]
    if given.ndim and given.size != nvar:
        raise ModelError(
            f"{where} has {given.size} entries, expected {nvar} (nvar). Write np.nan where the solver "
            f"should choose.{context.cure('scale')}"
        )
    return checked_scales(where, np.broadcast_to(given, nvar))
