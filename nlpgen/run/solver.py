"""The object that users call."""

from __future__ import annotations

import operator
import os
import struct
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from nlpgen._core.notices import warn
from nlpgen._core.signature import StageRange
from nlpgen.build.bundle import Bundle
from nlpgen.build.folder import SolverFolder
from nlpgen.build.manifest import decode, encode
from nlpgen.errors import BuildError, FolderError, ProblemError
from nlpgen.run import _runtime, batch
from nlpgen.run.derivative_check import WrongDerivative, wrong_entries
from nlpgen.run.derivatives import input_field, output_field
from nlpgen.run.explain import explanation
from nlpgen.run.forms import Floats, by_stage, vector
from nlpgen.run.help import help_text
from nlpgen.run.last_solve import GeneralSolve, StagewiseSolve
from nlpgen.run.loading import claim_shared_libraries, load


class Solver(_runtime.Runtime):
    """A generated solver. It comes from `generate_solver` or `Solver.from_directory`.

    It needs its folder no longer once it is loaded. Threads may share it, and then take turns; a copy
    or a pickle is an independent solver that remembers the same last solve. docs/solving.md is the manual.

    Args:
        bundle: The files of a solver's folder. Programs do not call the constructor themselves.
        origin: The folder that they come from, for messages.

    Example:
        >>> model = nlpgen.nlp.SymbolicModel(2)
        >>> model.nvar, model.xinitidx = 2, [1]  # z = [u, x]
        >>> model.objective = lambda z: z[0] ** 2 + z[1] ** 2
        >>> model.eq, model.E = lambda z: z[1] + z[0], [[0, 1]]
        >>> solver = model.generate_solver(nlpgen.CodeOptions("halving"))
        >>> output, exitflag, info = solver.solve({"xinit": 4})
        >>> exitflag, output["x1"].round(3), nlpgen.Cause(info.cause).name
        (1, array([-2.,  4.]), 'CONVERGED')
    """

    def __init__(self, bundle: Bundle, origin: Path | None = None) -> None:
        self._signature = bundle.manifest.signature
        self._stages = [sizes for sizes in self._signature.stages for _ in range(sizes.count)]
        try:
            claim_shared_libraries(self, bundle.manifest)
            self._bundle, library = load(bundle)
            identity = self._signature.solver_id or _solver_id(self._bundle.manifest.content_hash)
            super().__init__(library, self._signature, identity)
        except OSError as error:
            what = f"in {origin}" if origin else self.name
            raise FolderError(f"The solver {what} cannot be loaded: {error}") from error

    @classmethod
    def from_directory(cls, path: str | os.PathLike[str]) -> Self:
        """Load the solver in a folder, rebuilding it if it was built for another machine.

        Args:
            path: The folder that `generate_solver` wrote. It may have been moved or renamed.

        Returns:
            A solver that has solved nothing yet.

        Raises:
            FolderError: The folder holds no solver that can be loaded, or rebuilding it failed.

        Example:
            >>> nlpgen.Solver.from_directory("halving").name
            'halving'
        """
        folder = SolverFolder(Path(path).absolute())
        return cls._of_folder(folder, folder.read())

    @classmethod
    def _of_folder(cls, folder: SolverFolder, found: Bundle) -> Self:
        """Loads a folder's bundle. A rebuilt one is written back, unless the folder has changed since."""
        solver = cls(found, folder.path)
        if solver._bundle is not found:
            with suppress(OSError, BuildError), folder.locked():  # a read-only folder stays as it is
                if folder.manifest() == found.manifest:
                    folder.write(solver._bundle)
        return solver

    @property
    def name(self) -> str:
        """The name that the solver was generated with, `options.name`."""
        return self._signature.name

    def help(self) -> None:
        """Print what `solve` takes and returns."""
        print(help_text(self._signature))

    def explain(self) -> str:
        """A text on why the last solve ended as it did, where the trouble lies, and what to try.

        Example:
            >>> output, exitflag, info = solver.solve({"xinit": np.nan})
            >>> print(solver.explain())  # doctest: +ELLIPSIS
            halving ended with exit flag -11 after 0 iterations.
            ...
            problem["xinit"] is NaN; it must be finite.
            ...
        """
        if (state := self._state()) is None:
            return f"{self.name} has not solved anything yet, so there is nothing to explain."
        frozen = _runtime.Runtime(self._library, self._signature, ())  # other threads may go on solving
        frozen._restore(state)
        structure = StagewiseSolve if self._signature.stages else GeneralSolve
        return explanation(structure(self._signature, *frozen._last_solve(), frozen._inspect))

    def solve_batch(
        self, problems: Iterable[Mapping[str, Any]], threads: int | None = None, progress: bool | None = None
    ) -> list[batch.Result]:
        """Solve many problems on several threads. This solver's own last solve is kept.

        Args:
            problems: The dicts for `solve`.
            threads: The number of threads. None takes all processors.
            progress: Whether to show a progress bar. None shows one on a terminal, if the work is long.

        Returns:
            For each problem in order, the (output, exitflag, info) that a fresh solver would return.

        Raises:
            ProblemError: A problem is malformed. Nothing has been solved then.

        Example:
            >>> results = solver.solve_batch([{"xinit": 2}, {"xinit": 6}])
            >>> [round(output["x1"][0]) for output, exitflag, info in results]
            [-1, -3]
        """
        return batch.solve_batch(self, self._signature, problems, threads, progress)

    def jacobian(self, output: str, input: str) -> Floats:
        """The derivative of an output with respect to an input, at the last solution.

        Args:
            output: A key of the output.
            input: A key of the problem: xinit, xfinal, a run-time bound or parameters.

        Returns:
            A matrix with a row for each entry of the output, and a column for each entry of the input.

        Raises:
            DerivativeError: The last solve did not converge, the derivative does not exist, or the solver
                has no code for it.
            ProblemError: A key is unknown.

        Example:
            >>> output, exitflag, info = solver.solve({"xinit": 4})
            >>> solver.jacobian("x1", "xinit").round(3)
            array([[-0.5],
                   [ 1. ]])
        """
        columns = input_field(self._signature, input).size
        units = np.eye(output_field(self._signature, output).size)
        return np.reshape([self.vjp({output: unit})[input] for unit in units], (-1, columns))

    def objective(self, z: Any, p: Any = None, stage: int = 0) -> tuple[float, Floats]:
        """Evaluate the compiled cost of one stage.

        Args:
            z: The stage's variables.
            p: The stage's parameters, if it has any.
            stage: The stage, from 0.

        Returns:
            The cost, and its Jacobian with respect to z, of shape (1, nvar).

        Raises:
            ProblemError: There is no such stage, or z or p has the wrong size.

        Example:
            >>> solver.objective([1, 2])
            (5.0, array([[2., 4.]]))
        """
        value, jacobian = self._evaluate(_runtime.OBJECTIVE, *self._point("objective", z, p, stage), 1)
        return float(value[0]), jacobian

    def dynamics(self, z: Any, p: Any = None, stage: int = 0) -> tuple[Floats, Floats]:
        """Evaluate the compiled dynamics of one stage, with their integrator.

        Args:
            z: The stage's variables.
            p: The stage's parameters, if it has any.
            stage: The stage, from 0. The last one has no dynamics.

        Returns:
            What E z of the next stage must equal, and its Jacobian with respect to z, of shape (neq, nvar).

        Raises:
            ProblemError: There is no such stage, or z or p has the wrong size.
        """
        rows = self._sizes("dynamics", stage).neq
        if stage == len(self._stages) - 1:
            raise ProblemError(f"dynamics: stage {stage} is the last one, which has no dynamics.")
        return self._evaluate(_runtime.DYNAMICS, *self._point("dynamics", z, p, stage), rows)

    def ineq(self, z: Any, p: Any = None, stage: int = 0) -> tuple[Floats, Floats]:
        """Evaluate the compiled inequality functions of one stage.

        Args:
            z: The stage's variables.
            p: The stage's parameters, if it has any.
            stage: The stage, from 0.

        Returns:
            Their values, and their Jacobian with respect to z, of shape (nh, nvar).

        Raises:
            ProblemError: There is no such stage, or z or p has the wrong size.
        """
        rows = self._sizes("ineq", stage).nh
        return self._evaluate(_runtime.INEQUALITIES, *self._point("ineq", z, p, stage), rows)

    def check_derivatives(
        self, z: Any, p: Any = None, stage: int | None = None, tolerance: float = 1e-4
    ) -> list[WrongDerivative]:
        """Compare the Jacobians of the cost, the dynamics and the inequalities with central differences.

        Args:
            z: The variables of one stage, or those of all stages like x0. A problem dict may take the
                place of both z and p.
            p: The parameters of one stage, or those of all stages like all_parameters.
            stage: The stage to check, from 0. None checks every stage.
            tolerance: The relative difference that is allowed.

        Returns:
            The entries that are wrong. The list is empty if all is well.

        Raises:
            ProblemError: There is no such stage, or z or p has the wrong size.
        """
        self._require_stages("check_derivatives")
        if isinstance(z, Mapping):
            if z.get("x0") is None:
                raise ProblemError('check_derivatives needs problem["x0"], the point at which to check.')
            p, z = z.get("all_parameters", z.get("customParams")), z["x0"]
        if stage is not None:
            self._sizes("check_derivatives", stage)  # refuses a stage that does not exist
        chosen = range(len(self._stages)) if stage is None else [stage]
        points = by_stage("x0", z, [sizes.nvar for sizes in self._stages], chosen)
        parameters = by_stage("all_parameters", p, [sizes.npar for sizes in self._stages], chosen)
        found: list[WrongDerivative] = []
        for k, point, values in zip(chosen, points, parameters, strict=True):
            for name, function, rows in (
                ("objective", _runtime.OBJECTIVE, 1),
                ("dynamics", _runtime.DYNAMICS, self._stages[k].neq),
                ("ineq", _runtime.INEQUALITIES, self._stages[k].nh),
            ):
                evaluate = partial(self._evaluate, function, k, p=values, rows=rows)
                found += wrong_entries(name, k, evaluate, point, tolerance)
        return found

    def __repr__(self) -> str:
        return f"<Solver {self.name}: {self._signature.summary}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain values and the manifest's own format, so that later versions can read the pickle.
        return _unpickle, (type(self), encode(self._bundle.manifest), dict(self._bundle.files), self._state())

    def _require_stages(self, function: str) -> None:
        if not self._signature.stages:
            raise ProblemError(
                f"{function} is about stages, and {self.name} has none. To see the value of an expression, "
                "declare it with `output` before generating the solver."
            )

    def _sizes(self, function: str, stage: Any) -> StageRange:
        self._require_stages(function)
        last = len(self._stages) - 1
        if hasattr(stage, "__index__") and 0 <= operator.index(stage) <= last:
            return self._stages[stage]
        raise ProblemError(f"{function}: stage is {stage!r}, expected an integer from 0 to {last}.")

    def _point(self, function: str, z: Any, p: Any, stage: int) -> tuple[int, Floats, Floats]:
        sizes = self._sizes(function, stage)
        z = vector(f"{function}: z", z, sizes.nvar, f"nvar of stage {stage}")
        return stage, z, vector(f"{function}: p", p, sizes.npar, f"npar of stage {stage}")


def _solver_id(content_hash: str) -> tuple[int, ...]:
    """The identity of a solver whose manifest records none."""
    with suppress(ValueError, TypeError, struct.error):
        return struct.unpack(">8i", bytes.fromhex(content_hash))
    return (0,) * 8


def _unpickle(kind: type[Solver], manifest: bytes, files: dict[str, bytes], state: Any) -> Solver:
    sent = Bundle(decode(manifest), files)
    solver = kind(sent)
    if state is not None and solver._bundle.library == sent.library:
        solver._restore(state)
    elif state is not None:  # the layout of the workspace depends on the processor
        warn(f"The solver {solver.name} was rebuilt for this machine, and has forgotten its last solve.")
    return solver
