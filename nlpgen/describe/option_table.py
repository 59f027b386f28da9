"""The options that belong to no single method. Each method's file in _methods/ declares its own."""

from __future__ import annotations

from nlpgen._core.options import Check, Need, Option
from nlpgen._core.registry import register_options
from nlpgen._core.schemes import SCHEMES
from nlpgen._core.settings import TOLERANCE_KEYS, Settings
from nlpgen.describe import option_checks as checks
from nlpgen.describe.identifiers import c_identifier
from nlpgen.describe.option_checks import flag, level, one_of, whole

DEFAULT_NAME = "FORCES_NLP_solver"
MAX_INTEGRATOR_STEPS = 10_000
_FLOAT_TOLERANCES = {"stationarity": 1e-2, "equalities": 1e-4, "inequalities": 1e-4, "complementarity": 1e-3}

integrator_name = one_of(*SCHEMES, aliases={"RK2": "ERK2", "RK3": "ERK3", "RK4": "ERK4"})
_precision = one_of("double", "float")
_ODE = Need(lambda settings: settings.integrates, "the problem has no continuous_dynamics")
_OPTIONAL_TIMEOUT = Need(
    lambda settings: settings["solver_timeout"] or not settings.method.timeout,
    "this method always takes a time limit, which a negative value removes",
)


def _uses_bfgs_or_has_warned(settings: Settings) -> bool:
    """A stage-wise model drops a matrix that it cannot use, with a warning of its own."""
    return settings.hessian == "bfgs" or (settings.structure.has_stages and settings.bfgs_init is None)


def tolerance(name: str, default: float, kind: str, remark: str = "") -> Option:
    meaning = f"Tolerance on {kind}{remark}. If not positive, `solve` takes `{TOLERANCE_KEYS[kind]}`."
    return Option(name, default, checks.real, meaning, float_default=_FLOAT_TOLERANCES[kind])


def _without_effect(reason: str, names: str) -> tuple[Option, ...]:
    return tuple(Option(name, None, None, reason) for name in names.split())


register_options(
    Option("name", DEFAULT_NAME, Check("str", c_identifier), "Names the folder and the C symbols."),
    Option("solvemethod", "PDIP_NLP", checks.solvemethod, "The [method](methods.md) of the solver."),
    Option("maxit", 200, whole(0), "The most iterations of a solve; with SQP, of each QP.", "MAXIT"),
    Option("tunable", 0, flag, "`solve` takes what the [autotuner](learning.md#tuning-the-solver) fits."),
    Option("parametric_iterations", 0, flag, "`solve` takes `maxit`."),
    Option("solver_timeout", 0, flag, "`solve` takes `solver_timeout`, in seconds.", needs=_OPTIONAL_TIMEOUT),
    Option("printlevel", 0, level(2), "1 prints a line a solve, 2 a line an iteration.", "PRINTLEVEL"),
    Option("optlevel", 2, level(3), "0 builds quickest, 1 gives the smallest code, 2 and 3 the fastest."),
    Option(
        "sensitivities",
        None,
        flag,
        "Include the code of [derivatives](learning.md). Unset, the interior-point method in double has it, "
        "unless `optlevel` is 1 or a `Problem` is very large.",
        needs=Need(lambda s: s.sensitivities == s["sensitivities"], "the problem has no parameters"),
    ),
    Option("timing", 1, flag, "Measure the times in `info`.", "TIMING"),
    Option("overwrite", 1, flag, "0 refuses to replace another solver of this name. Nothing prompts."),
    Option(
        "init",
        0,
        whole(0, 2),
        "With 2, `solve` [takes](solving.md#guesses-by-stage) `z_init_00`, ... "
        "0 and 1 have no effect: `x0` is the start.",
        needs=Need(lambda settings: settings["init"] != 1, "a solve starts from x0"),
        stagewise=True,
    ),
    Option("floattype", "double", _precision, "The [precision](single-precision.md): `double` or `float`."),
    Option(
        "callback_floattype",
        None,
        _precision,
        "That of the model's functions. Unset, it is `floattype`, or what its C functions declare.",
        stagewise=True,
    ),
    Option("customParams", 0, flag, "[C functions](c-functions.md) get your pointer as p.", stagewise=True),
    Option(
        "exportBFGS",
        0,
        level(2),
        "`solve` [returns](solving.md#bfgs-matrices) the BFGS matrices: 1 their diagonals, 2 all of them.",
        "BFGS_OUTPUTS",
        stagewise=True,
    ),
    tolerance("nlp.TolStat", 1e-5, "stationarity"),
    tolerance("nlp.TolEq", 1e-6, "equalities"),
    tolerance("nlp.TolIneq", 1e-6, "inequalities"),
    tolerance("nlp.TolComp", 1e-6, "complementarity"),
    Option(
        "nlp.hessian_approximation",
        None,
        one_of("exact", "gauss-newton", "bfgs"),
        "`exact`, `bfgs`, or `gauss-newton`, which needs an `LSobjective` on every stage that has a cost. "
        "Unset, it is `bfgs` with C functions, `exportBFGS` or `nlp.parametricBFGSinit`, else `exact`; "
        "SQP prefers `gauss-newton`. A problem without stages always has `exact`.",
        needs=Need(
            lambda settings: settings.hessian == settings["nlp.hessian_approximation"],
            "this method or kind of problem has no choice of Hessian",
        ),
    ),
    Option(
        "nlp.bfgs_init",
        None,
        checks.matrix,
        "The first BFGS matrix of a stage, nvar x nvar. Wins over `model.bfgs_init`. "
        "Neither has an effect with another Hessian.",
        needs=Need(_uses_bfgs_or_has_warned, "the solver does not use BFGS"),
    ),
    Option(
        "nlp.parametricBFGSinit",
        0,
        flag,
        "`solve` [takes](solving.md#bfgs-matrices) the first BFGS matrices.",
        "BFGS_INPUTS",
        stagewise=True,
    ),
    Option("nlp.stack_parambounds", 0, flag, "`solve` takes one `lb`, not `lb01`, ...", stagewise=True),
    Option("nlp.other_srcs", None, checks.files, "More files, as with `add_auxiliary`.", stagewise=True),
    Option(
        "nlp.integrator.type",
        "ERK4",
        integrator_name,
        "For `continuous_dynamics`: `ForwardEuler`, `ERK2` (midpoint), `ERK3`, `ERK4`, or the implicit "
        "`BackwardEuler`, `IRK2` and `IRK4`.",
        needs=_ODE,
    ),
    Option("nlp.integrator.Ts", None, checks.positive, "The time from a stage to the next.", needs=_ODE),
    Option("nlp.integrator.nodes", 1, whole(1, MAX_INTEGRATOR_STEPS), "The steps within `Ts`.", needs=_ODE),
    Option("build.lanes", 0, checks.lanes, "Stages a vector: 1 (plain C99), 2, 4 or 8. 0 suits the machine."),
    Option("build.flags", (), checks.arguments, "Further arguments for compiling and linking."),
    Option("build.compiler", (), checks.command, "The [compiler](solver-folders.md#the-compiler), for `CC`."),
    Option("build.target", None, checks.triple, "A machine to [cross-compile](embedded.md) for too."),
    Option("build.target_compiler", (), checks.command, "Its compiler. Unset, `build.target` finds one."),
    Option("build.target_flags", (), checks.arguments, "Its arguments, in place of `build.flags`."),
    Option("max_num_mem", 1, level(256), "The memories in `S_internal_mem`, for [C](c-interface.md)."),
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
