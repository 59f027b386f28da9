"""What integrators/integrator.h needs for derivatives: the maps start, rate and finish, and the sparsity
of the result. That header explains the partials, curvatures and tangents."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from nlpgen._core.expressions import dependencies, routine, stack, take
from nlpgen._stagewise.derive import calculus
from nlpgen._stagewise.derive.calculus import Entries, Entry
from nlpgen._stagewise.derive.stage_functions import RungeKutta

Pattern = NDArray[np.bool_]


class StatePartial(NamedTuple):
    """An entry of a map's Jacobian with respect to y."""

    row: int
    column: int
    partial: int  # its place among the partials, or -1 for a constant
    constant: float


@dataclass(frozen=True)
class IntegratorMap:
    routines: dict[str, ca.Function]  # by their names in integrator_map
    partial_count: int
    curvature_count: int
    nonlinear_count: int
    first: Pattern  # the Jacobian with respect to [y; z]
    second: Pattern  # the Hessian
    linear: bool
    state_partials: list[StatePartial]


@dataclass(frozen=True)
class IntegratorPlan:
    maps: dict[str, IntegratorMap]  # start, rate, finish
    runge_kutta: RungeKutta
    states: int
    columns: list[int]  # the entries of z that matter; the first `curved_count` have second derivatives
    curved_count: int
    jacobian: set[Entry]
    hessian: set[Entry]

    @property
    def linear(self) -> bool:
        return all(each.linear for each in self.maps.values())


def _stored(entries: Entries, name: str) -> tuple[ca.SX, ca.SX, Entries]:
    """The distinct entries that are not constant, symbols for them, and the matrix in those symbols."""
    values = ca.cse(stack(list(entries.values()))).nonzeros()
    distinct = {value.element_hash(): value for value in values if not value.is_constant()}
    symbols = ca.SX.sym(name, len(distinct))
    symbol_of = dict(zip(distinct, symbols.nonzeros(), strict=True))
    recalled = {
        entry: symbol_of.get(value.element_hash(), value)
        for entry, value in zip(entries, values, strict=True)
    }
    return stack(list(distinct.values())), symbols, recalled


def _matrix(entries: Entries, rows: int, columns: int) -> ca.SX:
    if not entries:
        return ca.SX(rows, columns)
    return ca.SX.triplet(*map(list, zip(*entries, strict=True)), stack(list(entries.values())), rows, columns)


def _pattern(entries: Entries, rows: int, columns: int) -> Pattern:
    pattern = np.zeros((rows, columns), bool)
    for entry in entries:
        pattern[entry] = True
    return pattern


def _state_partials(entries: Entries, partials: ca.SX, states: int) -> list[StatePartial]:
    place = {symbol.element_hash(): i for i, symbol in enumerate(partials.nonzeros())}
    return [
        StatePartial(i, j, -1, float(value))
        if value.is_constant()
        else StatePartial(i, j, place[value.element_hash()], 0.0)
        for (i, j), value in entries.items()
        if j < states
    ]


def _forward(
    jacobian: ca.SX, partials: ca.SX, nonlinear: list[int], dy: ca.SX, step: RungeKutta | None, stride: int
) -> ca.Function:
    """integrator_map.forward, for a whole `step` if there is one. Its stages' partials lie `stride` apart."""
    dz = ca.SX.sym("dz", jacobian.size2() - dy.numel())
    tape = ca.SX.sym("partials", stride * len(step.scheme.b) if step else stride)
    directions: list[ca.SX] = []

    def along(moved: ca.SX) -> ca.SX:
        own = take(tape, range(len(directions) * stride, len(directions) * stride + partials.numel()))
        directions.append(stack([moved, dz]))
        return ca.substitute(jacobian, partials, own) @ directions[-1]

    out = stack([step.scheme.advance(along, dy, step.length) if step else along(dy)])
    # With the tangents first, CasADi orders the work stage by stage, and few values wait in registers.
    tangents = stack([take(direction, nonlinear) for direction in directions])
    return routine({"partials": tape, "dy": dy, "dz": dz}, {"tangents": tangents, "out": out})


