"""The text of `Solver.explain`: how the last solve ended, where the trouble lies, and what to try."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from nlpgen._core.signature import InputField, Signature, entry_label
from nlpgen.results import ENDINGS, Cause, Quantity
from nlpgen.run._runtime import Info
from nlpgen.run.advice import ADMM_ADVICE, ADMM_ENDINGS, ADVICE, PANOC_IS_SLOW, ROUNDING, ROUNDING_CAUSES
from nlpgen.run.forms import Floats
from nlpgen.run.named_findings import NAMED_ADVICE, named_finders

_MOST_ROWS = 5
_NEGLIGIBLE = 1e-8
_NEGLIGIBLE_SHARE = 1e-3  # of the worst row

# In the order of term_role in solvers/problem/stagewise/model.h.
_FUNCTIONS = ("the objective", "the dynamics (eq)", "the inequalities (ineq)")
_DYNAMICS, _INEQUALITIES = 1, 2


@dataclass(frozen=True)
class LastSolve:
    signature: Signature
    inputs: Floats
    exitflag: int
    info: Info
    inspect: Callable[[int, int, int], Floats]  # of the quantity, the stage and the number of rows

    def fault(self) -> tuple[int, int, int]:
        function, stage, detail = map(int, self.inspect(Quantity.FAULT, 0, 3))
        return function, stage, detail

    def fields(self) -> Iterator[tuple[InputField, Floats]]:
        ends = accumulate(field.size for field in self.signature.inputs)
        for field, end in zip(self.signature.inputs, ends, strict=True):
            yield field, self.inputs[end - field.size : end]


def explanation(solve: LastSolve) -> str:
    info = solve.info
    iterations = "1 iteration" if info.it == 1 else f"{info.it} iterations"
    heading = f"{solve.signature.name} ended with exit flag {solve.exitflag} after {iterations}."
    if info.cause not in ENDINGS:
        return f"{heading} Its cause, number {info.cause}, is known only to a newer nlpgen."
    cause = Cause(info.cause)
    staged = bool(solve.signature.stages)
    finders = (
        _FINDERS.get(cause, (_errors, _worst_rows)) if staged else named_finders(cause, _errors, _bad_inputs)
    )
    findings = [line for find in finders for line in find(solve)]
    findings += _search(solve)
    if cause == Cause.ITERATION_LIMIT and solve.signature.method == "SQP_NLP":
        findings.insert(0, "That is the limit on the iterations of one QP, which the last one reached.")
    cures = list((ADVICE if staged else NAMED_ADVICE).get(cause, ()))
    if solve.signature.method == "ADMM":
        cures = list(ADMM_ADVICE.get(cause, cures))
    elif solve.signature.method == "PANOC" and cause in (Cause.ITERATION_LIMIT, Cause.STALLED):
        cures.insert(0, PANOC_IS_SLOW)
    if solve.signature.in_float and cause in ROUNDING_CAUSES:
        cures.insert(0, ROUNDING)
    advice = ["What to try:", *(f"  - {line}" for line in cures)] if cures else []
    ending = (solve.signature.method == "ADMM" and ADMM_ENDINGS.get(cause)) or ENDINGS[cause][1]
    paragraphs = [[heading, ending], findings, advice]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _errors(solve: LastSolve) -> Iterator[str]:
    info = solve.info
    yield (
        f"The cost is {info.pobj:.6g}. Largest errors: equalities {info.res_eq:.2g}, inequalities "
        f"{info.res_ineq:.2g}, stationarity {info.rsnorm:.2g}, complementarity {info.rcompnorm:.2g}."
    )


def _entry(field: InputField, index: int) -> str:
    name = f'problem["{field.key}"]'
    if field.matrix:
        return entry_label(name, field.matrix, field.pattern[index])
    if len(field.stage_sizes) > 1:
        starts = [0, *accumulate(field.stage_sizes)]
        stage = bisect_right(starts, index) - 1
        return f"{name}, entry {index - starts[stage]} of stage {stage},"
    return entry_label(name, field.shape or (field.size,), index)


def _rule(field: InputField, values: Floats, named_by_user: bool) -> tuple[np.ndarray, str]:
    """Which entries are allowed, and what to say of the others."""
    key = field.key
    if named_by_user:
        return ~np.isnan(values), ""
    if key in ("xinit", "xfinal", "P", "q", "A") or key.startswith("admm_policy"):
        return np.isfinite(values), "; it must be finite"
    if key.rstrip("_") == "admm_alpha":
        return (values >= 0) & (values < 2), "; it must lie between 0 and 2"
    if key.startswith(("admm_", "panoc_", "mu0")):
        return np.isfinite(values) & (values >= 0), "; it must be finite and not negative"
    if key.startswith("Tolerance"):
        return values > 0, "; it must be positive"
    if key == "parallelStrategy":
        return np.isin(values, (0, 1)), "; it must be 0 or 1"
    if key in ("maxit", "numThreadsBnB") or key.startswith("BFGSinitDiagonal"):
        return values >= 0, "; it must be 0 or more"
    return ~np.isnan(values), ""


def _number(value: float) -> str:
    return "NaN" if math.isnan(value) else f"{value:.6g}"


def _bad_inputs(solve: LastSolve) -> Iterator[str]:
    # The arrays of a Problem have the user's names, which say nothing about their values.
    is_problem = not solve.signature.stages and not any(field.matrix for field in solve.signature.inputs)
    count = 0
    for field, values in solve.fields():
        allowed, rule = _rule(field, values, named_by_user=is_problem and field.form == "array")
        allowed[list(field.omissible)] = True
        bad = np.flatnonzero(~allowed)
        for index in bad[: max(_MOST_ROWS - count, 0)]:
            yield f"{_entry(field, int(index))} is {_number(values[index])}{rule}."
        count += len(bad)
    if count > _MOST_ROWS:
        yield f"{count - _MOST_ROWS} more entries are not allowed either."


def _crossed_bounds(solve: LastSolve) -> Iterator[str]:
    function, stage, row = solve.fault()
    what = f"hl and hu of inequality {row}" if function == _INEQUALITIES else f"lb and ub of z[{row}]"
    yield f"No value lies between {what} at stage {stage}."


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


def _not_finite(solve: LastSolve) -> Iterator[str]:
    function, stage, order = solve.fault()
    sizes = [run for run in solve.signature.stages for _ in range(run.count)]
    if 0 <= stage < len(sizes):
        part = "A first derivative" if order else "The value"
        yield f"{part} of {_FUNCTIONS[function]} is not finite at stage {stage}."
        if function == _DYNAMICS:
            yield "An implicit integrator's Newton method may have failed: raise nlp.integrator.nodes."
        z = solve.inspect(Quantity.PRIMAL, stage, sizes[stage].nvar)
        yield f"The solver returned z = [{', '.join(map(_number, z))}] for that stage."
    for field, values in solve.fields():
        if field.key == "all_parameters" and np.isinf(values).any():
            yield f"{_entry(field, int(np.argmax(np.isinf(values))))} is infinite, which may be the reason."


def _callback_error(solve: LastSolve) -> Iterator[str]:
    function, stage, code = solve.fault()
    yield f"It returned {code} when asked for {_FUNCTIONS[function]} of stage {stage}."


def _largest(solve: LastSolve, quantity: Quantity, size: str) -> list[tuple[float, int, int, float]]:
    """(magnitude, stage, row, value) of the worst rows. NaN is worst of all."""
    counts = [getattr(run, size) for run in solve.signature.stages for _ in range(run.count)]
    found = [
        (math.inf if math.isnan(value) else abs(value), stage, row, value)
        for stage, count in enumerate(counts)
        for row, value in enumerate(solve.inspect(quantity, stage, count).tolist())
    ]
    found.sort(key=lambda each: -each[0])
    floor = max(_NEGLIGIBLE, _NEGLIGIBLE_SHARE * found[0][0]) if found else 0
    return [each for each in found[:_MOST_ROWS] if each[0] >= floor]


def _violations(solve: LastSolve) -> Iterator[str]:
    if violation := solve.info.as_dict().get("QPviolation"):
        function, stage, row = solve.fault()
        what = (
            f"inequality {row}" if function == _INEQUALITIES else f"the bound or final condition on z[{row}]"
        )
        yield f"The last QP was infeasible. It missed {what} at stage {stage} most, by {violation:.3g}."
    rows = [
        (size, f"stage {stage}, row {row} of the dynamics (eq): misses stage {stage + 1} by {size:.3g}")
        for size, stage, row, _ in _largest(solve, Quantity.EQ_RESIDUAL, "neq")
    ]
    for size, stage, row, value in _largest(solve, Quantity.INEQ_VIOLATION, "nh"):
        side = "below hl" if value < 0 else "above hu"
        rows.append((size, f"stage {stage}, row {row} of the inequalities (ineq): {size:.3g} {side}"))
    if rows:
        yield "The most violated constraints, counting from 0:"
        yield from (f"  {text}" for _, text in sorted(rows, key=lambda each: -each[0]))


def _after_rounding(solve: LastSolve) -> Iterator[str]:
    yield "The returned point is the relaxation's, with its integers rounded."
    yield from _violations(solve)


def _worst_rows(solve: LastSolve) -> Iterator[str]:
    yield from _violations(solve)
    if solve.signature.method != "SQP_NLP" and (rows := _largest(solve, Quantity.STATIONARITY, "nvar")):
        yield "The variables furthest from stationarity, counting from 0:"
        yield from (f"  stage {stage}, z[{row}]: slope {value:.3g}" for _, stage, row, value in rows)


def _largest_variables(solve: LastSolve) -> Iterator[str]:
    if rows := _largest(solve, Quantity.PRIMAL, "nvar"):
        yield "The largest variables, counting from 0:"
        yield from (f"  stage {stage}, z[{row}] = {value:.3g}" for _, stage, row, value in rows)


# What is worth looking at after each cause. The others get the errors and the worst rows.
_FINDERS: dict[Cause, tuple[Callable[[LastSolve], Iterator[str]], ...]] = {
    Cause.CONVERGED: (_errors,),
    Cause.NO_INTEGER_IN_BOUNDS: (_no_integer,),
    Cause.NO_INTEGER_PLAN: (_after_rounding,),
    Cause.QPS_SOLVED: (_errors,),
    Cause.LEAST_VIOLATION: (_errors, _violations),
    Cause.BAD_INPUT: (_bad_inputs,),
    Cause.CROSSED_BOUNDS: (_crossed_bounds,),
    Cause.FINAL_OUTSIDE_BOUNDS: (_final_outside,),
    Cause.START_NOT_FINITE: (_not_finite,),
    Cause.STEP_NOT_FINITE: (_not_finite,),
    Cause.CALLBACK_ERROR: (_callback_error,),
    Cause.INFEASIBLE: (_errors, _violations),
    Cause.UNBOUNDED: (_errors, _largest_variables),
}
