"""A traced function as arithmetic steps and look-ups. Reading one builds expressions, and nothing else."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import casadi as ca

from nlpgen._core.graph import PICK, TRANSPARENT, expression, propagate
from nlpgen.describe.conversion import reject
from nlpgen.dump.fields import field, index, read_number, typed, write_number
from nlpgen.dump.interpolants import write_interpolant
from nlpgen.errors import ModelError

# These names are the file format. CasADi's own numbers for them differ between its releases.
_UNARY = """
    neg sq twice inv sqrt exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh
    erf erfinv floor ceil fabs sign not
"""
_BINARY = """
    add sub mul div pow constpow atan2 hypot fmod remainder copysign fmin fmax lt le eq ne and or if_else_zero
"""
_ARITY = dict.fromkeys(_UNARY.split(), 1) | dict.fromkeys(_BINARY.split(), 2)
_CODES = {name: getattr(ca, f"OP_{name.upper()}") for name in _ARITY}
_NAMES = {code: name for name, code in _CODES.items()}


def write_function(where: str, function: ca.Function, interpolants: list[Any]) -> dict[str, Any]:
    """The interpolants that the function calls are added to `interpolants`, unless they are there."""
    numbers: dict[int, int] = {}  # by the hash of a callee
    steps: list[list[Any]] = []

    def step_of(code: int, operands: list[Any], detail: Any) -> Any:
        if code in TRANSPARENT:
            return operands[0]
        if code == ca.OP_CALL:  # only the rows that are picked become steps
            if hash(detail) not in numbers:
                numbers[hash(detail)] = _add_interpolant(where, detail, interpolants)
            return numbers[hash(detail)], operands
        if code == PICK:
            number, point = operands[0]
            steps.append(["interpolant", number, detail, *point])
        elif code == ca.OP_CONST:
            steps.append(["const", write_number(detail)])
        elif code == ca.OP_INPUT:
            steps.append(["input", *detail])
        elif code in _NAMES:
            steps.append([_NAMES[code], *operands[: _ARITY[_NAMES[code]]]])
        else:
            raise ModelError(f"{where} cannot be dumped: the format lacks CasADi's operation number {code}.")
        return len(steps) - 1

    return {"steps": steps, "results": propagate(function, step_of)[0]}


def _add_interpolant(where: str, callee: ca.Function, interpolants: list[Any]) -> int:
    if (record := write_interpolant(callee)) is None:
        raise ModelError(
            f"{where} cannot be dumped: it calls the casadi.Function '{callee.name()}', which is neither "
            "plain arithmetic nor an interpolant of fixed data, and a dump holds no code. For the derivative "
            "of a curve, or one whose data are parameters, use nlpgen.modelling. "
            "For an implicit nlp.integrate, use continuous_dynamics, or a single call in model.eq."
        )
    if record not in interpolants:
        interpolants.append(record)
    return interpolants.index(record)


def read_function(record: Any, sizes: Sequence[int], interpolants: Sequence[ca.Function]) -> ca.Function:
    """`sizes` are those of its arguments."""
    arguments = [ca.SX.sym(f"argument{position}", size) for position, size in enumerate(sizes)]
    values: list[Any] = []
    calls: dict[tuple[int, ...], Any] = {}
    for step in field(record, "steps", list):
        what = f"Step {len(values)} of a function"
        if typed(what, step, list)[:1] == ["interpolant"] and len(step) > 3:
            values.append(_look_up(what, step, interpolants, values, calls))
        else:
            values.append(_evaluate(what, step, arguments, values))
    results = [values[index("A result", result, len(values))] for result in field(record, "results", list)]
    return ca.Function("f", arguments, [ca.vertcat(ca.SX(0, 1), *results)])


def _look_up(
    what: str, step: list[Any], interpolants: Sequence[ca.Function], earlier: list[Any], calls: dict[Any, Any]
) -> Any:
    """`calls` lets the rows at one point share a call."""
    _, number, row, *operands = step
    interpolant = interpolants[index(f"{what}: the interpolant", number, len(interpolants))]
    if len(operands) != interpolant.numel_in(0):
        reject(what, step, "an operand for each axis of the interpolant")
    point = [earlier[index(f"{what}: an operand", operand, len(earlier))] for operand in operands]
    if (key := (number, *operands)) not in calls:
        calls[key] = interpolant(ca.vertcat(*point))
    return calls[key][index(f"{what}: the row", row, interpolant.numel_out(0))]


def _evaluate(what: str, step: Any, arguments: list[Any], earlier: list[Any]) -> Any:
    name, *operands = step or [None]
    if name == "const" and len(operands) == 1:
        return ca.SX(read_number(what, operands[0]))
    if name == "input" and len(operands) == 2:
        argument = arguments[index(f"{what}: the argument", operands[0], len(arguments))]
        return argument[index(f"{what}: the entry", operands[1], argument.numel())]
    if not isinstance(name, str) or _ARITY.get(name) != len(operands):
        reject(what, step, "an arithmetic operation with its operands")
    inputs = [earlier[index(f"{what}: an operand", operand, len(earlier))] for operand in operands]
    return expression(_CODES[name], inputs, None)