def _derive_map(
    rows: ca.SX, y: ca.SX, z: ca.SX, p: ca.SX, second_order: bool, step: RungeKutta | None
) -> IntegratorMap:
    both, weights = stack([y, z]), ca.SX.sym("weights", rows.numel())
    size, count = both.numel(), rows.numel()
    first = calculus.jacobian(rows, both)
    second = calculus.hessian(rows, weights, both) if second_order else {}
    second |= {(j, i): value for (i, j), value in second.items()}
    partial_values, partials, partial_entries = _stored(first, "partials")
    curvature_values, curvatures, curvature_entries = _stored(second, "curvatures")
    jacobian = _matrix(partial_entries, count, size)

    nonlinear = sorted({i for i, _ in second})
    record_size = y.numel() + partials.numel() + curvatures.numel()
    tangents = ca.SX.sym("tangents", len(nonlinear))
    hessian = _matrix(curvature_entries, size, size)[nonlinear, nonlinear] if nonlinear else ca.SX(0, 0)
    adjoint = take(jacobian.T @ weights, range(y.numel() if second_order else 0))
    product = stack([hessian @ tangents])
    point = {"y": y, "z": z, "p": p}
    recorded = {**point, "partials": partials, "weights": weights}
    routines = {
        "values": routine(point, {"out": rows}),
        "linearise": routine(point, {"out": rows, "partials": partial_values}),
        "reverse": routine(recorded, {"out": adjoint, "curvatures": curvature_values}),
        "forward": _forward(jacobian, partials, nonlinear, ca.SX.sym("dy", y.numel()), step, record_size),
        "hessian_product": routine({"curvatures": curvatures, "tangents": tangents}, {"out": product}),
    }
    patterns = _pattern(first, count, size), _pattern(second, size, size)
    linear = not dependencies(partial_values, both)
    state_partials = _state_partials(partial_entries, partials, y.numel())
    return IntegratorMap(
        routines, partials.numel(), curvatures.numel(), len(nonlinear), *patterns, linear, state_partials
    )


def _product(left: Pattern, right: Pattern) -> Pattern:
    """The pattern of the product."""
    return np.asarray(left.astype(np.float32) @ right.astype(np.float32) > 0)


def _propagate(
    maps: dict[str, IntegratorMap], runge_kutta: RungeKutta, states: int, variables: int
) -> tuple[Pattern, Pattern]:
    """The patterns of the integrator's Jacobian and Hessian, by its own forward sweep in booleans."""
    hessian = np.zeros((variables, variables), bool)

    def through(name: str, point: Pattern) -> Pattern:
        both = np.vstack([point, np.eye(variables, dtype=bool)])
        hessian[...] |= _product(both.T, _product(maps[name].second, both))
        return _product(maps[name].first, both)

    def combined(base: Pattern, weights: tuple[float, ...], slopes: list[Pattern]) -> Pattern:
        return np.asarray(np.any([base, *(s for w, s in zip(weights, slopes, strict=False) if w)], axis=0))

    def stage_slopes(y: Pattern) -> list[Pattern]:
        """Implicit stages feed each other, so their patterns grow until they settle."""
        slopes = [np.zeros_like(y) for _ in runge_kutta.scheme.a]
        while True:
            before = list(slopes)
            for i, row in enumerate(runge_kutta.scheme.a):
                slopes[i] = through("rate", combined(y, row, slopes))
            if not runge_kutta.scheme.implicit or np.array_equal(before, slopes):
                return slopes

    y = through("start", np.zeros((states, variables), bool))
    for _ in range(runge_kutta.steps):
        before, y = y, combined(y, runge_kutta.scheme.b, stage_slopes(y))
        if np.array_equal(before, y):
            break
    return through("finish", y), hessian


def plan_integrator(
    parts: list[ca.SX], y: ca.SX, z: ca.SX, p: ca.SX, runge_kutta: RungeKutta, second_order: bool
) -> IntegratorPlan:
    whole_step = {"start": None, "rate": None if runge_kutta.scheme.implicit else runge_kutta, "finish": None}
    maps = {
        name: _derive_map(rows, y, z, p, second_order, whole_step[name])
        for name, rows in zip(whole_step, parts, strict=True)
    }
    jacobian, hessian = _propagate(maps, runge_kutta, y.numel(), z.numel())
    curved = hessian.any(axis=0)
    columns = np.r_[np.flatnonzero(curved), np.flatnonzero(jacobian.any(axis=0) & ~curved)].tolist()
    first, second = ({(i, j) for i, j in np.argwhere(each).tolist()} for each in (jacobian, np.tril(hessian)))
    return IntegratorPlan(maps, runge_kutta, y.numel(), columns, int(curved.sum()), first, second)
