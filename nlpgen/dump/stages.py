"""A frozen problem as JSON, and the model that freezes to it again."""

from __future__ import annotations

from typing import Any

import numpy as np

from nlpgen._core.schemes import SCHEMES
from nlpgen._stagewise.freeze.integrators import IntegratedEq
from nlpgen._stagewise.freeze.problem import FrozenProblem, Integrator, Penalty, Stage
from nlpgen.describe.capacity import MAX_PER_STAGE, MAX_STAGES, check_limit, check_totals
from nlpgen.describe.conversion import Floats, real_number, reject, whole_number
from nlpgen.describe.option_table import MAX_INTEGRATOR_STEPS
from nlpgen.describe.soft import Soft
from nlpgen.describe.stages import assign_stages
from nlpgen.dump.fields import field, index, read_number, read_numbers, typed, write_number
from nlpgen.dump.functions import read_function, write_function
from nlpgen.dump.interpolants import read_interpolant
from nlpgen.nlp.symbolic_model import SymbolicModel

_BOUNDS = ("lb", "ub", "hl", "hu")
_JACOBIANS = ("dobjective", "deq", "dineq")


def write_model(problem: FrozenProblem) -> dict[str, Any]:
    first_stages: dict[Stage, int] = {}
    for position, stage in enumerate(problem.stages):
        first_stages.setdefault(stage, position)
    numbers = {stage: number for number, stage in enumerate(first_stages)}
    functions = _FunctionTable()
    kinds = [_write_stage(stage, position, functions) for stage, position in first_stages.items()]
    return {
        "stages": [numbers[stage] for stage in problem.stages],
        "xinitidx": problem.xinitidx,
        "xfinalidx": problem.xfinalidx,
        "kinds": kinds,
        "functions": functions.records,
        "interpolants": functions.interpolants,
    }


class _FunctionTable:
    """Stages that differ in their bounds alone share their functions."""

    def __init__(self) -> None:
        self.records: list[dict[str, Any]] = []
        self.interpolants: list[dict[str, Any]] = []
        self._numbers: dict[int, int] = {}

    def add(self, where: str, function: Any) -> int:
        if id(function) not in self._numbers:
            self._numbers[id(function)] = len(self.records)
            self.records.append(write_function(where, function, self.interpolants))
        return self._numbers[id(function)]


def _write_stage(stage: Stage, position: int, functions: _FunctionTable) -> dict[str, Any]:
    record: dict[str, Any] = {"nvar": stage.nvar, "npar": stage.npar}
    traced = {"objective": stage.cost, "LSobjective": stage.residuals, "ineq": stage.inequalities}
    if isinstance(ode := stage.dynamics, Integrator):
        where = f"The dynamics at stage {position}"
        parts = {name: functions.add(where, getattr(ode, name)) for name in ("start", "rate", "finish")}
        record["flow"] = {**parts, "scheme": ode.scheme.name, "steps": ode.steps, "step": ode.step_length}
    else:
        traced["eq"] = stage.dynamics
    traced |= zip(_JACOBIANS, stage.jacobians, strict=True)
    for name, function in traced.items():
        if function is not None:
            record[name] = functions.add(f"model.{name} at stage {position}", function)
    record["intidx"] = stage.integers
    record["E"] = stage.coupling.rows
    for name in _BOUNDS:
        limits = getattr(stage, name)
        record[name] = [write_number(float(value)) for value in limits.values]
        record[f"{name}idx"] = limits.run_time_rows
    if stage.scales:
        record["scale"] = [scale or None for scale in stage.scales]
    record["soft_bounds"] = _write_penalties(stage.soft_bounds)
    record["soft_ineq"] = _write_penalties(stage.soft_inequalities)
    return record


def _write_penalties(penalties: tuple[Penalty, ...]) -> dict[str, Any]:
    return {
        "rows": [penalty.row for penalty in penalties],
        "linear": [penalty.linear for penalty in penalties],
        "quadratic": [penalty.quadratic for penalty in penalties],
    }


