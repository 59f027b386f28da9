# Written by `python -m tests.editor.write_stubs`. Change the declarations, and run that again.
"""The options of code generation, as a program sets them. They are validated when a solver is generated."""

from collections.abc import Sequence
from os import PathLike
from typing import Literal, SupportsFloat

from numpy.typing import ArrayLike

from nlpgen._core.schemes import Scheme
from nlpgen.describe._editor_types import Settable
from collections.abc import Mapping
from copy import copy
from fnmatch import fnmatchcase
from typing import Any
import numpy as np
from nlpgen._core.notices import nearest, warn
from nlpgen._core.registry import OPTIONS, is_group
from nlpgen.describe.option_table import DEFAULT_NAME

class OptionGroup:
    """The options below one dotted prefix. Any name can be read and set, at any depth."""
    __iter__ = None
    _values: dict[str, Any]
    _prefix: str

    def __init__(self, values: dict[str, Any], prefix: str) -> None:
        ...

    def __getitem__(self, key: str) -> Any:
        ...

    def __setitem__(self, key: str, value: Any) -> None:
        ...

    def __getattr__(self, name: str) -> Any:
        ...

    def __setattr__(self, name: str, value: Any) -> None:
        ...

    def __contains__(self, key: str) -> bool:
        ...

    def __bool__(self) -> bool:
        """An unknown name reads as a group too, which is false until something in it is set."""

    def __dir__(self) -> list[str]:
        ...

    def __repr__(self) -> str:
        ...

