"""Reads a casadi.Opti."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import casadi as ca

from nlpgen.describe.conversion import reject
from nlpgen.errors import ModelError

if TYPE_CHECKING:
    from nlpgen._general.problem import Problem


def _value(opti: Any, symbol: ca.MX, assignments: list[ca.MX]) -> Any:
    try:
        return ca.DM(opti.value(symbol, assignments)).full()
    except RuntimeError:  # it was never set
        return None


def _declare(opti: Any, names: dict[str, Any], problem: Problem) -> dict[ca.MX, ca.SX]:
    given = {hash(value): name for name, value in names.items() if value.is_symbolic()}
    initial, used = opti.initial(), {hash(each) for each in ca.symvar(ca.veccat(opti.p, *names.values()))}
    symbols = {}
    for symbol in opti.symvar():
        meta, name = opti.get_meta(symbol), given.get(hash(symbol), symbol.name())
        shape = (symbol.numel(),) if symbol.is_vector() else symbol.shape
        if meta.type == ca.OPTI_VAR:
            if getattr(meta, "domain", 0):
                raise ModelError(
                    f"The variable {name!r} is an integer, which only a stage-wise model can have."
                )
            symbols[symbol] = problem.variable(name, shape, guess=_value(opti, symbol, initial))
        elif meta.type == ca.OPTI_PAR:
            default = _value(opti, symbol, [])
            unneeded = default is None and hash(symbol) not in used
            symbols[symbol] = problem.parameter(name, shape, default=0 if unneeded else default)
    return {symbol: ca.reshape(entries, symbol.shape) for symbol, entries in symbols.items()}


def _translated(symbols: dict[ca.MX, ca.SX], expressions: list[ca.MX]) -> list[ca.SX]:
    function = ca.Function("opti", list(symbols), expressions, {"allow_free": True})
    if function.has_free():
        strangers = ", ".join(map(str, function.free_mx()))
        raise ModelError(f"from_opti: {strangers} is no variable or parameter of this Opti.")
    try:
        return [ca.densify(each) for each in function.call(list(symbols.values()), True)]
    except RuntimeError as error:
        raise ModelError(
            "from_opti: the Opti holds an operation that CasADi cannot write out in scalars, such as a "
            "linear solve or a parametric index. Use a variable and an equation instead. CasADi says: "
            f"{error}"
        ) from error


def copy_opti(opti: Any, names: dict[str, Any], problem: Problem) -> None:
    if not isinstance(opti, ca.Opti):
        reject("The argument of from_opti", opti, "a casadi.Opti")
    for name, value in names.items():
        if not isinstance(value, ca.MX):
            reject(f"from_opti: {name}", value, "a variable, parameter or expression of the Opti")
    opti = opti.advanced
    opti.bake()
    symbols = _declare(opti, names, problem)
    constraints = [opti.get_meta_con(each) for each in opti.constraints()]
    if any(each.type == ca.OPTI_PSD for each in constraints):
        raise ModelError(
            "from_opti: a semidefinite constraint is not supported. For entries, use casadi.vec."
        )
    outputs = {name: value for name, value in names.items() if name not in problem._names}
    parts = [part for each in constraints for part in (each.lb, each.canon, each.ub)]
    cost, *rest = _translated(symbols, [ca.MX(opti.f), *outputs.values(), *parts])
    if cost.numel():
        problem.minimize(cost)
    for name, value in zip(outputs, rest, strict=False):
        problem.output(name, value)
    for number, constraint in enumerate(constraints):
        lower, value, upper = rest[len(outputs) + 3 * number :][:3]
        if constraint.type in (ca.OPTI_EQUALITY, ca.OPTI_GENERIC_EQUALITY):
            problem.subject_to(value == lower)
        else:
            problem.subject_to(ca.logic_and(lower <= value, value <= upper))
