"""The factor of the Newton system, and the pivots that newton_system.c has to guard."""

from __future__ import annotations

import numpy as np

from nlpgen._general.frozen import NO_SOURCE
from nlpgen._general.plan import GeneralPlan
from nlpgen._general.sparse import SparseFactor

_LONGEST_EARLY_ROW = 64  # a row that is eliminated early couples all its variables


class NewtonSystem:
    """A variable without bounds or a quadratic cost may have a zero on the diagonal, so its constraints
    should come first. Those that come before a constraint all the same are guarded."""

    def __init__(self, plan: GeneralPlan) -> None:
        problem, places, parts = plan.problem, plan.layout.places, plan.parts.values()
        count, size, jacobian = problem.x.numel(), len(places), plan.parts["jacobian"]
        flat = (problem.sources[:count] == NO_SOURCE).all(axis=1)
        flat[plan.curved] = False
        early = flat[jacobian.columns] & (np.bincount(jacobian.rows)[jacobian.rows] <= _LONGEST_EARLY_ROW)
        self.factor = factor = SparseFactor(
            size,
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.columns for part in parts]),
            symmetric=problem.costs.numel() == 1,
            labels=places,
            preferred=np.column_stack([jacobian.rows, jacobian.columns])[early].tolist(),
        )
        unknowns = np.arange(size)
        self.diagonal = np.column_stack([places, factor.places(unknowns, unknowns)]).tolist()
        self.places = {key: factor.places(part.rows, part.columns) for key, part in plan.parts.items()}

        late = np.flatnonzero(factor.precedes(jacobian.columns, jacobian.rows))
        self.late_slopes = np.column_stack(
            [late, places[jacobian.rows[late]], places[jacobian.columns[late]]]
        ).tolist()
        updaters = factor.updaters(unknowns >= count)
        self.linked = places[np.setdiff1d(updaters[updaters < count], jacobian.columns[late])]

    def constants(self) -> dict[str, int | float]:
        return self.factor.constants() | {
            "LATE_SLOPES": len(self.late_slopes),
            "LINKED_VARIABLES": len(self.linked),
        }
