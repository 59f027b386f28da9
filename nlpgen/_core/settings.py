"""The frozen options: validated, typed, and free of spelling variants."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Hessian = Literal["exact", "gauss-newton", "bfgs", "none"]
Precision = Literal["double", "float"]


@dataclass(frozen=True)
class Tolerance:
    value: float  # the default, if it can be given at run time
    at_run_time: bool = False


@dataclass(frozen=True)
class BuildSettings:
    optlevel: int = 2  # 0 quickest build, 1 smallest code, 2 and 3 fastest code
    overwrite: bool = True
    lanes: int = 0  # stages a vector: 1 (plain C99), 2, 4 or 8; 0 lets the processor decide
    flags: tuple[str, ...] = ()  # further arguments of the compiler, also given when linking
    floattype: Precision = "double"
    callback_floattype: Precision = "double"  # of the model's functions
    memories: int = 1  # built into the library, for callers in C
    compiler: tuple[str, ...] = ()  # a command, in place of CC
    target: str | None = None  # a second machine, for which a static library is built too
    target_compiler: tuple[str, ...] = ()
    target_flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class SqpSettings:
    max_qps: int
    regularisation: float
    line_search: bool
    centred_start: bool


@dataclass(frozen=True)
class Rule:
    """A C file of the user's, and the headers that it includes."""

    text: bytes
    folder: str  # in the solver's
    headers: tuple[tuple[str, bytes], ...] = ()  # path and content


@dataclass(frozen=True)
class AdmmSettings:
    scales: bool
    adapts: bool
    polishes: bool
    indirect: bool
    division_free: bool


@dataclass(frozen=True)
class PanocSettings:
    memory: int
    max_inner: int
    max_outer: int
    penalty_rows: tuple[int, ...]


@dataclass(frozen=True)
class MinlpSettings:
    gap_tolerance: float
    max_nodes: int
    sequential_order: str
    parallel_order: str
    max_threads: int
    output_relaxation: bool
    round_root: bool
    takes_guess: bool
    guessed_variables: tuple[int, ...] | None  # None for all integers
    threads: int  # this and the next two are defaults of `solve`
    parallel_strategy: int
    timeout: float
    post_rounding: Rule | None
    post_branching: tuple[Rule, ...]


@dataclass(frozen=True)
class Settings:
    name: str  # a C identifier
    method: str = "PDIP_NLP"
    sqp: SqpSettings | None = None
    minlp: MinlpSettings | None = None
    admm: AdmmSettings | None = None  # also for SQP Fast
    panoc: PanocSettings | None = None
    tuning: tuple[tuple[str, float], ...] = (("mu0", 0.0),)  # by option; 0 for one that is unset
    tunable: bool = False  # `solve` takes those
    maxit: int = 200
    maxit_at_run_time: bool = False
    timeout_at_run_time: bool = False
    printlevel: int = 0
    timing: bool = True
    stationarity: Tolerance = Tolerance(1e-5)
    equalities: Tolerance = Tolerance(1e-6)
    inequalities: Tolerance = Tolerance(1e-6)
    complementarity: Tolerance = Tolerance(1e-6)
    hessian: Hessian = "exact"
    bfgs_init: tuple[tuple[float, ...], ...] | None = None  # symmetric positive definite, user's order
    bfgs_at_run_time: bool = False
    bfgs_export: int = 0  # 1 the diagonals, 2 also the strictly lower triangles
    guess_by_stage: bool = False
    sensitivities: bool = True
    stack_parambounds: bool = False
    build: BuildSettings = BuildSettings()
