"""The text of `Solver.explain`: how the last solve ended, where the trouble lies, and what to try."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from nlpgen._core.methods import Ending
from nlpgen._core.registry import method_named
from nlpgen.results import ENDINGS, Cause, Quantity
from nlpgen.run.advice import ADVICE, GENERAL_ADVICE, ROUNDING, ROUNDING_CAUSES
from nlpgen.run.last_solve import FUNCTIONS, INEQUALITIES, LastSolve, Row, input_entry, number_text

# These limits only keep the text short, and were chosen by experiment.
_MOST_ROWS = 5  # A list has at most this many rows.
_NEGLIGIBLE = 1e-8  # A row is left out below this size,
_NEGLIGIBLE_SHARE = 1e-3  # or below this share of the largest row.
_HUGE = 1e9  # A variable above this size suggests an unbounded problem.


def explanation(solve: LastSolve) -> str:
    info = solve.info
    iterations = "1 iteration" if info.it == 1 else f"{info.it} iterations"
    heading = f"{solve.signature.name} ended with exit flag {solve.exitflag} after {iterations}."
    if info.cause not in ENDINGS:
        return f"{heading} Its cause, number {info.cause}, is known only to a newer nlpgen."
    cause = Cause(info.cause)
    ending = method_named(solve.signature.method).endings.get(cause, Ending())
    findings = [ending.finding] if ending.finding else []
    findings += [line for find in (*_FINDERS.get(cause, _UNFINISHED), _search) for line in find(solve)]
    common = (ADVICE if solve.signature.stages else GENERAL_ADVICE).get(cause, ())
    cures = [*ending.advice, *(() if ending.replaces_advice else common)]
    if solve.signature.in_float and cause in ROUNDING_CAUSES:
        cures.insert(0, ROUNDING)
    advice = ["What to try:", *(f"  - {line}" for line in cures)] if cures else []
    paragraphs = [[heading, ending.meaning or ENDINGS[cause][1]], findings, advice]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _errors(solve: LastSolve) -> Iterator[str]:
    info = solve.info
    yield (
        f"The cost is {info.pobj:.6g}. Largest errors: equalities {info.res_eq:.2g}, inequalities "
        f"{info.res_ineq:.2g}, stationarity {info.rsnorm:.2g}, complementarity {info.rcompnorm:.2g}."
    )


def _bad_inputs(solve: LastSolve) -> Iterator[str]:
    count = 0
    for field, values in solve.fields():
        allowed, rule = field.allowed.holds(values), field.allowed.rule and f"; it must {field.allowed.rule}"
        allowed[list(field.omissible)] = True
        bad = np.flatnonzero(~allowed)
        for index in bad[: max(_MOST_ROWS - count, 0)]:
            yield f"{input_entry(field, int(index))} is {number_text(values[index])}{rule}."
        count += len(bad)
    if count > _MOST_ROWS:
        yield f"{count - _MOST_ROWS} more entries are not allowed either."


def _no_integer(solve: LastSolve) -> Iterator[str]:
    _, stage, variable = solve.fault()
    yield f"That is z[{variable}] at stage {stage}."


def _search(solve: LastSolve) -> Iterator[str]:
    if "gap" in (info := solve.info.as_dict()):
        found = f"The gap is {info['gap']:.3g}" if math.isfinite(info["gap"]) else "No integer plan was found"
        yield f"{found} after {info['nodes']} nodes, of which {info['failed_nodes']} failed."


def _final_outside(solve: LastSolve) -> Iterator[str]:
    _, stage, variable = solve.fault()
    yield f"xfinal puts z[{variable}] outside its bounds at stage {stage}."


def _callback_error(solve: LastSolve) -> Iterator[str]:
    function, stage, code = solve.fault()
    yield f"It returned {code} when asked for {FUNCTIONS[function]} of stage {stage}."


def _largest(solve: LastSolve, quantity: Quantity) -> list[Row]:
    rows = [
        Row(quantity, stage, number, value)
        for stage, count in enumerate(solve.row_counts(quantity))
        for number, value in enumerate(solve.inspect(quantity, stage, count).tolist())
    ]
    rows = sorted(rows, key=lambda row: -row.magnitude)[:_MOST_ROWS]
    return [row for row in rows if row.magnitude >= max(_NEGLIGIBLE, _NEGLIGIBLE_SHARE * rows[0].magnitude)]


def _violations(solve: LastSolve) -> Iterator[str]:
    if violation := solve.info.as_dict().get("QPviolation"):
        function, stage, row = solve.fault()
        what = (
            f"inequality {row}" if function == INEQUALITIES else f"the bound or final condition on z[{row}]"
        )
        yield f"The last QP was infeasible. It missed {what} at stage {stage} most, by {violation:.3g}."
    if rows := [row for quantity in solve.violations for row in _largest(solve, quantity)]:
        yield "The most violated constraints, counting from 0:"
        yield from (f"  {solve.violation(row)}" for row in sorted(rows, key=lambda row: -row.magnitude))


def _after_rounding(solve: LastSolve) -> Iterator[str]:
    yield "The returned point is the relaxation's, with its integers rounded."
    yield from _violations(solve)


def _slopes(solve: LastSolve) -> Iterator[str]:
    slopes_belong_to_a_qp = method_named(solve.signature.method).quadratic_model
    if not slopes_belong_to_a_qp and (rows := _largest(solve, Quantity.STATIONARITY)):
        yield f"The variables furthest from stationarity{solve.numbering}:"
        yield from (f"  {solve.variable(row)}: slope {row.value:.3g}" for row in rows)


def _largest_variables(solve: LastSolve) -> Iterator[str]:
    if rows := _largest(solve, Quantity.PRIMAL):
        yield f"The largest variables{solve.numbering}:"
        yield from (f"  {solve.variable(row)} = {row.value:.3g}" for row in rows)


def _divergence(solve: LastSolve) -> Iterator[str]:
    if any(abs(row.value) > _HUGE for row in _largest(solve, Quantity.PRIMAL)[:1]):
        yield "The problem may be unbounded."
        yield from _largest_variables(solve)


# A finder gives lines of findings. These are the finders of each cause, and _UNFINISHED those of the rest.
_FINDERS: dict[Cause, tuple[Callable[[LastSolve], Iterator[str]], ...]] = {
    Cause.CONVERGED: (_errors,),
    Cause.NO_EQUILIBRIUM: (_errors,),
    Cause.NO_INTEGER_IN_BOUNDS: (_no_integer,),
    Cause.NO_INTEGER_PLAN: (_after_rounding,),
    Cause.QPS_SOLVED: (_errors,),
    Cause.LEAST_VIOLATION: (_errors, _violations),
    Cause.BAD_INPUT: (_bad_inputs,),
    Cause.CROSSED_BOUNDS: (lambda solve: solve.crossed_bounds(),),
    Cause.FINAL_OUTSIDE_BOUNDS: (_final_outside,),
    Cause.START_NOT_FINITE: (lambda solve: solve.not_finite(),),
    Cause.STEP_NOT_FINITE: (lambda solve: solve.not_finite(),),
    Cause.CALLBACK_ERROR: (_callback_error,),
    Cause.INFEASIBLE: (_errors, _violations),
    Cause.UNBOUNDED: (_errors, _largest_variables),
}
_UNFINISHED = (_errors, _violations, _slopes, _divergence)
