"""Warns of inequalities that are valid but can hardly be meant."""

from __future__ import annotations

from collections.abc import Sequence

import casadi as ca

from nlpgen._core.expressions import COMPARISONS
from nlpgen._core.notices import warn
from nlpgen._stagewise.freeze.problem import Stage


def warn_about_model(stages: Sequence[Stage], bounds_were_given: bool) -> None:
    with_rows = [stage for stage in dict.fromkeys(stages) if stage.nh]
    if with_rows and not bounds_were_given:
        warn("model.ineq has no effect, because neither model.hl nor model.hu is set.")
    for stage in {id(stage.inequalities): stage for stage in with_rows}.values():
        rows = stage.inequalities(ca.SX.sym("z", stage.nvar), ca.SX.sym("p", stage.npar)).nonzeros()
        if comparisons := [i for i, row in enumerate(rows) if row.op() in COMPARISONS]:
            warn(
                f"Row {comparisons[0]} of model.ineq is a comparison, which is 0 or 1 and has no slope. "
                "Return the expression itself, and put its limit into model.hl or model.hu."
            )
            return
