"""Every option, declared once. Validation and the tables of docs/options.md derive from this."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from nlpgen._core.schemes import SCHEMES
from nlpgen.describe.conversion import float_array, index_array, real_number, reject, whole_number
from nlpgen.describe.external import file_paths
from nlpgen.describe.identifiers import c_identifier

Check = Callable[[str, Any], Any]  # (label, value as given) -> value in its normal form
INTEGRATOR_SPELLINGS = {"RK2": "ERK2", "RK3": "ERK3", "RK4": "ERK4"}
MAX_INTEGRATOR_STEPS = 10_000
FIRST_ORDER_MAXIT = 50_000
_LARGEST_C_INT = 2**31 - 1
_FLOAT_TOLERANCES = {
    "ToleranceStationarity": 1e-2,
    "ToleranceEqualities": 1e-4,
    "ToleranceInequalities": 1e-4,
    "ToleranceComplementarity": 1e-3,
}


@dataclass(frozen=True)
class Option:
    name: str  # with dots; in an option without effect, * stands for any ending
    default: Any
    check: Check | None  # None for an option that is accepted and has no effect
    meaning: str
    float_default: Any = None  # where it differs, if the solver or the model computes in float


def _flag(what: str, value: Any) -> bool:
    return real_number(what, value) != 0


def _whole(least: int, most: int) -> Check:
    return lambda what, value: whole_number(what, value, least, most)


def _level(highest: int) -> Check:
    """A level past the highest asks for the most there is."""
    return lambda what, value: min(whole_number(what, value), highest)


def _positive(what: str, value: Any) -> float:
    if (number := real_number(what, value)) <= 0:
        reject(what, value, "a positive number")
    return number


def _not_negative(what: str, value: Any) -> float:
    if (number := real_number(what, value)) < 0:
        reject(what, value, "0 or a positive number")
    return number


def _between(least: float, most: float) -> Check:
    def check(what: str, value: Any) -> float:
        if not least < (number := real_number(what, value)) < most:
            reject(what, value, f"a number between {least:g} and {most:g}")
        return number

    return check


def _one_of(*choices: str, aliases: dict[str, str] | None = None) -> Check:
    spellings = {choice: choice for choice in choices} | (aliases or {})
    by_lower_case = {spelling.lower(): choice for spelling, choice in spellings.items()}

    def check(what: str, value: Any) -> str:
        name = getattr(value, "name", value)  # nlp.integrators.RK4 serves as well as its name
        if not isinstance(name, str) or name.lower() not in by_lower_case:
            reject(what, value, "one of " + ", ".join(choices))
        return by_lower_case[name.lower()]

    return check


def _lanes(what: str, value: Any) -> int:
    if (lanes := whole_number(what, value)) not in (0, 1, 2, 4, 8):
        reject(what, value, "0, 1, 2, 4 or 8")
    return lanes


def _arguments(what: str, value: Any) -> tuple[str, ...]:
    try:
        arguments = tuple(shlex.split(value) if isinstance(value, str) else value)
    except (TypeError, ValueError):
        reject(what, value, "a list of strings")
    if not all(isinstance(argument, str) for argument in arguments):
        reject(what, value, "a list of strings")
    return arguments


def _command(what: str, value: Any) -> tuple[str, ...]:
    """The path of a program needs no quotes."""
    if isinstance(value, os.PathLike) or (isinstance(value, str) and os.path.isfile(value)):
        return (os.fspath(value),)
    return _arguments(what, value)


def _triple(what: str, value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"\w[\w.]*(-[\w.]+)+", value, re.ASCII):
        reject(what, value, 'a target triple, such as "arm-none-eabi" or "aarch64-linux-gnu"')
    return value


def _files(what: str, value: Any) -> Any:
    return file_paths(what, value) if value else None


def _tolerance(name: str, default: float, of: str, key: str) -> Option:
    meaning = f"Tolerance on {of}. If not positive, `solve` takes `{key}`."
    return Option(name, default, real_number, meaning, _FLOAT_TOLERANCES[key])


def _without_effect(reason: str, names: str) -> tuple[Option, ...]:
    return tuple(Option(name, None, None, reason) for name in names.split())


integrator_name = _one_of(*SCHEMES, aliases=INTEGRATOR_SPELLINGS)
_search_order = _one_of("BEST_FIRST", "BREADTH_FIRST", "DEPTH_FIRST")
_precision = _one_of("double", "float")

_DECLARED = (
    Option(
        "name",
        "FORCES_NLP_solver",
        c_identifier,
        "Of the solver, its folder and its C symbols: a C identifier.",
    ),
    Option(
        "solvemethod",
        "PDIP_NLP",
        _one_of("PDIP_NLP", "SQP_NLP", "PANOC", "ADMM", aliases={"PDIP": "PDIP_NLP"}),
        "`PDIP_NLP`, the interior-point method; [`SQP_NLP`](sqp.md); [`PANOC`](panoc.md); or "
        "[`ADMM`](admm.md).",
    ),
    Option(
        "maxit",
        200,
        _whole(0, _LARGEST_C_INT),
        "The most iterations of a solve; with SQP, of each QP. Unset, PANOC and ADMM take "
        f"{FIRST_ORDER_MAXIT}.",
    ),
    Option(
        "tunable",
        0,
        _flag,
        "`solve` takes the settings that the [autotuner](learning.md#tuning-the-solver) fits.",
    ),
    Option("parametric_iterations", 0, _flag, "`solve` takes `maxit`."),
    Option("solver_timeout", 0, _flag, "`solve` takes `solver_timeout`, in seconds."),
    Option("printlevel", 0, _level(2), "0 is silent, 1 prints a line a solve, 2 a line an iteration."),
    Option("optlevel", 2, _level(3), "0 builds quickest, 1 gives the smallest code, 2 and 3 the fastest."),
    Option(
        "sensitivities",
        None,
        _flag,
        "Include the code of [derivatives](learning.md). Unset, the interior-point method in double has it, "
        "unless `optlevel` is 1 or a `Problem` is very large.",
    ),
    Option("timing", 1, _flag, "Measure the times in `info`."),
    Option("overwrite", 1, _flag, "0 refuses to replace another solver of this name. Nothing prompts."),
    Option("mu0", None, _positive, "The first barrier parameter. Unset, the solver chooses."),
    Option(
        "init",
        0,
        _whole(0, 2),
        "With 2, `solve` [takes](solving.md#guesses-by-stage) `z_init_00`, ... "
        "0 and 1 have no effect: `x0` is the start.",
    ),
    Option(
        "floattype",
        "double",
        _precision,
        "The [precision](single-precision.md) of the solver: `double` or `float`.",
    ),
    Option(
        "callback_floattype",
        None,
        _precision,
        "That of the model's functions. Unset, it is `floattype`, or what its C functions declare.",
    ),
    Option("customParams", 0, _flag, "[C functions](c-functions.md) get a pointer of yours as p."),
    Option(
        "exportBFGS",
        0,
        _level(2),
        "`solve` [returns](solving.md#bfgs-matrices) the BFGS matrices: 1 their diagonals, 2 all of them.",
    ),
    _tolerance("nlp.TolStat", 1e-5, "stationarity", "ToleranceStationarity"),
    _tolerance("nlp.TolEq", 1e-6, "equalities", "ToleranceEqualities"),
    _tolerance("nlp.TolIneq", 1e-6, "inequalities", "ToleranceInequalities"),
    _tolerance("nlp.TolComp", 1e-6, "complementarity", "ToleranceComplementarity"),
    Option(
        "nlp.hessian_approximation",
        None,
        _one_of("exact", "gauss-newton", "bfgs"),
        "`exact`, `bfgs`, or `gauss-newton`, which needs an `LSobjective` on every stage that has a cost. "
        "Unset, it is `bfgs` with C functions, `exportBFGS` or `nlp.parametricBFGSinit`, else `exact`; "
        "SQP prefers `gauss-newton`.",
    ),
    Option(
        "nlp.bfgs_init",
        None,
        float_array,
        "The first BFGS matrix of a stage, nvar x nvar. Wins over `model.bfgs_init`. "
        "Neither has an effect with another Hessian.",
    ),
    Option(
        "nlp.parametricBFGSinit",
        0,
        _flag,
        "`solve` [takes](solving.md#bfgs-matrices) the first BFGS matrices.",
    ),
    Option("nlp.stack_parambounds", 0, _flag, "`solve` takes `lb` for all stages, not `lb01`, `lb02`, ..."),
    Option(
        "nlp.other_srcs", None, _files, "Further files for [C functions](c-functions.md), as `add_auxiliary`."
    ),
    Option(
        "nlp.integrator.type",
        "ERK4",
        integrator_name,
        "For `continuous_dynamics`: `ForwardEuler`, `ERK2` (midpoint), `ERK3`, `ERK4`, or the implicit "
        "`BackwardEuler`, `IRK2` and `IRK4`.",
    ),
    Option("nlp.integrator.Ts", None, _positive, "The time from a stage to the next."),
    Option("nlp.integrator.nodes", 1, _whole(1, MAX_INTEGRATOR_STEPS), "The integration steps within `Ts`."),
    Option("sqp_nlp.maxqps", 1, _whole(1, _LARGEST_C_INT), "The most QPs of a solve."),
    _tolerance(
        "sqp_nlp.TolStat", 1e-6, "stationarity for SQP, in place of `nlp.TolStat`", "ToleranceStationarity"
    ),
    _tolerance("sqp_nlp.TolEq", 1e-6, "equalities for SQP, in place of `nlp.TolEq`", "ToleranceEqualities"),
    Option("sqp_nlp.reg_hessian", 5e-9, _not_negative, "Added to the diagonal of each QP's Hessian."),
    Option("sqp_nlp.use_line_search", 1, _flag, "0 takes full steps. BFGS always searches."),
    Option(
        "sqp_nlp.qpinit",
        0,
        _whole(0, 1),
        "Where a QP without a predecessor starts: 0 at the iterate, 1 between the bounds.",
    ),
    Option(
        "sqp_nlp.qp_method",
        "general",
        _one_of("general", "fast"),
        "`general`, the interior-point method, or [`fast`](sqp.md#sqp-fast), which is ADMM with the options "
        "`admm.*`.",
    ),
    Option(
        "minlp.int_gap_tol",
        1e-3,
        _not_negative,
        "The [search](integers.md) ends when no plan can be better by more.",
    ),
    Option(
        "minlp.max_num_nodes",
        10000,
        _whole(0, 10**9),
        "The most nodes of a search. The root is always solved.",
    ),
    Option(
        "minlp.seq_search_strat",
        "BEST_FIRST",
        _search_order,
        "`BEST_FIRST`, `BREADTH_FIRST` or `DEPTH_FIRST`.",
    ),
    Option("minlp.par_search_strat", "BEST_FIRST", _search_order, "The same, once several threads search."),
    Option(
        "minlp.max_num_threads", 4, _whole(0, 64), "Each has a workspace. With 0 or 1 the C needs no threads."
    ),
    Option(
        "minlp.output_relaxation",
        0,
        _flag,
        "Each output comes again, with `_relax`, for the root's relaxation.",
    ),
    Option("minlp.round_root", 1, _flag, "Round the root's relaxation for a first plan."),
    Option("minlp.int_guess", 0, _flag, "`solve` takes a first plan."),
    Option(
        "minlp.int_guess_stage_vars",
        None,
        index_array,
        "The entries of z that it covers, counted from 1. Unset, all integers.",
    ),
    Option("minlp.numThreadsBnB", 1, _whole(1, 64), "The default of that key of `solve`."),
    Option("minlp.parallelStrategy", 0, _whole(0, 1), "The same."),
    Option("minlp.solver_timeout", 1.0, real_number, "The same."),
    Option("admm.rho", 0.1, _positive, "The first step size of [ADMM](admm.md), for the scaled problem."),
    Option("admm.alpha", 1.6, _between(0, 2), "ADMM's over-relaxation."),
    Option("admm.scaling", 1, _flag, "Scale the rows and the variables."),
    Option("admm.adaptive_rho", 1, _flag, "Adapt the step sizes, which takes new factorisations."),
    Option("admm.adaptation_period", 20, _positive, "The iterations before the first adaptation."),
    Option(
        "admm.polish", 1, _flag, "Solve for the active set once it has settled. That takes a second factor."
    ),
    Option(
        "admm.polishing_patience", 3, _positive, "The iterations with one active set before that is tried."
    ),
    Option(
        "admm.linear_solver",
        "direct",
        _one_of("direct", "indirect"),
        "`direct` factorises; `indirect` uses conjugate gradients, and does not polish.",
    ),
    Option("admm.division_free", 0, _flag, "The solver holds no divide instruction."),
    Option(
        "admm.policy_offset",
        0.0,
        real_number,
        "The constant of the [step-size policy](learning.md#tuning-the-solver).",
    ),
    Option("admm.policy_slack", 0.0, real_number, "The policy's weight on a row's slack."),
    Option("admm.policy_residual", 0.0, real_number, "The policy's weight on its residual."),
    Option("admm.policy_multiplier", 0.0, real_number, "The policy's weight on its multiplier."),
    Option(
        "panoc.lbfgs_memory",
        40,
        _whole(1, 200),
        "The steps that [PANOC](panoc.md)'s L-BFGS remembers; for a `Problem`, at most twice its variables.",
    ),
    Option("panoc.initial_penalty", None, _positive, "The first penalty. Unset, the solver chooses."),
    Option("panoc.penalty_factor", 5.0, _between(1, 1e6), "The factor by which the penalty grows."),
    Option(
        "panoc.sufficient_decrease",
        0.3,
        _between(0, 1),
        "A violation that falls to this share leaves the penalty as it is.",
    ),
    Option("panoc.initial_tolerance", 0.1, _positive, "The first inner problem's tolerance on stationarity."),
    Option(
        "panoc.tolerance_factor",
        0.1,
        _between(0, 1),
        "The inner tolerance falls by this factor, to `nlp.TolStat`.",
    ),
    Option(
        "panoc.max_inner_iterations",
        2000,
        _whole(1, _LARGEST_C_INT),
        "The most iterations before the multipliers are updated.",
    ),
    Option(
        "panoc.max_outer_iterations", 100, _whole(1, _LARGEST_C_INT), "The most updates of the multipliers."
    ),
    Option(
        "panoc.penalty_rows",
        None,
        index_array,
        "The rows of a stage-wise model's `ineq` that get a penalty but no multiplier.",
    ),
    Option("build.lanes", 0, _lanes, "Stages a vector: 1 (plain C99), 2, 4 or 8. 0 suits the processor."),
    Option("build.flags", (), _arguments, "Further arguments of the compiler, also given when linking."),
    Option(
        "build.compiler", (), _command, "The [compiler](solver-folders.md#the-compiler), in place of `CC`."
    ),
    Option(
        "build.target",
        None,
        _triple,
        "A machine to [cross-compile](embedded.md) for too, such as `arm-none-eabi`.",
    ),
    Option(
        "build.target_compiler",
        (),
        _command,
        "The compiler for that machine. Unset, `build.target` finds one.",
    ),
    Option("build.target_flags", (), _arguments, "Its arguments, in place of `build.flags`."),
    Option(
        "max_num_mem",
        1,
        _level(256),
        "How many memories `S_internal_mem` has for [callers in C](c-interface.md).",
    ),
    *_without_effect("Solvers are built locally and need no licence.", "server license.* useFloatingLicense"),
    *_without_effect("There is no MATLAB or Simulink interface.", "BuildSimulinkBlock MEXinterface.*"),
    *_without_effect(
        "The build suits the machine that runs it; see `build.lanes`, `build.flags` and `build.target`.",
        "cleanup nohash platform gnu sse avx optimize_* embedded_timing",
    ),
    *_without_effect(
        "A solve runs on one thread, in a workspace of its own.",
        "threadSafeStorage parallel nlp.max_num_threads",
    ),
    *_without_effect(
        "They tune parts that nlpgen designs differently.",
        "noVariableElimination forcenonconvex warmstart linesearch.* nlp.linear_solver nlp.checkFunctions "
        "nlp.ad_tool nlp.BarrStrat nlp.integrator.attempt_subsystem_exploitation "
        "nlp.integrator.reuseNewtonJacobian nlp.integrator.differentiation_method",
    ),
    *_without_effect(
        "They belong to other solve methods.",
        "accuracy.* mip.* sqp_nlp.maxSQPit sqp_nlp.rti sqp_nlp.qp_timeout",
    ),
)

OPTIONS = {option.name: option for option in _DECLARED}
GROUPS = {name[:end] for name in OPTIONS for end, letter in enumerate(name) if letter == "."}
_PATTERNS = [option for option in _DECLARED if "*" in option.name]


def find_option(name: str) -> Option | None:
    return OPTIONS.get(name) or next((o for o in _PATTERNS if fnmatchcase(name, o.name)), None)
