"""What integrators/integrator.h needs for derivatives: three maps, and the sparsity of the result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from nlpgen._stagewise.derive import calculus
from nlpgen._stagewise.derive.calculus import Entries, Entry
from nlpgen._stagewise.derive.stage_functions import Stepping, stack, take

Pattern = NDArray[np.bool_]


class StateSlope(NamedTuple):
    """An entry of a map's Jacobian with respect to y."""

    row: int
    column: int
    slope: int  # its place among the slopes, or -1 for a constant
    constant: float


@dataclass(frozen=True)
class IntegratorMap:
    routines: dict[str, ca.Function]  # by their names in flow_map
    slope_count: int
    curvature_count: int
    bent_count: int
    first: Pattern  # of the Jacobian with respect to [y; z]
    second: Pattern  # of the Hessian
    linear: bool
    state_slopes: list[StateSlope]


@dataclass(frozen=True)
class IntegratorPlan:
    maps: dict[str, IntegratorMap]  # start, rate, finish
    stepping: Stepping
    states: int
    columns: list[int]
    curved_count: int
    jacobian: set[Entry]
    hessian: set[Entry]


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
    return ca.SX.triplet(
        [i for i, _ in entries], [j for _, j in entries], stack(list(entries.values())), rows, columns
    )


def _pattern(entries: Entries, rows: int, columns: int) -> Pattern:
    pattern = np.zeros((rows, columns), bool)
    for entry in entries:
        pattern[entry] = True
    return pattern


def _state_slopes(entries: Entries, slopes: ca.SX, states: int) -> list[StateSlope]:
    place = {symbol.element_hash(): i for i, symbol in enumerate(slopes.nonzeros())}
    return [
        StateSlope(i, j, -1, float(value))
        if value.is_constant()
        else StateSlope(i, j, place[value.element_hash()], 0.0)
        for (i, j), value in entries.items()
        if j < states
    ]


def _forward(
    jacobian: ca.SX, slopes: ca.SX, bent: list[int], states: int, stepping: Stepping | None, stride: int
) -> ca.Function:
    """flow_map.forward; with `stepping` for a whole step, whose stages' slopes lie `stride` apart."""
    dy, dz = ca.SX.sym("dy", states), ca.SX.sym("dz", jacobian.size2() - states)
    tape = ca.SX.sym("slopes", stride * len(stepping.scheme.b) if stepping else stride)
    directions: list[ca.SX] = []

    def along(moved: ca.SX) -> ca.SX:
        own = take(tape, range(len(directions) * stride, len(directions) * stride + slopes.numel()))
        directions.append(stack([moved, dz]))
        return ca.substitute(jacobian, slopes, own) @ directions[-1]

    out = stepping.scheme.advance(along, dy, stepping.length) if stepping else along(dy)
    # With `bent` first, CasADi orders the work stage by stage, and few values wait in registers.
    results = {"bent": stack([take(direction, bent) for direction in directions]), "out": stack([out])}
    return calculus.routine({"slopes": tape, "dy": dy, "dz": dz}, results)


def _derive_map(
    rows: ca.SX, y: ca.SX, z: ca.SX, p: ca.SX, second_order: bool, stepping: Stepping | None
) -> IntegratorMap:
    both, weights = stack([y, z]), ca.SX.sym("weights", rows.numel())
    size, count = both.numel(), rows.numel()
    first = calculus.jacobian(rows, both)
    second = calculus.hessian(rows, weights, both) if second_order else {}
    second |= {(j, i): value for (i, j), value in second.items()}
    slope_values, slopes, slope_entries = _stored(first, "slopes")
    curvature_values, curvatures, curvature_entries = _stored(second, "curvatures")
    jacobian = _matrix(slope_entries, count, size)

    bent = sorted({i for i, _ in second})
    record_size = y.numel() + slopes.numel() + curvatures.numel()
    moved = ca.SX.sym("bent", len(bent))
    among_bent = _matrix(curvature_entries, size, size)[bent, bent] if bent else ca.SX(0, 0)
    point = {"y": y, "z": z, "p": p}
    routines = {
        "values": calculus.routine(point, {"out": rows}),
        "linearise": calculus.routine(point, {"out": rows, "slopes": slope_values}),
        "reverse": calculus.routine(
            {**point, "slopes": slopes, "weights": weights},
            {
                "out": take(jacobian.T @ weights, range(y.numel() * second_order)),
                "curvatures": curvature_values,
            },
        ),
        "forward": _forward(jacobian, slopes, bent, y.numel(), stepping, record_size),
        "react": calculus.routine(
            {"curvatures": curvatures, "bent": moved}, {"out": stack([among_bent @ moved])}
        ),
    }
    patterns = _pattern(first, count, size), _pattern(second, size, size)
    linear = not calculus.dependencies(slope_values, both)
    state_slopes = _state_slopes(slope_entries, slopes, y.numel())
    return IntegratorMap(
        routines, slopes.numel(), curvatures.numel(), len(bent), *patterns, linear, state_slopes
    )


def _reaches(left: Pattern, right: Pattern) -> Pattern:
    return np.asarray(left.astype(np.float32) @ right.astype(np.float32) > 0)


def _propagate(
    maps: dict[str, IntegratorMap], stepping: Stepping, states: int, variables: int
) -> tuple[Pattern, Pattern]:
    """The patterns of the flow's Jacobian and Hessian, by the integrator's own sweep in booleans."""
    hessian = np.zeros((variables, variables), bool)

    def through(name: str, point: Pattern) -> Pattern:
        both = np.vstack([point, np.eye(variables, dtype=bool)])
        hessian[...] |= _reaches(both.T, _reaches(maps[name].second, both))
        return _reaches(maps[name].first, both)

    def combined(base: Pattern, weights: tuple[float, ...], slopes: list[Pattern]) -> Pattern:
        return np.asarray(np.any([base, *(s for w, s in zip(weights, slopes, strict=False) if w)], axis=0))

    def stage_slopes(y: Pattern) -> list[Pattern]:
        """Implicit stages feed each other, so their patterns grow until they settle."""
        slopes = [np.zeros_like(y) for _ in stepping.scheme.a]
        while True:
            before = list(slopes)
            for i, row in enumerate(stepping.scheme.a):
                slopes[i] = through("rate", combined(y, row, slopes))
            if not stepping.scheme.implicit or np.array_equal(before, slopes):
                return slopes

    y = through("start", np.zeros((states, variables), bool))
    for _ in range(stepping.steps):
        before, y = y, combined(y, stepping.scheme.b, stage_slopes(y))
        if np.array_equal(before, y):
            break
    return through("finish", y), hessian


def plan_flow(
    parts: list[ca.SX], y: ca.SX, z: ca.SX, p: ca.SX, stepping: Stepping, second_order: bool
) -> IntegratorPlan:
    steppings = {"start": None, "rate": None if stepping.scheme.implicit else stepping, "finish": None}
    maps = {
        name: _derive_map(rows, y, z, p, second_order, steppings[name])
        for name, rows in zip(steppings, parts, strict=True)
    }
    jacobian, hessian = _propagate(maps, stepping, y.numel(), z.numel())
    curved = hessian.any(axis=0)
    columns = [*np.flatnonzero(curved), *np.flatnonzero(jacobian.any(axis=0) & ~curved)]
    return IntegratorPlan(
        maps,
        stepping,
        y.numel(),
        [int(column) for column in columns],
        int(curved.sum()),
        {(int(i), int(j)) for i, j in np.argwhere(jacobian)},
        {(int(i), int(j)) for i, j in np.argwhere(np.tril(hessian))},
    )
