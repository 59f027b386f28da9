"""How a term's part of the optimality conditions changes with the user's parameters."""

from __future__ import annotations

from dataclasses import replace

import casadi as ca

from nlpgen._stagewise.derive import calculus
from nlpgen._stagewise.derive.stage_functions import Role, StageFunction, stack, take
from nlpgen._stagewise.derive.terms import Term

# For a longer flow, differences in C are quicker than compiling its written-out derivatives.
_MOST_FLOW_OPERATIONS = 1500


def with_pulls(term: Term, bodies: list[StageFunction], user_parameters: int, opaque: bool) -> Term:
    """`opaque` says that a C function of the user's adds to the term."""
    using = [body for body in bodies if _uses_parameters(body, user_parameters)]
    routines = {body: _pull_routine(body, term.role, term.rows, user_parameters) for body in using}
    if (opaque and bodies) or any(routine is None for routine in routines.values()):
        return replace(term, by_parameters="differenced")
    kinds = [
        replace(kind, routines=kind.routines | {"pull": routines[body]}) if body in routines else kind
        for body, kind in zip(bodies, term.kinds, strict=True)
    ]
    return replace(term, kinds=kinds, by_parameters="vjp" if routines else "none")


def _uses_parameters(body: StageFunction, user_parameters: int) -> bool:
    y, z, p = body.symbols()
    return any(i < user_parameters for i in calculus.dependencies(stack(body.results(y, z, p)), p))


def _pull_routine(body: StageFunction, role: Role, rows: int, user_parameters: int) -> ca.Function | None:
    """term_kind.pull, or None if it is left to differences."""
    y, z, p = body.symbols()
    results = body.results(y, z, p)
    value = results[0]
    if stepping := body.stepping:
        operations = stepping.steps * len(stepping.scheme.b) * body.function.n_instructions()
        if stepping.scheme.implicit or operations > _MOST_FLOW_OPERATIONS:
            return None
        for _ in range(stepping.steps):
            value = stepping.scheme.advance(
                lambda at: ca.substitute(results[1], y, at), value, stepping.length
            )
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
    return calculus.routine({"z": stack([z, v]), "p": p, "weights": weights}, {"out": stack([out])})
