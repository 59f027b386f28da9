"""The tape from which the interior-point method gets its values, and the entries of its Newton system."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from nlpgen._codegen.tables import MOST_LANES, Ints
from nlpgen._core.settings import Settings
from nlpgen._general.adjoint import adjoint_procedures
from nlpgen._general.frozen import NO_SOURCE, FrozenGeneral
from nlpgen._general.layout import choose_layout
from nlpgen._general.problem_tape import ProblemTape
from nlpgen._general.tape import ONE, ZERO, Derivatives, Evaluation, Level, Matrix
from nlpgen._general.tape.density import check_density
from nlpgen._general.tape.graph import Graph
from nlpgen._general.tape.matrices import matrix_of, stacked

_NO_ENTRIES = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Part:
    """As derivative_part in solvers/problem/general/model.h. Rows and columns count through [x; rows]."""

    slots: Ints
    varies: bool
    rows: Ints
    columns: Ints
    runs: list[list[int]]
    singles: list[list[int]]

    @property
    def at(self) -> int:
        return int(self.slots[0]) if len(self.slots) else 0


class NewtonTape(ProblemTape):
    """Its vectors are in the order of `layout`."""

    def __init__(self, problem: FrozenGeneral, settings: Settings) -> None:
        super().__init__(problem)
        self.layout = layout = choose_layout(problem)
        count = problem.x.numel()
        variables = self.reserve("VARIABLES", layout.variables)
        multipliers = self.name("MULTIPLIERS", self.tape.reserve(layout.size - layout.variables))
        self.bind(variables[layout.places[:count]])
        duals = self.reserve("DUALS", 2 * layout.size if problem.duals.numel() else 0)
        costs, rows, lower, upper, _ = self.record_values(self._check_density, curved=True)
        row_multipliers = multipliers[layout.places[count:] - layout.variables]
        self.derivatives = self._derivatives(self.values, row_multipliers)
        outputs = self.record_outputs(duals.reshape(2, -1)[:, layout.places].ravel() if len(duals) else duals)
        values = {
            "COSTS": costs,
            "ROWS": layout.scatter(rows, ZERO, layout.variables),
            "LOWER_LIMITS": self._limits(lower, -math.inf),
            "UPPER_LIMITS": self._limits(upper, math.inf),
        }
        procedures = {
            "VALUES": np.concatenate([self.region(name, slots) for name, slots in values.items()]),
            "DERIVATIVES": np.concatenate([part.slots for part in self.derivatives.values()]),
            "OUTPUTS": self.region("OUTPUTS", outputs),
        }
        if settings.sensitivities:
            procedures |= adjoint_procedures(self, layout, row_multipliers)
        self.program = self.program_parts(settings, procedures, after={"DERIVATIVES": "VALUES"})

    def _check_density(self, graph: Graph) -> None:
        count, players = self.problem.x.numel(), self.problem.costs.numel()
        for player in range(players):
            mine = self.problem.owners == player
            results = [player, *(players + np.flatnonzero(mine[count:]))]
            check_density(graph, results, np.flatnonzero(mine[:count]).tolist())

    def _limits(self, slots: Ints, absent: float) -> Ints:
        """Padding is a variable fixed at zero, or a constraint without limits."""
        layout, count = self.layout, self.problem.x.numel()
        rows = layout.scatter(slots[count:], int(self.tape.constants(absent)), layout.variables)
        return np.r_[layout.scatter(slots[:count], ZERO, 0, layout.variables), rows]

    def _derivatives(self, values: Evaluation, multipliers: Ints) -> dict[str, Part]:
        problem, count = self.problem, self.problem.x.numel()
        players, owners = np.arange(problem.costs.numel()), problem.owners
        constraints = len(players) + np.arange(len(multipliers))
        weights = np.full((2, len(players), len(values.results)), ZERO)  # for the costs, and for the rows
        weights[0, players, players], weights[1, owners[count:], constraints] = ONE, multipliers
        derivatives = Derivatives(values, list(weights.reshape(2 * len(players), -1)))

        gradient, jacobian = derivatives.jacobian(players), derivatives.jacobian(constraints)
        jacobian = jacobian._replace(rows=jacobian.rows + count)
        coupling = owners[jacobian.rows] != owners[jacobian.columns]
        vectors = {"gradient": gradient.where(gradient.rows == owners[gradient.columns])}
        matrices = {"jacobian": jacobian.where(~coupling), "jacobian_coupling": jacobian.where(coupling)}
        for number, name in enumerate(("cost", "row")):
            hessian = stacked(
                [self._hessian(derivatives, number * len(players), player) for player in players]
            )
            coupling = owners[hessian.rows] != owners[hessian.columns]
            diagonal = hessian.rows == hessian.columns
            vectors[f"{name}_diagonal"] = hessian.where(diagonal)
            matrices[f"{name}_curvature"] = hessian.where(~coupling & ~diagonal)
            matrices[f"{name}_coupling"] = hessian.where(coupling)

        # A variable that nothing mentions or bounds would make the system singular. It stays at its guess.
        idle = (problem.sources[:count] == NO_SOURCE).all(axis=1)
        idle[np.r_[vectors["gradient"].columns, matrices["jacobian"].columns]] = False
        held = np.flatnonzero(idle)
        vectors["cost_diagonal"] = stacked([vectors["cost_diagonal"], matrix_of(held, held, ONE)])
        self.curved = vectors["cost_diagonal"].columns
        parts = {name: self._vector(each, name == "gradient") for name, each in vectors.items()}
        return parts | {name: self._matrix(each) for name, each in matrices.items()}

    def _hessian(self, derivatives: Derivatives, first: int, player: int) -> Matrix:
        """The player's rows, without the mirror images of its own block."""
        mine, places = self.problem.owners == player, self.layout.places
        return derivatives.hessian(
            first + player, lambda i, j: mine[i] & (~mine[j] | (places[i] >= places[j]))
        )

    def _kept(self, slots: Ints) -> tuple[Ints, bool]:
        """A copy, which later evaluations of the values leave alone."""
        kept = self.tape.copied(slots[None])[0] if len(slots) else slots
        return kept, self.tape.level(slots) == Level.VARIABLE

    def _vector(self, entries: Matrix, needed: bool) -> Part:
        slots = np.full(self.layout.variables if needed or len(entries.slots) else 0, ZERO)
        slots[self.layout.places[entries.columns]] = entries.slots
        return Part(*self._kept(slots), _NO_ENTRIES, _NO_ENTRIES, [], [])

    def _matrix(self, entries: Matrix) -> Part:
        places = self.layout.places
        entries = entries.where(np.lexsort((places[entries.columns], places[entries.rows])))
        rows, columns = places[entries.rows], places[entries.columns]
        starts = np.flatnonzero((np.diff(rows, prepend=-1) != 0) | (np.diff(columns, prepend=-1) != 1))
        lengths = np.diff(starts, append=len(rows))
        long = lengths >= MOST_LANES
        in_run = np.repeat(long, lengths)
        singles = np.flatnonzero(~in_run)
        # Neighbours in this order share no row or column as a rule, so neither waits for the other's sum.
        singles = singles[np.argsort(singles - np.searchsorted(rows, rows[singles]), kind="stable")]
        entries = entries.where(np.r_[np.flatnonzero(in_run), singles])
        runs = np.column_stack([rows[starts], columns[starts], lengths])[long].tolist()
        pairs = np.column_stack([rows[singles], columns[singles]]).tolist()
        return Part(*self._kept(entries.slots), entries.rows, entries.columns, runs, pairs)
