"""Compares the Jacobians that a solver computes with differences of its functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from nlpgen.run.forms import Floats

Evaluation = Callable[[Floats], tuple[Floats, Floats]]

# The steps of the differences, relative to a variable's size. An entry is right if any step agrees with it:
# curvature spoils the long steps, and rounding the short ones.
_STEPS = (1e-4, 1e-6, 1e-2, 1e-8)
_ROUNDING = 10 * np.finfo(float).eps  # The relative error that a function's value is taken to have.
_SMALL_SLOPE = 1e-3  # The tolerance is absolute for slopes below this. It was chosen by experiment.


@dataclass(frozen=True)
class WrongDerivative:
    """An entry of a Jacobian that `Solver.check_derivatives` found to be wrong.

    Attributes:
        function: "objective", "dynamics" or "ineq".
        stage: The stage, from 0.
        row: The row of the function.
        column: The index into z.
        given: The derivative that the solver computes.
        expected: The derivative by central differences.
    """

    function: str
    stage: int
    row: int
    column: int
    given: float
    expected: float

    def __str__(self) -> str:
        return (
            f"{self.function}, stage {self.stage}, row {self.row}, column {self.column}: "
            f"the derivative is given as {self.given:.7g}, but differences give {self.expected:.7g}"
        )


def wrong_entries(
    function: str, stage: int, evaluate: Evaluation, z: Floats, tolerance: float
) -> Iterator[WrongDerivative]:
    value, jacobian = evaluate(z)
    for column, given in enumerate(jacobian.T):
        wrong, estimates = np.ones(len(given), bool), []
        for relative in _STEPS:
            step = np.zeros(len(z))
            step[column] = relative * max(1, abs(z[column]))
            with np.errstate(all="ignore"):
                estimate = (evaluate(z + step)[0] - evaluate(z - step)[0]) / (2 * step[column])
                noise = _ROUNDING * abs(value) / step[column] if relative >= _STEPS[0] else 0
                wrong &= ~(
                    abs(given - estimate) <= tolerance * np.maximum(abs(estimate), _SMALL_SLOPE) + noise
                )
            estimates.append(estimate)
            if not wrong.any():
                break
        for row in np.flatnonzero(wrong).tolist():
            yield WrongDerivative(function, stage, row, column, float(given[row]), float(estimates[0][row]))
