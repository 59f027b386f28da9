"""All that the interior-point method needs of a problem without stages: its tape and its derivatives."""

from __future__ import annotations

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from nlpgen._codegen.tables import MOST_LANES, Ints
from nlpgen._core.settings import Settings
from nlpgen._general.adjoint import adjoint_regions
from nlpgen._general.freeze import stacked as stacked_blocks
from nlpgen._general.frozen import NO_SOURCE, FrozenGeneral
from nlpgen._general.layout import choose_layout, strict_sides
from nlpgen._general.tape import ONE, ZERO, Derivatives, Evaluation, Level, Matrix, Program, Tape
from nlpgen._general.tape.density import check_density
from nlpgen._general.tape.graph import Graph
from nlpgen._general.tape.matrices import matrix_of, stacked
from nlpgen.errors import ModelError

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
        return _first(self.slots)


def _first(slots: Ints) -> int:
    return int(slots[0]) if len(slots) else 0


class GeneralPlan:
    def __init__(self, problem: FrozenGeneral, settings: Settings) -> None:
        self.problem, self.layout = problem, choose_layout(problem)
        layout, count = self.layout, problem.x.numel()
        self._tape = tape = Tape()
        variables, multipliers = tape.reserve(layout.variables), tape.reserve(layout.size - layout.variables)
        parameters = tape.reserve(problem.p.numel(), Level.PARAMETER)
        duals = tape.reserve(2 * layout.size if problem.duals.numel() else 0)
        symbols, slots = ca.vertcat(problem.x, problem.p), np.r_[variables[layout.places[:count]], parameters]

        players, rows = problem.costs.numel(), problem.rows.numel()
        values = Evaluation(
            tape,
            symbols,
            slots,
            ca.vertcat(problem.costs, problem.rows, problem.lower, problem.upper),
            curved=True,
            check=self._check_density,
        )
        refuse_nan(values)
        self.sides = strict_sides(layout, values.graph, problem.x)
        costs, functions, lower, upper = np.split(values.results, np.cumsum([players, rows, count + rows]))
        of_rows = multipliers[layout.places[count:] - layout.variables]
        self.parts = self._derivatives(values, of_rows)

        dual_slots = duals.reshape(2, -1)[:, layout.places].ravel() if len(duals) else duals
        wanted = stacked_blocks(problem.outputs)
        outputs = Evaluation(tape, ca.vertcat(symbols, problem.duals), np.r_[slots, dual_slots], wanted)
        refuse_nan(outputs)
        regions = {
            "COSTS": costs,
            "ROWS": layout.spread(functions, ZERO, layout.variables),
            "LOWER_LIMITS": self._limits(lower, -math.inf),
            "UPPER_LIMITS": self._limits(upper, math.inf),
            "OUTPUTS": outputs.results,
        }
        regions = {key: tape.contiguous(each) for key, each in regions.items()}
        self.places: dict[str, int | float] = {
            f"{key}_AT": _first(each)
            for key, each in (regions | {"VARIABLES": variables, "MULTIPLIERS": multipliers}).items()
        }
        self.places["DUALS_AT"] = _first(duals) if len(duals) else -1
        procedures = {
            "VALUES": np.concatenate(
                [regions[key] for key in ("COSTS", "ROWS", "LOWER_LIMITS", "UPPER_LIMITS")]
            ),
            "DERIVATIVES": np.concatenate([part.slots for part in self.parts.values()]),
            "OUTPUTS": regions["OUTPUTS"],
        }
        if settings.sensitivities:
            with_duals = ca.vertcat(symbols, problem.duals), np.r_[slots, dual_slots]
            given, results = adjoint_regions(problem, layout, tape, *with_duals, of_rows)
            self.places |= {f"{key}_AT": _first(each) for key, each in (given | results).items()}
            procedures |= results
        self.program = Program(settings, tape, parameters, procedures, after={"DERIVATIVES": "VALUES"})

    def _check_density(self, graph: Graph) -> None:
        count, players = self.problem.x.numel(), self.problem.costs.numel()
        for player in range(players):
            mine = self.problem.owners == player
            results = [player, *(players + np.flatnonzero(mine[count:]))]
            check_density(graph, results, np.flatnonzero(mine[:count]).tolist())

    def _limits(self, slots: Ints, absent: float) -> Ints:
        """Padding is a variable fixed at zero, or a constraint without limits."""
        layout, count = self.layout, self.problem.x.numel()
        variables = layout.spread(slots[:count], ZERO, 0, layout.variables)
        return np.r_[
            variables, layout.spread(slots[count:], int(self._tape.constants(absent)), layout.variables)
        ]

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
            coupling, diagonal = (
                owners[hessian.rows] != owners[hessian.columns],
                hessian.rows == hessian.columns,
            )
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
        kept = self._tape.copied(slots[None])[0] if len(slots) else slots
        return kept, self._tape.level(slots) == Level.VARIABLE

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


def refuse_nan(values: Evaluation) -> None:
    if any(isinstance(each, float) and math.isnan(each) for each in values.graph.detail.values()):
        raise ModelError(
            "The problem contains the constant NaN. Check the numbers that it uses, and whether one came "
            "from math.sin or its kin applied to a symbol (use casadi.sin)."
        )
