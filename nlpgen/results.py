"""What a solve reports. The C enums, the manifest, `explain` and the reference tables derive from this file.

Solver folders keep the numbers of causes and quantities, so new members go at the end.
"""

from __future__ import annotations

from enum import IntEnum

from nlpgen._core.signature import InfoField


class Cause(IntEnum):
    """Why a solve ended: `info.cause`."""

    CONVERGED = 0
    ITERATION_LIMIT = 1
    TIMEOUT = 2
    INTERRUPTED = 3
    BAD_INPUT = 4
    CROSSED_BOUNDS = 5
    START_NOT_FINITE = 6
    STEP_NOT_FINITE = 7
    FINAL_OUTSIDE_BOUNDS = 8
    INFEASIBLE = 9
    UNBOUNDED = 10
    STALLED = 11
    FACTORISATION = 12
    CALLBACK_ERROR = 13
    QPS_SOLVED = 14
    LEAST_VIOLATION = 15
    QP_FAILED = 16
    CUT_OFF = 17
    NO_INTEGER_IN_BOUNDS = 18
    NO_INTEGER_PLAN = 19
    NODE_LIMIT = 20
    NODES_FAILED = 21
    NO_EQUILIBRIUM = 22
    NOT_CONVEX = 23
    ROUNDING = 24


# The exit flag of each cause, and what it means.
ENDINGS: dict[Cause, tuple[int, str]] = {
    Cause.CONVERGED: (1, "The optimality conditions hold to the tolerances, in the model's units."),
    Cause.ITERATION_LIMIT: (0, "The iteration limit was reached."),
    Cause.TIMEOUT: (2, "The time limit was reached."),
    Cause.INTERRUPTED: (2, "The caller interrupted the solve."),
    Cause.BAD_INPUT: (-11, "An input holds a value that is not allowed."),
    Cause.CROSSED_BOUNDS: (-11, "A lower bound lies above its upper bound."),
    Cause.START_NOT_FINITE: (-10, "A function or its derivative is NaN or infinite at the starting point."),
    Cause.STEP_NOT_FINITE: (-6, "A function or its derivative is NaN or infinite, however short the step."),
    Cause.FINAL_OUTSIDE_BOUNDS: (-7, "xfinal lies outside the bounds of the last stage."),
    Cause.INFEASIBLE: (
        -7,
        "The problem is locally infeasible: no nearby point violates the constraints less.",
    ),
    Cause.UNBOUNDED: (-7, "The problem appears unbounded: the cost keeps falling as the variables grow."),
    Cause.STALLED: (-7, "No further progress is possible, but the tolerances are not met."),
    Cause.ROUNDING: (-7, "The errors are as small as rounding allows, but the tolerances ask for less."),
    Cause.FACTORISATION: (-5, "The Newton system could not be factorised."),
    Cause.NOT_CONVEX: (-5, "The cost is not convex with these data, and ADMM needs a convex one."),
    Cause.CALLBACK_ERROR: (-200, "A C function of the model returned an error code."),
    Cause.QPS_SOLVED: (1, "SQP has solved the QPs that it was allowed. It need not have converged."),
    Cause.LEAST_VIOLATION: (1, "SQP's last QP was infeasible, so it took the step that violates the least."),
    Cause.QP_FAILED: (-8, "A QP of SQP could not be solved, even with its constraints relaxed."),
    Cause.CUT_OFF: (0, "A node of branch-and-bound cannot improve the best plan. No solve ends with this."),
    Cause.NO_INTEGER_IN_BOUNDS: (
        -7,
        "The problem is infeasible: no whole number lies within an integer's bounds.",
    ),
    Cause.NO_INTEGER_PLAN: (
        -7,
        "The problem is infeasible for every choice of the integers, but not when relaxed.",
    ),
    Cause.NODE_LIMIT: (0, "The node limit was reached. If info.gap is finite, this is the best plan so far."),
    Cause.NO_EQUILIBRIUM: (-7, "The point is stationary for both players, but no minimum for one of them."),
    Cause.NODES_FAILED: (
        0,
        "Some nodes failed, so a better plan may exist. If info.gap is finite, this is the best one found.",
    ),
}

# The macros of a solver's C header. Those of flags that nlpgen never returns let FORCESPRO programs compile.
FLAG_NAMES = {
    "OPTIMAL": 1,
    "MAXITREACHED": 0,
    "TIMEOUT": 2,
    "INVALID_NUM_INEQ_ERROR": -4,
    "FACTORIZATION_ERROR": -5,
    "BADFUNCEVAL": -6,
    "NOPROGRESS": -7,
    "QP_FAILED": -8,
    "BADFUNCEVAL_AT_START": -10,
    "PARAM_VALUE_ERROR": -11,
    "NOT_PREPARED": -12,
    "LICENSE_ERROR": -100,
    "CALLBACK_ERROR": -200,
}


class Quantity(IntEnum):
    """What can be read from the last solve, for each row of a stage."""

    PRIMAL = 0
    NL_LB_VAR_DUAL = 1
    NL_UB_VAR_DUAL = 2
    LOWER_BOUND = 3
    UPPER_BOUND = 4
    STATIONARITY = 5
    NL_EQ_DUAL = 6
    EQ_RESIDUAL = 7
    NL_IP_INEQ_DUAL = 8
    NL_INEQ_SLACK = 9
    INEQ_VIOLATION = 10  # negative below hl, positive above hu
    FAULT = 11  # not by rows: function, stage, and row or order of the derivative


INFO_FIELDS = (
    InfoField("it", True, "iterations"),
    InfoField("res_eq", False, "largest violation of an equality"),
    InfoField("res_ineq", False, "largest violation of an inequality or bound"),
    InfoField("rsnorm", False, "largest entry of the Lagrangian's gradient"),
    InfoField("rcompnorm", False, "largest product of a multiplier and the distance to its bound"),
    InfoField("pobj", False, "cost, including the penalties of soft constraints"),
    InfoField("mu", False, "mean product of a multiplier and the distance to its bound"),
    InfoField("solvetime", False, "seconds in the solver; 0 unless `timing` is on"),
    InfoField("fevalstime", False, "the part of solvetime spent in the model's functions"),
    InfoField("cause", True, "why the solve ended, in more detail than the exit flag"),
    InfoField("factorisations", True, "factorisations of the Newton system"),
    InfoField("restoration_it", True, "iterations that sought feasibility alone"),
)

# report_ending in solvers/abi/settings.c writes these, so every method has them.
COMMON_INFO_FIELDS = tuple(
    field
    for field in INFO_FIELDS
    if field.name not in ("mu", "fevalstime", "factorisations", "restoration_it")
)

# Advice that `explain` gives for several causes and methods.
RESCALE = (
    "Choose units in which the variables, the constraints and the cost are of similar size, "
    "and check any scales that you have given (docs/models.md, Scales)."
)
DOMAIN = "Bound the variables so that sqrt, log, powers and divisions stay strictly inside their domains."
