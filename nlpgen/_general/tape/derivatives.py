"""Records first and second derivatives: CasADi differentiates each kind, and the chain rule joins the phases.

With G the derivatives of each node by those that it reads, W the weighted second derivatives of the elements,
and D the derivatives of the nodes by the variables, the Hessian is D' W D.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import casadi as ca
import numpy as np

from nlpgen._codegen.tables import Ints
from nlpgen._general.tape.elements import Kind
from nlpgen._general.tape.evaluation import Evaluation
from nlpgen._general.tape.mapping import Arguments
from nlpgen._general.tape.matrices import Choice, Matrix, Terms, joined, matrix_of, stacked, summed
from nlpgen._general.tape.phases import Elements
from nlpgen._general.tape.products import product
from nlpgen._general.tape.recorder import ONE, ZERO, Level


def _entries(matrix: ca.SX) -> tuple[Ints, Ints, ca.SX]:
    rows, columns = matrix.sparsity().get_triplet()
    return np.array(rows, int), np.array(columns, int), ca.vec(matrix.nz[:]) if rows else ca.SX(0, 1)


class Derivatives:
    """Rows are numbers of results, and columns are numbers of symbols.

    Each of `weights` has a slot for each result, and stands for the weighted sum of the results, whose
    Hessian is then at hand.
    """

    def __init__(self, values: Evaluation, weights: Sequence[Ints] = ()) -> None:
        self._values, self._tape, self._symbols = values, values.tape, values.graph.symbols
        self._results = np.array(values.graph.results, int)
        self._varies = np.array(values.graph.level) == Level.VARIABLE
        self._partials: dict[int, Matrix] = {}  # G, by phase
        self._curvatures: list[list[Matrix]] = [[] for _ in weights]  # one triangle of W
        self._phase_of = np.full(len(self._varies), -1)
        for number, phase in enumerate(values.phases):
            self._phase_of[phase.nodes] = number
        seeds = stacked([matrix_of(part, self._results, slots) for part, slots in enumerate(weights)])
        self._sweep(seeds, self._differentiate)

    def _sweep(self, seeds: Matrix, partials: Callable[[int, Matrix], Matrix]) -> Terms:
        """The reverse sweep: takes rows of adjoints of the nodes back through the phases."""
        pending = seeds.where(self._varies[seeds.columns]).terms()
        for number in reversed(range(len(self._values.phases))):
            here = self._phase_of[pending.columns] == number
            weights = summed(self._tape, pending.where(here))
            pending = joined([pending.where(~here), product(self._tape, weights, partials(number, weights))])
        return pending

    def _differentiate(self, number: int, weights: Matrix) -> Matrix:
        phase = self._values.phases[number]
        if isinstance(phase, Elements):
            table = np.full((len(self._curvatures), len(phase.nodes)), ZERO)
            table[weights.rows, np.searchsorted(phase.nodes, weights.columns)] = weights.slots
            found: list[Matrix] = []
            for kind in phase.kinds:
                found += self._differentiate_kind(kind, table[:, np.searchsorted(phase.nodes, kind.outputs)])
            self._partials[number] = stacked(found)
        else:
            self._partials[number] = self._values.coefficients[phase.nodes[0]]
        return self._partials[number].where(self._partials[number].columns >= self._symbols)

    def _differentiate_kind(self, kind: Kind, weights: Ints) -> Iterator[Matrix]:
        """The weights are by sum, instance and output. Instances with like weights share a routine."""
        count, size = kind.inputs.shape
        flat = weights.transpose(1, 0, 2).reshape(count, len(weights) * kind.outputs.shape[1])
        signature = np.column_stack([np.zeros(count), np.where(flat == ZERO, -1, self._tape.levels(flat))])
        groups = np.unique(signature, axis=0, return_inverse=True)[1].ravel()
        varying = np.flatnonzero(self._varies[kind.inputs[0]])
        for chosen in (groups == group for group in range(groups.max() + 1)):
            arguments = Arguments(self._tape, np.hstack([self._values.slots[kind.inputs], flat])[chosen])
            variables = arguments.symbols[varying.tolist()]
            inputs = ca.SX(arguments.expressions)
            inputs[varying.tolist()] = variables
            outputs = kind.expressions(inputs[:size])
            parts = [_entries(ca.jacobian(outputs, variables))]
            for first in range(size, inputs.numel(), outputs.numel()):
                weighted = ca.dot(inputs[first : first + outputs.numel()], outputs)
                parts.append(_entries(ca.tril(ca.hessian(weighted, variables)[0])))
            slots = arguments.map(ca.vertcat(*(entries for _, _, entries in parts)))
            ends = np.cumsum([len(each[0]) for each in parts[:-1]], dtype=int)
            first_order, *second_order = np.split(slots, ends, 1)
            nodes = kind.inputs[chosen][:, varying]
            for found, (rows, columns, _), own in zip(self._curvatures, parts[1:], second_order, strict=True):
                found.append(matrix_of(nodes[:, rows], nodes[:, columns], own))
            yield matrix_of(kind.outputs[chosen][:, parts[0][0]], nodes[:, parts[0][1]], first_order)

    def combinations(self, weights: Matrix) -> Matrix:
        """The gradients of weighted sums of the results, a sum a row."""
        seeds = Matrix(weights.rows, self._results[weights.columns], weights.slots)
        return summed(self._tape, self._sweep(seeds, lambda number, _: self._partials[number]))

    def jacobian(self, results: Ints) -> Matrix:
        """A row for each of these results."""
        return self.combinations(matrix_of(np.arange(len(results)), results, ONE))

    def _through(self, matrix: Matrix, tangents: Matrix, keep: Choice | None = None) -> Terms:
        """The matrix times D, whose rows for the variables are the identity."""
        direct = matrix.columns < self._symbols
        indirect = product(self._tape, matrix.where(~direct), tangents, keep)
        return joined([matrix.where(direct).terms().kept(keep), indirect])

    def _tangents(self, nodes: Ints) -> Matrix:
        """The rows of D for these nodes, and for those that they read."""
        needed = np.zeros(len(self._varies), bool)
        needed[nodes] = True
        partials = []
        for number in reversed(range(len(self._partials))):
            partials.append(self._partials[number].where(needed[self._partials[number].rows]))
            needed[partials[-1].columns] = True
        tangents = stacked([])
        for own in reversed(partials):
            read = tangents.where(np.isin(tangents.rows, own.columns))
            tangents = stacked([tangents, summed(self._tape, self._through(own, read))])
        return tangents

    def hessian(self, number: int, keep: Choice) -> Matrix:
        """The Hessian of the weighted sum with this number, in the entries that `keep` chooses."""
        tape, half = self._tape, stacked(self._curvatures[number])
        both = stacked([half, half.where(half.rows != half.columns).transposed()])
        direct = np.maximum(both.rows, both.columns) < self._symbols
        inner = summed(tape, both.where(~direct).terms())
        tangents = self._tangents(inner.columns)
        own = inner.rows < self._symbols
        halfway = summed(tape, self._through(inner.where(~own), tangents))
        terms = [
            both.where(direct).terms().kept(keep),
            self._through(inner.where(own), tangents, keep),
            product(tape, tangents.transposed(), halfway, keep),
        ]
        return summed(tape, joined(terms))
