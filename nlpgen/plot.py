"""Plots of a plan and of a solve's convergence. They need matplotlib, and return its figure."""

from __future__ import annotations

import contextlib
import copy
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nlpgen._core.extras import require
from nlpgen.errors import ProblemError
from nlpgen.results import Quantity
from nlpgen.run.solver import Solver

_ERRORS = ("res_eq", "res_ineq", "rsnorm", "rcompnorm")  # the columns of the log that `convergence` plots


def plan(solver: Solver, names: Sequence[str] | None = None, step: float | None = None) -> Any:
    """Plot each variable of the last solve over the stages, between its bounds.

    Args:
        solver: The solver of a model with several stages.
        names: A label for each variable. The default is z[0], z[1], ...
        step: The time of one stage. Without it, the axis counts stages.

    Returns:
        A matplotlib figure with a panel for each variable. A cross marks a fixed value.

    Raises:
        ProblemError: There is no such solve, or `names` has the wrong length.
    """
    values, lower, upper = (
        _by_stage(solver, each) for each in (Quantity.PRIMAL, Quantity.LOWER_BOUND, Quantity.UPPER_BOUND)
    )
    count = values.shape[1]
    if names is not None and len(names) != count:
        raise ProblemError(f"names has {len(names)} entries, expected {count}: one for each variable.")
    times = np.arange(len(values)) * (step or 1)
    figure, axes = require("matplotlib.pyplot", "plot").subplots(
        count, sharex=True, squeeze=False, figsize=(7, 1 + 1.3 * count), layout="constrained"
    )
    for i, panel in enumerate(axes[:, 0]):
        panel.plot(times, values[:, i], ".-")
        free = lower[:, i] < upper[:, i]
        for bound in (lower[:, i], upper[:, i]):
            shown = np.where(free & np.isfinite(bound), bound, np.nan)
            panel.step(times, shown, "--", color="0.5", where="mid")
        panel.plot(times[~free], lower[~free, i], "x", color="0.3")
        panel.set(ylabel=names[i] if names else f"z[{i}]")
    axes[-1, 0].set(xlabel="time" if step else "stage")
    return figure


def _by_stage(solver: Solver, quantity: Quantity) -> np.ndarray:
    """One stage a row, with NaN where a stage has fewer variables."""
    sizes = [stage.nvar for stage in solver._stages]
    if len(sizes) < 2 or solver._state() is None:
        raise ProblemError("There is no plan to plot: that takes a solve of a model with several stages.")
    table = np.full((len(sizes), max(sizes)), np.nan)
    for stage, size in enumerate(sizes):
        table[stage, :size] = solver._inspect(quantity, stage, size)
    return table


def convergence(solver: Solver, problem: Mapping[str, Any]) -> Any:
    """Solve a problem on a copy of the solver, and plot the errors at each iteration.

    Args:
        solver: A solver that was generated with options.printlevel = 2.
        problem: The dict for `solve`.

    Returns:
        A matplotlib figure.

    Raises:
        ProblemError: The solver logs no iterations, or the problem is malformed.
    """
    with contextlib.redirect_stdout(io.StringIO()) as log:
        copy.copy(solver).solve(problem)
    header, *lines = log.getvalue().splitlines() or [""]
    titles = header.split()
    rows = [words for line in lines if len(words := line.split()) == len(titles) and words[0][0].isdigit()]
    if not rows:
        raise ProblemError("The solver logs no iterations. Generate it with options.printlevel = 2.")
    figure, axes = require("matplotlib.pyplot", "plot").subplots(layout="constrained")
    iterations = [
        int(row[0].rstrip("r")) for row in rows
    ]  # An r marks an iteration of the restoration phase.
    for column, title in enumerate(titles):
        if title in _ERRORS and (errors := np.array([float(row[column]) for row in rows])).any():
            axes.semilogy(iterations, np.where(errors > 0, errors, np.nan), ".-", label=title)
    axes.set(xlabel="iteration", ylabel="largest error")
    axes.legend()
    return figure
