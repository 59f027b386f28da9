"""The vector-Jacobian product (VJP) of a term's part of the optimality conditions with the user's parameters.

Sensitivities use it to carry the adjoint of a solution back to the parameters.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import casadi as ca

from nlpgen._core.expressions import dependencies, routine, stack, take
from nlpgen._stagewise.derive.stage_functions import Role, StageFunction
from nlpgen._stagewise.derive.terms import Term
from nlpgen._stagewise.freeze.runge_kutta import take_steps

# For an integrator with more operations, finite differences in C are quicker than compiling its unrolled VJP.
_MOST_UNROLLED_OPERATIONS = 1500


def with_vjp(term: Term, functions: list[StageFunction], user_parameters: int, has_callback: bool) -> Term:
    """The term with its VJP routines. With `has_callback`, a C function of the user's adds to it."""
    using = [function for function in functions if _uses_parameters(function, user_parameters)]
    routines = {each: _vjp_routine(each, term.role, term.rows, user_parameters) for each in using}
    if (has_callback and functions) or any(routine is None for routine in routines.values()):
        return replace(term, by_parameters="differenced")
    kinds = [
        replace(kind, routines=kind.routines | {"vjp": routines[each]}) if each in routines else kind
        for each, kind in zip(functions, term.kinds, strict=True)
    ]
    return replace(term, kinds=kinds, by_parameters="vjp" if routines else "none")


def _uses_parameters(function: StageFunction, user_parameters: int) -> bool:
    y, z, p = function.symbols()
    return any(i < user_parameters for i in dependencies(stack(function.results(y, z, p)), p))


def _vjp_routine(function: StageFunction, role: Role, rows: int, user_parameters: int) -> ca.Function | None:
    """The routine that term_kind describes in model.h, or None if it is left to finite differences."""
    y, z, p = function.symbols()
    results = function.results(y, z, p)
    value = results[0]
    if runge_kutta := function.runge_kutta:
        operations = runge_kutta.steps * len(runge_kutta.scheme.b) * function.sx.n_instructions()
        if runge_kutta.scheme.implicit or operations > _MOST_UNROLLED_OPERATIONS:
            return None
        rate = partial(ca.substitute, results[1], y)
        value = take_steps(runge_kutta.scheme, rate, value, runge_kutta.length, runge_kutta.steps)
        value = ca.substitute(results[2], y, value)
    v, weights = ca.SX.sym("v", z.numel()), ca.SX.sym("weights", 2 * rows)
    try:
        if role == Role.COST:
            change = ca.jtimes(value, z, v)
        else:
            change = ca.jtimes(ca.dot(weights[:rows], value), z, v) + ca.dot(weights[rows:], value)
        out = ca.gradient(change, take(p, range(user_parameters)))
    except RuntimeError:  # a foreign function without second derivatives
        return None
    return routine({"z": stack([z, v]), "p": p, "weights": weights}, {"out": stack([out])})
