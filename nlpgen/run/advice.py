"""What to try after each way in which a solve can end. A method's file in _methods/ adds its own advice."""

from __future__ import annotations

from nlpgen.results import DOMAIN, RESCALE, Cause

_BETTER_START = "Start nearer to a solution: give a better x0, or start from the solution of a like problem."
SMOOTH = (
    "Replace kinks near the solution by smooth functions: if_else, norm_2 at 0, and those fabs, fmax and "
    "fmin that get no slack (docs/models.md, Kinks)."
)
_PROBE = "Call solver.objective, solver.dynamics or solver.ineq to see a stage's values and Jacobians."

ROUNDING = "Loosen the tolerances or use double: single precision resolves about 1e-6 of the largest term."
ROUNDING_CAUSES = (Cause.ITERATION_LIMIT, Cause.STALLED, Cause.ROUNDING, Cause.FACTORISATION, Cause.QP_FAILED)

ADVICE: dict[Cause, tuple[str, ...]] = {
    Cause.ITERATION_LIMIT: ("Raise options.maxit if the errors are small.", _BETTER_START, RESCALE, SMOOTH),
    Cause.TIMEOUT: ('Allow more time in problem["solver_timeout"].', _BETTER_START),
    Cause.INTERRUPTED: ("Solve again: the solver is still usable.",),
    Cause.BAD_INPUT: ("Correct these values and solve again: the solver is still usable.",),
    Cause.CROSSED_BOUNDS: (
        "Check the order of the run-time bounds against lbidx, ubidx, hlidx and huidx.",
        "To drop a bound, give -inf as a lower one and inf as an upper one.",
    ),
    Cause.START_NOT_FINITE: (
        "Give an x0 at which all functions are defined; check xinit too.",
        DOMAIN,
        _PROBE,
    ),
    Cause.STEP_NOT_FINITE: (DOMAIN, _PROBE),
    Cause.FINAL_OUTSIDE_BOUNDS: ("Check xfinal against xfinalidx, or widen the last stage's bounds.",),
    Cause.INFEASIBLE: (
        "Check that the bounds and the horizon allow a way from xinit to xfinal and past these constraints.",
        "Make constraints that may have to give way soft, with model.soft_ineq or model.soft_bounds.",
        "If a feasible point exists elsewhere, give an x0 near it.",
    ),
    Cause.UNBOUNDED: ("Bound these variables, or give them a cost.", "Check the sign of the objective."),
    Cause.STALLED: (
        "If the errors are small enough for you, loosen options.nlp.TolStat, TolEq, TolIneq or TolComp.",
        SMOOTH,
        RESCALE,
    ),
    Cause.ROUNDING: (
        "Loosen options.nlp.TolStat, TolEq, TolIneq or TolComp to just above the errors shown.",
        "Or choose larger units for the largest quantities: a number is exact only to 1e-16 of its size.",
    ),
    Cause.FACTORISATION: (RESCALE, "Look for very large derivatives near the returned point.", _PROBE),
    Cause.CALLBACK_ERROR: ("Make the function return 0 on success. To reject a point, give NaN as a value.",),
}

_BETTER_GUESS = "Start nearer to a solution: give a guess under each variable's name, or use warm_start."

# A problem without stages has named variables in place of x0, and no xinit or soft constraints.
GENERAL_ADVICE: dict[Cause, tuple[str, ...]] = ADVICE | {
    Cause.ITERATION_LIMIT: ("Raise options.maxit if the errors are small.", _BETTER_GUESS, RESCALE, SMOOTH),
    Cause.TIMEOUT: ('Allow more time in problem["solver_timeout"].', _BETTER_GUESS),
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
