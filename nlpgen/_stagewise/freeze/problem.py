"""The frozen problem: traced, validated and immutable, in the user's order of variables and rows.

Equal functions are one object, and so are equal stages: later steps tell kinds apart by identity.
Every function is an SX function with dense column arguments and one dense column result.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import casadi as ca

from nlpgen._core.epigraph import Slack
from nlpgen._core.schemes import Scheme


@dataclass(frozen=True, eq=False)
class Integrator:
    """Dynamics that integrate an ODE: y = start(z, p), `steps` steps of y' = rate, then finish."""

    start: ca.Function  # (z, p) -> y
    rate: ca.Function  # (y, z, p) -> dy/dt
    finish: ca.Function  # (y, z, p) -> the rows of eq
    scheme: Scheme
    steps: int
    step_length: float  # a symbolic length is a factor of `rate`, and this is then 1


@dataclass(frozen=True)
class Limits:
    """One side of the bounds on a stage's variables or inequalities."""

    values: tuple[float, ...]  # one a row; infinite where there is none, or where it comes at run time
    run_time_rows: tuple[int, ...] = ()  # in the order in which `solve` receives them


NO_LIMITS = Limits(())


@dataclass(frozen=True)
class Penalty:
    """A soft row may pass either of its bounds by s >= 0, at the cost linear s + quadratic s^2 / 2."""

    row: int
    linear: float
    quadratic: float


@dataclass(frozen=True)
class Coupling:
    """The matrix E of `E z_next = eq(z)`, row by row, as (column, value) pairs without zeros."""

    rows: tuple[tuple[tuple[int, float], ...], ...]


@dataclass(frozen=True, eq=False)
class StageEpigraph:
    """A stage's functions with slacks for their kinks. Each takes (z, p, slacks)."""

    cost: ca.Function
    inequalities: ca.Function
    rows: ca.Function  # Each is at most 0.
    slacks: tuple[Slack, ...]  # Their result 0 is the cost, and the others are the inequalities.
    rests_on_bounds: bool


@dataclass(frozen=True, eq=False)
class Stage:
    nvar: int
    npar: int
    cost: ca.Function  # (z, p) -> scalar; zero for a stage without a cost
    residuals: ca.Function | None  # (z, p) -> r, where the cost is r'r / 2
    dynamics: ca.Function | Integrator | None  # (z, p) -> the rows of eq; None when there are none
    coupling: Coupling  # towards the next stage; no rows when there are no dynamics
    inequalities: ca.Function  # (z, p) -> h, possibly without rows
    lb: Limits = NO_LIMITS
    ub: Limits = NO_LIMITS
    hl: Limits = NO_LIMITS
    hu: Limits = NO_LIMITS
    soft_bounds: tuple[Penalty, ...] = ()
    soft_inequalities: tuple[Penalty, ...] = ()
    # The user's own Jacobians of the cost, the dynamics and the inequalities: (z, p) -> column by column.
    jacobians: tuple[ca.Function | None, ...] = (None, None, None)
    integers: tuple[int, ...] = ()
    scales: tuple[float, ...] = ()  # one a variable, 0 where the solver chooses; empty if none is given
    epigraph: StageEpigraph | None = None  # derive/reformulation.py adds it

    @property
    def slacks(self) -> tuple[Slack, ...]:
        return self.epigraph.slacks if self.epigraph else ()

    @property
    def epigraph_rows(self) -> int:
        return int(self.epigraph.rows.numel_out(0)) if self.epigraph else 0

    @property
    def nh(self) -> int:
        return len(self.hl.values)

    @property
    def neq(self) -> int:
        return len(self.coupling.rows)


OutputKind = Literal[
    "primal", "nl_eq_dual", "nl_lb_var_dual", "nl_ub_var_dual", "nl_ip_ineq_dual", "nl_ineq_slack"
]


@dataclass(frozen=True)
class Output:
    """One flat vector that `solve` returns: for each part, the given rows of the given stage."""

    key: str
    kind: OutputKind
    parts: tuple[tuple[int, tuple[int, ...]], ...]  # (stage, rows)


@dataclass(frozen=True)
class UserFiles:
    contents: Mapping[str, bytes]  # by their paths in the solver folder
    sources: tuple[str, ...]
    linked: tuple[str, ...]  # objects among `contents`, then the absolute paths of shared libraries
    origins: tuple[str, ...] = ()  # the paths from which they were read


@dataclass(frozen=True)
class Callbacks:
    """C functions of the user's. Their results add to those of the stages' functions, which are zero."""

    names: tuple[str | None, ...]  # for the cost, the dynamics and the inequalities
    is_main: bool  # one function serves all three
    returns_code: bool
    custom_parameters: bool
    files: UserFiles


@dataclass(frozen=True)
class Rule:
    """A C file of the user's for branch-and-bound, and the headers that it includes."""

    function: str  # the name that it defines
    text: bytes
    folder: str  # its place in the solver's folder
    headers: tuple[tuple[str, bytes], ...] = ()  # path and content


@dataclass(frozen=True, eq=False)
class FrozenProblem:
    stages: tuple[Stage, ...]
    xinitidx: tuple[int, ...]
    xfinalidx: tuple[int, ...]
    outputs: tuple[Output, ...]  # x1, x2, ... unless the user declared others
    callbacks: Callbacks | None = None
    post_rounding: Rule | None = None
    post_branching: tuple[Rule, ...] = ()

    @property
    def has_scales(self) -> bool:
        return any(stage.scales for stage in self.stages)

    def has_callback(self, role: int) -> bool:
        """Whether a C function gives the cost (0), the dynamics (1) or the inequalities (2)."""
        return bool(self.callbacks and self.callbacks.names[role])
