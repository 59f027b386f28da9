"""Solves recorded problems again with other settings, and counts the work."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlpgen._core.registry import method_named
from nlpgen.describe.conversion import Floats
from nlpgen.errors import ProblemError
from nlpgen.run.solver import Solver

Problem = Mapping[str, Any]
Run = Sequence[Problem]  # solved in order, by a solver that is fresh at the start

# These values were chosen by experiment.
_SAME_COST = 1e-3  # Costs that differ by less than this, relatively, count as equal.
_PATIENCE = 4  # A trial fails if it needs this many times the iterations of the first settings,
_SPARE_ITERATIONS = 20  # and this many more.
_FALLBACK_WORK = 50  # A QP that ADMM leaves to the interior-point method counts as this many iterations.


@dataclass(frozen=True)
class Record:
    """The results of one replay. Each field has an entry for each problem."""

    solved: Floats
    cost: Floats
    iterations: Floats
    factorisations: Floats
    work: Floats  # in iterations, with the factorisations of ADMM and the line search of PANOC

    def spoiled(self, first: Record) -> Floats:
        """Which problems the first settings solve better."""
        worse = ~(self.cost <= first.cost + _SAME_COST * (1 + abs(first.cost)))
        return np.asarray((first.solved > 0) & ((self.solved == 0) | worse))


class Replay:
    def __init__(self, solver: Solver) -> None:
        self._solver, self._maxit_is_of_a_qp = solver, method_named(solver._signature.method).quadratic_model
        self._keys = {field.option: field.key for field in solver._signature.inputs}
        config = solver._bundle.files["src/generated/config.h"].decode()
        # ADMM's POLISHING_COST counts, in iterations, one factorisation and about two iterations.
        found = re.search(r"#define POLISHING_COST (\d+)", config)
        self._factorisation_work = max(int(found[1]) - 2, 0) if found else 0

    def run(self, runs: Sequence[Run], settings: Mapping[str, float], first: Record | None = None) -> Record:
        """`settings` are values of options, by their dotted names."""
        tuning = {self._keys[name]: value for name, value in settings.items()}
        rows: list[tuple[float, ...]] = []
        for run in runs:
            self._solver.reset()
            for problem in run:
                given = {**problem, **tuning}
                if first and not self._maxit_is_of_a_qp:
                    needed, was_solved = first.iterations[len(rows)], first.solved[len(rows)]
                    given["maxit"] = _PATIENCE * needed + _SPARE_ITERATIONS if was_solved else needed
                try:
                    _, flag, info = self._solver.solve(given)
                except ProblemError as error:
                    raise ProblemError(f"autotune: problem {len(rows)} of those given: {error}") from None
                iterations = getattr(info, "QPit", info.it)
                factorisations = getattr(info, "factorisations", 0)
                work = getattr(info, "evaluations", iterations) + self._factorisation_work * factorisations
                work += _FALLBACK_WORK * getattr(info, "QPfallbacks", 0)
                rows.append((flag == 1, info.pobj, iterations, factorisations, work))
        return Record(*np.array(rows, float).T)
