"""Fits a solver's own settings to recorded problems."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlpgen._core.options import Search
from nlpgen._core.registry import OPTIONS, method_named
from nlpgen.describe.conversion import Floats, real_number, reject, whole_number
from nlpgen.describe.options import CodeOptions, assigned_options, with_presets
from nlpgen.errors import ProblemError
from nlpgen.generate import generating_in
from nlpgen.run.solver import Solver
from nlpgen.tune.replay import Problem, Replay, Run
from nlpgen.tune.search import evolve

Mask = NDArray[np.bool_]

# These values were chosen by experiment.
_LEAST_GAIN = 0.03  # Tuned settings must save this share of the work.
_SPOILING_COST = 10  # Solving a problem worse than before costs this many times the longest solve.


def _moved(search: Search, start: float, offset: float) -> float:
    """The value that lies `offset` spreads away from the start. A positive setting moves by factors."""
    if search.least > 0:
        moved = (start or search.typical) * search.spread**offset
    else:
        moved = start + search.spread * offset
    value = min(max(moved, search.least), search.most)
    return float(round(value) if search.whole else f"{value:.3g}")


def _searches() -> dict[str, Search]:
    return {name: option.key.search for name, option in OPTIONS.items() if option.key and option.key.search}


@dataclass(frozen=True)
class Tuned:
    """The result of `autotune`. Printing it shows the gain and the options that give it.

    Each pair holds two means over the problems that were held apart: before tuning, and after.

    Attributes:
        solver: The solver with the tuned settings.
        options: Generating with these gives the same solver again.
        settings: The options that were changed, by dotted name. It is empty if tuning gained nothing.
        iterations: The pair of the numbers of iterations.
        factorisations: The pair of the numbers of factorisations.
        work: The pair of what the search minimises: iterations, with factorisations counted by their cost
            for ADMM, and evaluations for PANOC.
        held_apart: The number of problems that the search did not see.
    """

    solver: Solver
    options: CodeOptions
    settings: Mapping[str, float]
    iterations: tuple[float, float]
    factorisations: tuple[float, float]
    work: tuple[float, float]
    held_apart: int

    @property
    def gain(self) -> float:
        """The share of the iterations that is saved."""
        return 1 - self.iterations[1] / self.iterations[0] if self.iterations[0] else 0.0

    def __str__(self) -> str:
        if not self.settings:
            return f"Nothing did clearly better on {self.held_apart} problems, so the options stay as given."
        pairs = {"iterations": self.iterations, "factorisations": self.factorisations, "work": self.work}
        changes = ", ".join(
            f"{name} {before:.3g} -> {after:.3g}" for name, (before, after) in pairs.items() if before
        )
        lines = (f"options.{name} = {value:g}" for name, value in self.settings.items())
        return "\n".join([f"Means over {self.held_apart} problems held apart: {changes}.", *lines])


def _split(problems: Any, share: float, warm_by_default: bool, seed: int) -> tuple[list[Run], Mask]:
    """The runs, and which of their problems are held apart."""
    given = [] if isinstance(problems, Mapping) else list(problems)
    runs = [[each] if isinstance(each, Mapping) else list(each) for each in given]
    if len(runs) < 2 or not all(runs) or not all(isinstance(each, Mapping) for run in runs for each in run):
        raise ProblemError(
            "autotune needs a list of at least 2 problem dicts, or of at least 2 lists of them."
        )
    count = min(max(round(share * len(runs)), 1), len(runs) - 1)
    apart = np.repeat(np.random.default_rng(seed).permutation(len(runs)) < count, [len(run) for run in runs])
    in_one_loop = all(isinstance(each, Mapping) for each in given) and (
        warm_by_default or any(each.get("warm_start") for each in given)
    )
    return [given] if in_one_loop else list(runs), apart


def _fit(
    replay: Replay, runs: list[Run], apart: Mask, starts: Mapping[str, float], minimise: Callable[..., Floats]
) -> dict[str, float]:
    """Searches for the settings with the least mean work on the problems that are not held apart."""
    if len(runs) > 1:  # then whole runs are held apart, and need not be solved
        firsts = np.cumsum([0, *map(len, runs)])
        runs = [run for run, first in zip(runs, firsts, strict=False) if not apart[first]]
        apart = np.zeros(sum(map(len, runs)), bool)
    first, training, searches = replay.run(runs, {}), ~apart, _searches()
    if not first.solved[training].any():
        raise ProblemError("autotune: the solver solves none of the problems. Solve one, and see explain().")

    def settings(offsets: Floats) -> dict[str, float]:
        return {
            name: _moved(searches[name], start, offset)
            for (name, start), offset in zip(starts.items(), offsets, strict=True)
        }

    def cost(offsets: Floats) -> float:
        record = replay.run(runs, settings(offsets), first)
        penalty = np.where(record.spoiled(first), _SPOILING_COST * first.work.max(), 0)
        return float((record.work + penalty)[training].mean())

    return settings(minimise(cost, len(starts)))


def autotune(
    model: Any,
    options: CodeOptions,
    problems: Sequence[Problem] | Sequence[Run],
    outputs: Any = None,
    *,
    validation: float = 0.3,
    trials: int = 400,
    seed: int = 0,
    progress: bool | None = None,
) -> Tuned:
    """Generate a solver whose own settings need the least work on recorded problems.

    The given options are kept unless the work on the problems held apart falls by 3%, and every problem
    is solved as well as before. Tolerances never change. docs/learning.md lists the settings.

    Args:
        model: A stage-wise model, a Problem or a QuadraticProgram.
        options: The options to start from. They are not changed.
        problems: At least two dicts for `solve`, or lists of them, one list for each closed loop. A flat
            list is one loop if the method is SQP or a problem has `warm_start`.
        outputs: As for the model's `generate_solver`.
        validation: The share of the problems, or of the loops, that is held apart from the search.
        trials: How many settings are tried, each on all other problems.
        seed: The seed of the split and of the search.
        progress: Whether to show a progress bar. None shows one on a terminal.

    Returns:
        The solver, built in ./<options.name>/, with its options and what they gain.

    Raises:
        ModelError: The model, the options or another argument is malformed.
        ProblemError: The problems are malformed or too few, or the solver solves none of them.
    """
    if not hasattr(model, "generate_solver"):
        reject("The first argument of autotune", model, "a model, a Problem or a QuadraticProgram")
    if not isinstance(options, CodeOptions):
        reject("options", options, "nlpgen.CodeOptions(name)")
    if not 0 < (share := real_number("validation", validation)) < 1:
        reject("validation", validation, "a share between 0 and 1")
    minimise = partial(evolve, trials=whole_number("trials", trials, 1), seed=seed, progress=progress)

    with tempfile.TemporaryDirectory() as folder, generating_in(Path(folder)):
        values = assigned_options(options) | {"tunable": 1, "parametric_iterations": 1, "printlevel": 0}
        solver = model.generate_solver(with_presets(options, values), outputs)
    signature, replay, searches = solver._signature, Replay(solver), _searches()
    starts = {each.option: float(each.default or 0) for each in signature.inputs if each.option in searches}
    runs, apart = _split(problems, share, method_named(signature.method).warm_by_default, seed)
    before = replay.run(runs, {})
    found = _fit(replay, runs, apart, starts, minimise)
    after = replay.run(runs, found)
    work_before, work_after = before.work[apart].mean(), after.work[apart].mean()
    gains = work_before > 0 and work_after <= (1 - _LEAST_GAIN) * work_before
    if not gains or after.spoiled(before).any():
        found, after = {}, before

    means = {
        name: (float(getattr(before, name)[apart].mean()), float(getattr(after, name)[apart].mean()))
        for name in ("iterations", "factorisations", "work")
    }
    options = with_presets(options, found)
    return Tuned(
        model.generate_solver(options, outputs), options, found, **means, held_apart=int(apart.sum())
    )
