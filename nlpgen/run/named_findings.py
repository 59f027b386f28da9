"""What `explain` finds and advises for a problem without stages, whose rows have names."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from nlpgen._core.signature import Named, entry_among
from nlpgen.results import Cause, Quantity
from nlpgen.run.advice import ADVICE, DOMAIN, RESCALE, SMOOTH

if TYPE_CHECKING:
    from nlpgen.run.explain import LastSolve

_MOST_ROWS = 5
_HUGE = 1e9
_NO_FAULT = -2  # as in solvers/problem/general/storage.h

_BETTER_START = "Start nearer to a solution: give a guess under each variable's name, or use warm_start."

NAMED_ADVICE: dict[Cause, tuple[str, ...]] = ADVICE | {
    Cause.ITERATION_LIMIT: ("Raise options.maxit if the errors are small.", _BETTER_START, RESCALE, SMOOTH),
    Cause.TIMEOUT: ('Allow more time in problem["solver_timeout"].', _BETTER_START),
    Cause.CROSSED_BOUNDS: ("Check these constraints, and the parameters in their limits.",),
    Cause.START_NOT_FINITE: ("Give a guess at which all functions are defined; the default is 0.", DOMAIN),
    Cause.STEP_NOT_FINITE: (DOMAIN,),
    Cause.INFEASIBLE: (
        "Check that these constraints can hold together, within the bounds.",
        "Give a constraint that may have to yield a slack variable, with a price in the cost.",
        "If a feasible point exists elsewhere, give a guess near it.",
    ),
    Cause.FACTORISATION: (RESCALE, "Look for very large derivatives near the returned point."),
}


def _constraint(solve: LastSolve, index: int) -> str:
    return entry_among(solve.signature.constraints, index, ", entry ")


def _fault(solve: LastSolve) -> list[int]:
    """A variable, the constraint entries that give the limits, and the order of a derivative."""
    return [int(each) for each in solve.inspect(Quantity.FAULT, 0, 4)]


def _crossed(solve: LastSolve) -> Iterator[str]:
    variable, lower, upper, _ = _fault(solve)
    of = f" of {entry_among(solve.signature.variables, variable)}" if variable >= 0 else ""
    sources = " and ".join(_constraint(solve, each) for each in dict.fromkeys((lower, upper)) if each >= 0)
    yield f"No value{of} satisfies {sources}."


def _not_finite(solve: LastSolve) -> Iterator[str]:
    variable, lower, upper, order = _fault(solve)
    if variable >= 0:
        yield f"The slope of the cost along {entry_among(solve.signature.variables, variable)} is not finite."
    elif variable != _NO_FAULT:
        what = _constraint(solve, max(lower, upper)) if max(lower, upper) >= 0 else "the cost"
        yield f"{'A first derivative' if order else 'The value'} of {what} is not finite."
    for field, values in solve.fields():
        if field.meaning == "parameter" and np.isinf(values).any():
            yield f'problem["{field.key}"] has an infinite entry, which may be the reason.'


def _largest(solve: LastSolve, quantity: Quantity, blocks: Sequence[Named]) -> list[tuple[int, float]]:
    values = solve.inspect(quantity, 0, sum(block.size for block in blocks))
    sizes = np.where(np.isnan(values), math.inf, abs(values))
    worst = np.argsort(-sizes, kind="stable")[:_MOST_ROWS]
    return [(int(i), values[i]) for i in worst if sizes[i] >= max(1e-8, 1e-3 * sizes[worst[0]])]


def _violations(solve: LastSolve) -> Iterator[str]:
    if rows := _largest(solve, Quantity.INEQ_VIOLATION, solve.signature.constraints):
        yield "The most violated constraints, counting from 0:"
        yield from (f"  {_constraint(solve, i)}: by {value:.3g}" for i, value in rows)


def _slopes(solve: LastSolve) -> Iterator[str]:
    if rows := _largest(solve, Quantity.STATIONARITY, solve.signature.variables):
        yield "The variables furthest from stationarity:"
        yield from (f"  {entry_among(solve.signature.variables, i)}: slope {value:.3g}" for i, value in rows)


def _largest_variables(solve: LastSolve) -> Iterator[str]:
    if rows := _largest(solve, Quantity.PRIMAL, solve.signature.variables):
        yield "The largest variables:"
        yield from (f"  {entry_among(solve.signature.variables, i)} = {value:.3g}" for i, value in rows)


def _runaway(solve: LastSolve) -> Iterator[str]:
    rows = _largest(solve, Quantity.PRIMAL, solve.signature.variables)
    if rows and abs(rows[0][1]) > _HUGE:
        yield "The problem may be unbounded."
        yield from _largest_variables(solve)


Finder = Callable[["LastSolve"], Iterator[str]]


def named_finders(cause: Cause, errors: Finder, bad_inputs: Finder) -> tuple[Finder, ...]:
    finders: dict[Cause, tuple[Finder, ...]] = {
        Cause.CONVERGED: (errors,),
        Cause.NO_EQUILIBRIUM: (errors,),
        Cause.BAD_INPUT: (bad_inputs,),
        Cause.CROSSED_BOUNDS: (_crossed,),
        Cause.START_NOT_FINITE: (_not_finite,),
        Cause.STEP_NOT_FINITE: (_not_finite,),
        Cause.INFEASIBLE: (errors, _violations),
        Cause.UNBOUNDED: (errors, _largest_variables),
    }
    return finders.get(cause, (errors, _violations, _slopes, _runaway))
