from collections.abc import Callable, Iterator, Mapping
from os import PathLike
from typing import Any, TypeAlias

from nlpgen._core.signature import Signature
from nlpgen.run._info_fields import InfoFields
from nlpgen.run.forms import Floats

_State: TypeAlias = tuple[bytes, bytes, bytes, int]

OBJECTIVE: int
DYNAMICS: int
INEQUALITIES: int

class Library:
    def __init__(self, path: PathLike[str], name: str) -> None: ...

class Info(InfoFields):
    """The figures of one solve, as attributes. `solver.help()` says which this solver has."""

    solver_id: tuple[int, ...]
    """Eight integers that identify the generated solver."""
    def __init__(
        self, places: dict[str, tuple[int, bool]], numbers: bytes, solver_id: tuple[int, ...]
    ) -> None: ...
    def as_dict(self) -> dict[str, Any]:
        """All fields by name."""
    def __getattr__(self, name: str) -> Any: ...

class Runtime:
    _library: Library
    def __init__(self, library: Library, signature: Signature, solver_id: tuple[int, ...]) -> None: ...
    def solve(self, problem: Mapping[str, Any]) -> tuple[dict[str, Floats], int, Info]:
        """Solve one problem. The GIL is released meanwhile.

        Args:
            problem: The data by key, such as "xinit" and "all_parameters". `help()` lists the keys.

        Returns:
            (output, exitflag, info). The output is a dict of new arrays, which hold the last iterate
            whatever the flag. The exit flag is 1 at a solution; for any other, see `explain()`.

        Raises:
            ProblemError: A required key is missing, or a value has the wrong size.
        """
    def prepare(self, problem: Mapping[str, Any]) -> None:
        """Do all of an SQP solve that does not need xinit. `feedback` finishes it.

        Args:
            problem: The dict for `solve`, from which xinit may be missing.

        Raises:
            ProblemError: The method is not SQP, or the problem is malformed.
        """
    def feedback(self, xinit: Any = None) -> tuple[dict[str, Floats], int, Info]:
        """Finish the solve that `prepare` began.

        Args:
            xinit: The measured state. A model without `xinitidx` takes none.

        Returns:
            (output, exitflag, info), as from `solve`.

        Raises:
            ProblemError: Nothing is prepared, or xinit has the wrong size.
        """
    def vjp(self, weights: Mapping[str, Any]) -> dict[str, Floats]:
        """The gradient of a weighted sum of outputs with respect to every input, at the last solution.

        Args:
            weights: A dict by output key, with a weight for each entry. Other outputs have the weight 0.

        Returns:
            A dict with the gradient for each key of the problem that has derivatives.

        Raises:
            DerivativeError: The last solve did not converge, the derivative does not exist, or the solver
                has no code for it.
            ProblemError: A key is no output, or its weights have the wrong size.
        """
    def reset(self) -> None:
        """Forget every earlier solve."""
    @property
    def workspace_bytes(self) -> int:
        """The size of all the memory that a solve works in."""
    def _state(self) -> _State | None: ...
    def _restore(self, state: _State) -> None: ...
    def _last_solve(self) -> tuple[Floats, int, Info]: ...
    def _inspect(self, quantity: int, stage: int, rows: int) -> Floats: ...
    def _evaluate(
        self, function: int, stage: int, z: Floats, p: Floats, rows: int
    ) -> tuple[Floats, Floats]: ...

class Batch:
    results: list[tuple[dict[str, Floats], int, Info]]
    stopped: bool
    def __init__(self, solver: Runtime, problems: list[Any], warm_start_at: int) -> None: ...
    def work(self, chunks: Iterator[range], on_chunk: Callable[[int], object]) -> None: ...