class CodeOptions(OptionGroup):
    """The options of `generate_solver`, which are set as attributes. docs/options.md lists them.

    Args:
        name: Of the solver, its folder and its C symbols. It must be a C identifier.

    Example:
        >>> options = nlpgen.CodeOptions("cart")
        >>> options.nlp.integrator.Ts = 0.1
        >>> options.maxit
        200
    """
    _presets: Mapping[str, Any] = {}

    def __init__(self, name: str=DEFAULT_NAME) -> None:
        ...

    def __copy__(self) -> CodeOptions:
        ...
    name: Settable[str, str | None]
    """Names the folder and the C symbols. The default is 'FORCES_NLP_solver'."""
    solvemethod: Settable[str, str | None]
    """The method of the solver. The default is 'PDIP_NLP'."""
    maxit: Settable[int, SupportsFloat | None]
    """The most iterations of a solve; with SQP, of each QP. The default is 200."""
    tunable: Settable[bool | float, SupportsFloat | None]
    """`solve` takes what the autotuner fits. The default is 0."""
    parametric_iterations: Settable[bool | float, SupportsFloat | None]
    """`solve` takes `maxit`. The default is 0."""
    solver_timeout: Settable[bool | float, SupportsFloat | None]
    """`solve` takes `solver_timeout`, in seconds. The default is 0."""
    printlevel: Settable[int, SupportsFloat | None]
    """1 prints a line a solve, 2 a line an iteration. The default is 0."""
    optlevel: Settable[int, SupportsFloat | None]
    """0 builds quickest, 1 gives the smallest code, 2 and 3 the fastest. The default is 2."""
    sensitivities: Settable[bool | float, SupportsFloat | None]
    """Include the code of derivatives. Unset, the interior-point method in double has it, unless `optlevel`
    is 1 or a `Problem` is very large."""
    timing: Settable[bool | float, SupportsFloat | None]
    """Measure the times in `info`. The default is 1."""
    overwrite: Settable[bool | float, SupportsFloat | None]
    """0 refuses to replace another solver of this name. Nothing prompts. The default is 1."""
    init: Settable[int, SupportsFloat | None]
    """With 2, `solve` takes `z_init_00`, ... 0 and 1 have no effect: `x0` is the start. The default is 0."""
    floattype: Settable[str, Literal['double', 'float'] | str | None]
    """The precision: `double` or `float`. The default is 'double'."""
    callback_floattype: Settable[str, Literal['double', 'float'] | str | None]
    """That of the model's functions. Unset, it is `floattype`, or what its C functions declare."""
    customParams: Settable[bool | float, SupportsFloat | None]
    """C functions get your pointer as p. The default is 0."""
    exportBFGS: Settable[int, SupportsFloat | None]
    """`solve` returns the BFGS matrices: 1 their diagonals, 2 all of them. The default is 0."""
    nlp: Settable[_NlpOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `nlp.*`."""
    build: Settable[_BuildOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `build.*`."""
    max_num_mem: Settable[int, SupportsFloat | None]
    """The memories in `S_internal_mem`, for C. The default is 1."""
    server: Any
    """Accepted without effect. Solvers are built locally and need no licence."""
    license: Settable[_LicenseOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `license.*`."""
    useFloatingLicense: Any
    """Accepted without effect. Solvers are built locally and need no licence."""
    BuildSimulinkBlock: Any
    """Accepted without effect. There is no MATLAB or Simulink interface."""
    MEXinterface: Settable[_MexinterfaceOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `MEXinterface.*`."""
    cleanup: Any
    """Accepted without effect. The build suits the machine that runs it; see `build.lanes`, `build.flags` and
    `build.target`."""
    nohash: Any
    """Accepted without effect. The build suits the machine that runs it; see `build.lanes`, `build.flags` and
    `build.target`."""
    platform: Any
    """Accepted without effect. The build suits the machine that runs it; see `build.lanes`, `build.flags` and
    `build.target`."""
    gnu: Any
    """Accepted without effect. The build suits the machine that runs it; see `build.lanes`, `build.flags` and
    `build.target`."""
    sse: Any
    """Accepted without effect. The build suits the machine that runs it; see `build.lanes`, `build.flags` and
    `build.target`."""
    avx: Any
    """Accepted without effect. The build suits the machine that runs it; see `build.lanes`, `build.flags` and
    `build.target`."""
    embedded_timing: Any
    """Accepted without effect. The build suits the machine that runs it; see `build.lanes`, `build.flags` and
    `build.target`."""
    threadSafeStorage: Any
    """Accepted without effect. A solve runs on one thread, in a workspace of its own."""
    parallel: Any
    """Accepted without effect. A solve runs on one thread, in a workspace of its own."""
    noVariableElimination: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""
    forcenonconvex: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""
    warmstart: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""
    linesearch: Settable[_LinesearchOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `linesearch.*`."""
    accuracy: Settable[_AccuracyOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `accuracy.*`."""
    mip: Settable[_MipOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `mip.*`."""
    sqp_nlp: Settable[_SqpNlpOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `sqp_nlp.*`."""
    admm: Settable[_AdmmOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `admm.*`."""
    mu0: Settable[float, SupportsFloat | None]
    """The first barrier parameter. Unset, the solver chooses."""
    minlp: Settable[_MinlpOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `minlp.*`."""
    panoc: Settable[_PanocOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `panoc.*`."""

def assigned_options(options: OptionGroup) -> dict[str, Any]:
    """What the program has set, by dotted name. Not a method, as any attribute is an option."""

def with_presets(options: CodeOptions, values: Mapping[str, Any]) -> CodeOptions:
    """A copy with values that nlpgen itself sets. They give no warning where they have no effect."""

def users_options(options: CodeOptions) -> dict[str, Any]:
    """The assigned options, except those that still have their preset values."""

def _meant(name: str) -> str | None:
    """A right name in the wrong group comes before a similar name."""

class _NlpIntegratorOptions(OptionGroup):
    type: Settable[str, Literal['ForwardEuler', 'ERK2', 'ERK3', 'ERK4', 'BackwardEuler', 'IRK2', 'IRK4'] | Scheme | str | None]
    """For `continuous_dynamics`: `ForwardEuler`, `ERK2` (midpoint), `ERK3`, `ERK4`, or the implicit
    `BackwardEuler`, `IRK2` and `IRK4`. The default is 'ERK4'."""
    Ts: Settable[float, SupportsFloat | None]
    """The time from a stage to the next."""
    nodes: Settable[int, SupportsFloat | None]
    """The steps within `Ts`. The default is 1."""
    attempt_subsystem_exploitation: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""
    reuseNewtonJacobian: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""
    differentiation_method: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""

class _NlpOptions(OptionGroup):
    TolStat: Settable[float, SupportsFloat | None]
    """Tolerance on stationarity. If not positive, `solve` takes `ToleranceStationarity`. The default is
    1e-05."""
    TolEq: Settable[float, SupportsFloat | None]
    """Tolerance on equalities. If not positive, `solve` takes `ToleranceEqualities`. The default is 1e-06."""
    TolIneq: Settable[float, SupportsFloat | None]
    """Tolerance on inequalities. If not positive, `solve` takes `ToleranceInequalities`. The default is
    1e-06."""
    TolComp: Settable[float, SupportsFloat | None]
    """Tolerance on complementarity. If not positive, `solve` takes `ToleranceComplementarity`. The default is
    1e-06."""
    hessian_approximation: Settable[str, Literal['exact', 'gauss-newton', 'bfgs'] | str | None]
    """`exact`, `bfgs`, or `gauss-newton`, which needs an `LSobjective` on every stage that has a cost. Unset,
    it is `bfgs` with C functions, `exportBFGS` or `nlp.parametricBFGSinit`, else `exact`; SQP prefers `gauss-
    newton`. A problem without stages always has `exact`."""
    bfgs_init: Settable[ArrayLike, Any | None]
    """The first BFGS matrix of a stage, nvar x nvar. Wins over `model.bfgs_init`. Neither has an effect with
    another Hessian."""
    parametricBFGSinit: Settable[bool | float, SupportsFloat | None]
    """`solve` takes the first BFGS matrices. The default is 0."""
    stack_parambounds: Settable[bool | float, SupportsFloat | None]
    """`solve` takes one `lb`, not `lb01`, ... The default is 0."""
    other_srcs: Settable[str | PathLike[str] | Sequence[str | PathLike[str]], str | PathLike[str] | Sequence[str | PathLike[str]] | None]
    """More files, as with `add_auxiliary`."""
    integrator: Settable[_NlpIntegratorOptions, OptionGroup | Mapping[str, Any]]
    """The group of options `nlp.integrator.*`."""
    max_num_threads: Any
    """Accepted without effect. A solve runs on one thread, in a workspace of its own."""
    linear_solver: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""
    checkFunctions: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""
    ad_tool: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""
    BarrStrat: Any
    """Accepted without effect. They tune parts that nlpgen designs differently."""

class _BuildOptions(OptionGroup):
    lanes: Settable[int, SupportsFloat | None]
    """Stages a vector: 1 (plain C99), 2, 4 or 8. 0 suits the machine. The default is 0."""
    flags: Settable[str | Sequence[str], str | Sequence[str] | None]
    """Further arguments for compiling and linking."""
    compiler: Settable[str | PathLike[str] | Sequence[str], str | PathLike[str] | Sequence[str] | None]
    """The compiler, for `CC`."""
    target: Settable[str, str | None]
    """A machine to cross-compile for too."""
    target_compiler: Settable[str | PathLike[str] | Sequence[str], str | PathLike[str] | Sequence[str] | None]
    """Its compiler. Unset, `build.target` finds one."""
    target_flags: Settable[str | Sequence[str], str | Sequence[str] | None]
    """Its arguments, in place of `build.flags`."""

class _LicenseOptions(OptionGroup):
    ...

class _MexinterfaceOptions(OptionGroup):
    ...

class _LinesearchOptions(OptionGroup):
    ...

class _AccuracyOptions(OptionGroup):
    ...

class _MipOptions(OptionGroup):
    ...

class _SqpNlpOptions(OptionGroup):
    maxSQPit: Any
    """Accepted without effect. They belong to other solve methods."""
    rti: Any
    """Accepted without effect. They belong to other solve methods."""
    qp_timeout: Any
    """Accepted without effect. They belong to other solve methods."""
    maxqps: Settable[int, SupportsFloat | None]
    """The most QPs of a solve. The default is 1."""
    TolStat: Settable[float, SupportsFloat | None]
    """Tolerance on stationarity, in place of `nlp.TolStat`. If not positive, `solve` takes
    `ToleranceStationarity`. The default is 1e-06."""
    TolEq: Settable[float, SupportsFloat | None]
    """Tolerance on equalities, in place of `nlp.TolEq`. If not positive, `solve` takes `ToleranceEqualities`.
    The default is 1e-06."""
    reg_hessian: Settable[float, SupportsFloat | None]
    """Added to each Hessian's diagonal. The default is 5e-09."""
    use_line_search: Settable[bool | float, SupportsFloat | None]
    """0 takes full steps. BFGS always searches. The default is 1."""
    qpinit: Settable[int, SupportsFloat | None]
    """Where a QP without a predecessor starts: 0 at the iterate, 1 between the bounds. The default is 0."""
    qp_method: Settable[str, Literal['general', 'fast'] | str | None]
    """`general`, the interior-point method, or `fast`, which is ADMM. The default is 'general'."""

class _AdmmOptions(OptionGroup):
    rho: Settable[float, SupportsFloat | None]
    """The first step size, for the scaled problem. The default is 0.1."""
    alpha: Settable[float, SupportsFloat | None]
    """The over-relaxation. The default is 1.6."""
    scaling: Settable[bool | float, SupportsFloat | None]
    """Scale the rows and the variables. The default is 1."""
    adaptive_rho: Settable[bool | float, SupportsFloat | None]
    """Adapt the step sizes, which takes new factorisations. The default is 1."""
    adaptation_period: Settable[float, SupportsFloat | None]
    """The iterations before the first adaptation. The default is 20."""
    polish: Settable[bool | float, SupportsFloat | None]
    """Solve for the active set once it has settled. That takes a second factor. The default is 1."""
    polishing_patience: Settable[float, SupportsFloat | None]
    """The iterations with one active set before polishing is tried. The default is 3."""
    linear_solver: Settable[str, Literal['direct', 'indirect'] | str | None]
    """`direct` factorises; `indirect` uses conjugate gradients, and does not polish. The default is
    'direct'."""
    division_free: Settable[bool | float, SupportsFloat | None]
    """The solver holds no divide instruction. The default is 0."""
    policy_offset: Settable[float, SupportsFloat | None]
    """The constant of the step-size policy. The default is 0.0."""
    policy_slack: Settable[float, SupportsFloat | None]
    """The policy's weight on a row's slack. The default is 0.0."""
    policy_residual: Settable[float, SupportsFloat | None]
    """The policy's weight on a row's residual. The default is 0.0."""
    policy_multiplier: Settable[float, SupportsFloat | None]
    """The policy's weight on a row's multiplier. The default is 0.0."""

class _MinlpOptions(OptionGroup):
    int_gap_tol: Settable[float, SupportsFloat | None]
    """The `info.gap` that ends a search. The default is 0.001."""
    max_num_nodes: Settable[int, SupportsFloat | None]
    """The most nodes of a search. The root is always solved. The default is 10000."""
    seq_search_strat: Settable[str, Literal['BEST_FIRST', 'BREADTH_FIRST', 'DEPTH_FIRST'] | str | None]
    """The order of the nodes: `BEST_FIRST`, `BREADTH_FIRST` or `DEPTH_FIRST`. The default is 'BEST_FIRST'."""
    par_search_strat: Settable[str, Literal['BEST_FIRST', 'BREADTH_FIRST', 'DEPTH_FIRST'] | str | None]
    """The order of the nodes once several threads search, as `minlp.seq_search_strat`. The default is
    'BEST_FIRST'."""
    max_num_threads: Settable[int, SupportsFloat | None]
    """The most threads. With 0 or 1 the C needs none. The default is 4."""
    output_relaxation: Settable[bool | float, SupportsFloat | None]
    """Each output comes again, with `_relax`, for the root. The default is 0."""
    round_root: Settable[bool | float, SupportsFloat | None]
    """Round the root's relaxation for a first plan. The default is 1."""
    int_guess: Settable[bool | float, SupportsFloat | None]
    """`solve` takes a first plan. The default is 0."""
    int_guess_stage_vars: Settable[ArrayLike, Any | None]
    """The entries of z that `int_guess` covers, counted from 1. Unset, all integers."""
    numThreadsBnB: Settable[int, SupportsFloat | None]
    """The default of that key of `solve`. The default is 1."""
    parallelStrategy: Settable[int, SupportsFloat | None]
    """The default of that key of `solve`. The default is 0."""
    solver_timeout: Settable[float, SupportsFloat | None]
    """The default of that key of `solve`, in seconds. The default is 1.0."""

class _PanocOptions(OptionGroup):
    lbfgs_memory: Settable[int, SupportsFloat | None]
    """The steps that L-BFGS remembers; for a `Problem`, at most twice its variables. The default is 40."""
    initial_penalty: Settable[float, SupportsFloat | None]
    """The first penalty, if given."""
    penalty_factor: Settable[float, SupportsFloat | None]
    """The penalty grows by this. The default is 5.0."""
    sufficient_decrease: Settable[float, SupportsFloat | None]
    """A violation that falls to this share leaves the penalty as it is. The default is 0.3."""
    initial_tolerance: Settable[float, SupportsFloat | None]
    """The first inner problem's tolerance on stationarity. The default is 0.1."""
    tolerance_factor: Settable[float, SupportsFloat | None]
    """The inner tolerance falls by this factor, to `nlp.TolStat`. The default is 0.1."""
    max_inner_iterations: Settable[int, SupportsFloat | None]
    """The most iterations before the multipliers are updated. The default is 2000."""
    max_outer_iterations: Settable[int, SupportsFloat | None]
    """The most inner solves. The default is 100."""
    penalty_rows: Settable[ArrayLike, Any | None]
    """The rows of a stage-wise model's `ineq` that get a penalty but no multiplier."""
