# Written by `python -m tests.editor.write_stubs`. Change the declarations, and run that again.

from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

from nlpgen.describe._editor_types import Settable, StagedArray, StagedCount, StagedFunction, StagedSoft
from nlpgen.describe.external import ExternalFunctions
from nlpgen.describe.soft import Soft

class ModelAttributes:
    N: Settable[int, SupportsFloat | None]
    """The number of stages."""
    xinitidx: Any
    """The entries of the first stage's z that `solve` fixes to xinit."""
    xfinalidx: Any
    """The entries of the last stage's z that `solve` fixes to xfinal."""
    bfgs_init: Any
    """The first BFGS matrix, as with the option `nlp.bfgs_init`."""
    extfuncs: Settable[ExternalFunctions, Any]
    """The C files of single functions: its `objective`, `dynamics` and `inequalities`."""
    minlpPostRounding: Any
    """C text or a C file that changes rounded integers. See docs/integers.md."""
    minlpPostBranching: Any
    """A list of C texts or files that tighten the bounds after a branching."""
    nvar: Settable[StagedCount, SupportsFloat | Sequence[Any] | None]
    """The length of z, a stage's variables. It may be set by stage, with N entries."""
    nvarN: Settable[Any, SupportsFloat | Sequence[Any] | None]
    """Replaces the last entry of `nvar`."""
    npar: Settable[StagedCount, SupportsFloat | Sequence[Any] | None]
    """The length of p, a stage's parameters. It may be set by stage, with N entries."""
    nparN: Settable[Any, SupportsFloat | Sequence[Any] | None]
    """Replaces the last entry of `npar`."""
    nh: Settable[StagedCount, SupportsFloat | Sequence[Any] | None]
    """The number of rows of `ineq`. Unset, it is what that returns. It may be set by stage, with N
    entries."""
    nhN: Settable[Any, SupportsFloat | Sequence[Any] | None]
    """Replaces the last entry of `nh`."""
    neq: Settable[StagedCount, SupportsFloat | Sequence[Any] | None]
    """The number of rows of the dynamics. It may be set by stage, with N-1 entries."""
    objective: Settable[StagedFunction, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """The cost, a function of (z) or (z, p). It may be set by stage, with N entries."""
    objectiveN: Settable[Any, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """Replaces the last entry of `objective`."""
    LSobjective: Settable[StagedFunction, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """Residuals r(z) or r(z, p), which cost r'r/2. It may be set by stage, with N entries."""
    LSobjectiveN: Settable[Any, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """Replaces the last entry of `LSobjective`."""
    ineq: Settable[StagedFunction, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """h(z) or h(z, p), which must lie between hl and hu. It may be set by stage, with N entries."""
    ineqN: Settable[Any, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """Replaces the last entry of `ineq`."""
    eq: Settable[StagedFunction, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """The dynamics: E z_next = eq(z) or eq(z, p). It may be set by stage, with N-1 entries."""
    continuous_dynamics: Settable[StagedFunction, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """dx/dt = f(x, u) or f(x, u, p). It may be set by stage, with N-1 entries."""
    dobjective: Settable[StagedFunction, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """Your own gradient of `objective`. It may be set by stage, with N entries."""
    dobjectiveN: Settable[Any, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """Replaces the last entry of `dobjective`."""
    dineq: Settable[StagedFunction, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """Your own Jacobian of `ineq`. It may be set by stage, with N entries."""
    dineqN: Settable[Any, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """Replaces the last entry of `dineq`."""
    deq: Settable[StagedFunction, Callable[..., Any] | Sequence[Callable[..., Any] | None] | None]
    """Your own Jacobian of `eq`. It may be set by stage, with N-1 entries."""
    E: Settable[StagedArray, Any]
    """The matrix in E z_next = eq(z, p), often [0 I]. It may be set by stage, with N-1 entries."""
    EN: Any
    """Replaces the last entry of `E`."""
    lb: Settable[StagedArray, Any]
    """The lower bounds on z. It may be set by stage, with N entries."""
    lbN: Any
    """Replaces the last entry of `lb`."""
    ub: Settable[StagedArray, Any]
    """The upper bounds on z. It may be set by stage, with N entries."""
    ubN: Any
    """Replaces the last entry of `ub`."""
    hl: Settable[StagedArray, Any]
    """The lower bounds on `ineq`. It may be set by stage, with N entries."""
    hlN: Any
    """Replaces the last entry of `hl`."""
    hu: Settable[StagedArray, Any]
    """The upper bounds on `ineq`. It may be set by stage, with N entries."""
    huN: Any
    """Replaces the last entry of `hu`."""
    scale: Settable[StagedArray, Any]
    """The typical sizes of z. NaN lets the solver choose. It may be set by stage, with N entries."""
    scaleN: Any
    """Replaces the last entry of `scale`."""
    lbidx: Settable[StagedArray, Any]
    """The entries of z whose lower bounds `solve` takes. It may be set by stage, with N entries."""
    ubidx: Settable[StagedArray, Any]
    """The entries of z whose upper bounds `solve` takes. It may be set by stage, with N entries."""
    hlidx: Settable[StagedArray, Any]
    """The rows of `ineq` whose lower bounds `solve` takes. It may be set by stage, with N entries."""
    huidx: Settable[StagedArray, Any]
    """The rows of `ineq` whose upper bounds `solve` takes. It may be set by stage, with N entries."""
    intidx: Settable[StagedArray, Any]
    """The entries of z that are integers. It may be set by stage, with N entries."""
    soft_bounds: Settable[StagedSoft, Soft | Sequence[Soft | None] | None]
    """The entries of z that may pass their bounds, at a price. It may be set by stage, with N entries."""
    soft_ineq: Settable[StagedSoft, Soft | Sequence[Soft | None] | None]
    """The rows of `ineq` that may pass their bounds, at a price. It may be set by stage, with N entries."""