def read_model(record: Any) -> SymbolicModel:
    """What the model's attributes and `freeze` check anyway is left to them."""
    kinds = field(record, "kinds", list)
    order = [index('An entry of "stages"', kind, len(kinds)) for kind in field(record, "stages", list)]
    check_limit("model.N", len(order), MAX_STAGES)
    if not order:
        reject('"stages"', order, "at least one stage")
    nvar, npar = ([_size(kinds[kind], name) for kind in order] for name in ("nvar", "npar"))
    check_totals(nvar, (), npar)  # before any symbol is made
    reader = _StageReader(
        field(record, "functions", list), typed('"interpolants"', record.get("interpolants", []), list)
    )
    by_kind = {kind: reader.attributes(kinds[kind]) for kind in set(order)}
    stages = [by_kind[kind] for kind in order]

    model = SymbolicModel(len(order))
    for name in stages[0]:
        values = [stage[name] for stage in stages]
        _assign(model, name, values[:-1] if name in ("eq", "deq") else values)
    transitions = list(zip(order, nvar[1:], strict=False))
    matrices = {(kind, width): _read_matrix(kinds[kind], width) for kind, width in set(transitions)}
    _assign(model, "E", [matrices[transition] for transition in transitions])
    _assign(model, "neq", [len(matrices[transition]) for transition in transitions])
    model.xinitidx, model.xfinalidx = field(record, "xinitidx", list), field(record, "xfinalidx", list)
    return model


def _size(record: Any, name: str) -> int:
    return whole_number(f'"{name}"', field(record, name, int), 0, MAX_PER_STAGE[name])


def _assign(model: SymbolicModel, name: str, values: list[Any]) -> None:
    """Assigns the first stage's value to the whole model, and then each range of stages that differs."""
    start = 0
    for end, value in enumerate(values, start=1):
        if end < len(values) and _same(value, values[end]):
            continue
        if start == 0:
            setattr(model, name, value)
        elif not _same(value, values[0]):
            assign_stages(model, name, range(start, end), value)
        start = end


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray):
        return first is second or np.array_equal(first, second)
    return first is second or (isinstance(first, (int, list, Soft)) and first == second)


class _StageReader:
    def __init__(self, records: list[Any], interpolants: list[Any]) -> None:
        self._records = records
        self._interpolants = [read_interpolant(each, f"table{k}") for k, each in enumerate(interpolants)]
        self._functions: dict[tuple[int, ...], Any] = {}

    def attributes(self, record: Any) -> dict[str, Any]:
        sizes = [_size(record, "nvar"), _size(record, "npar")]
        values: dict[str, Any] = {"nvar": sizes[0], "npar": sizes[1], "nh": len(field(record, "hl", list))}
        for name in ("objective", "LSobjective", "ineq", "eq", *_JACOBIANS):
            values[name] = self._function(record, name, sizes) if name in record else None
        if "flow" in record:
            values["eq"] = IntegratedEq(self._integrator(record["flow"], sizes))
        values["intidx"] = field(record, "intidx", list) if "intidx" in record else []
        for name in _BOUNDS:
            values[f"{name}idx"] = field(record, f"{name}idx", list)
            fixed = read_numbers(f'An entry of "{name}"', field(record, name, list))
            values[name] = None if values[f"{name}idx"] else fixed
        scales = field(record, "scale", list) if "scale" in record else []
        values["scale"] = [
            each if each is None else read_number('An entry of "scale"', each) for each in scales
        ]
        for name in ("soft_bounds", "soft_ineq"):
            soft = [field(record.get(name), part, list) for part in ("rows", "linear", "quadratic")]
            values[name] = Soft(*soft) if soft[0] else None
        return values

    def _function(self, record: Any, name: str, sizes: list[int]) -> Any:
        key = index(f'"{name}"', field(record, name, int), len(self._records)), *sizes
        if key not in self._functions:
            self._functions[key] = read_function(self._records[key[0]], sizes, self._interpolants)
        return self._functions[key]

    def _integrator(self, record: Any, sizes: list[int]) -> Integrator:
        start = self._function(record, "start", sizes)
        states = start.size1_out(0)
        rate, finish = (self._function(record, name, [states, *sizes]) for name in ("rate", "finish"))
        if rate.size1_out(0) != states:
            reject('The number of results of "rate"', rate.size1_out(0), f'{states}, as of "start"')
        if (scheme := field(record, "scheme", str)) not in SCHEMES:
            reject('"scheme"', scheme, "one of " + ", ".join(SCHEMES))
        steps = whole_number('"steps"', record.get("steps"), 1, MAX_INTEGRATOR_STEPS)
        step_length = real_number('"step"', record.get("step"))
        return Integrator(start, rate, finish, SCHEMES[scheme], steps, step_length)


def _read_matrix(record: Any, width: int) -> Floats:
    rows = field(record, "E", list)
    matrix = np.zeros((len(rows), width))
    for row, entries in zip(matrix, rows, strict=True):
        for entry in typed('A row of "E"', entries, list):
            if len(typed('An entry of "E"', entry, list)) != 2:
                reject('An entry of "E"', entry, "[column, value]")
            row[index('A column of "E"', entry[0], width)] = read_number('A value of "E"', entry[1])
    return matrix
