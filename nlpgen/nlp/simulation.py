"""Implicit steps on numbers, by the damped Newton method that integrators/stage_equations.c explains."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import casadi as ca
import numpy as np

from nlpgen._core.notices import warn
from nlpgen._core.schemes import Scheme
from nlpgen._stagewise.freeze.interception import intercepting
from nlpgen._stagewise.freeze.runge_kutta import MOST_ITERATIONS, NEAR, SMALL_STATE
from nlpgen.describe.conversion import Floats

_MOST_HALVINGS = 30  # The damping halves a Newton step at most this often.
_ROUNDING = 16 * sys.float_info.epsilon  # A residual below this share of its terms is rounding error.

Linearised = Callable[[Floats], tuple[Floats, Floats]]  # a point -> the rate and its Jacobian


def simulate_implicitly(
    scheme: Scheme, ode: Callable[[Any], Any], start: ca.DM, step: float, steps: int
) -> ca.DM:
    y, linearised = start.full().ravel(), _linearised(ode, start.numel())
    for _ in range(steps):
        with np.errstate(all="ignore"):
            k = _StageEquations(scheme, linearised, y, step).solve()
        if k is None:
            warn(
                f"nlp.integrate: Newton's method does not converge in a step of {scheme.name}, so the "
                "result is NaN. Check that f is finite there, or take more and shorter steps."
            )
            return ca.DM.nan(y.size)
        y = y + step * np.array(scheme.b) @ k
    return ca.DM(y)


def _linearised(ode: Callable[[Any], Any], size: int) -> Linearised:
    """The rate and its Jacobian, which is exact if the ODE runs on symbols, and else by differences."""

    def exactly(point: Floats) -> tuple[Floats, Floats]:
        value, jacobian = traced(point)
        return value.full().ravel(), jacobian.full()

    def rate_at(point: Floats) -> Floats:
        try:
            return np.asarray(ode(ca.DM(point)).full().ravel())
        except (ArithmeticError, ValueError):  # math.sqrt and its kin raise where an iterate overshoots
            return np.full(size, math.nan)

    def by_differences(point: Floats) -> tuple[Floats, Floats]:
        value, nudges = rate_at(point), NEAR * (SMALL_STATE + abs(point))
        return value, np.array([rate_at(nearby) - value for nearby in point + np.diag(nudges)]).T / nudges

    state = ca.SX.sym("y", size)
    with suppress(Exception), intercepting():  # an ODE that is meant for numbers may fail in any way
        rate = ca.SX(ode(state))
        traced = ca.Function("rate", [state], [rate, ca.jacobian(rate, state)])
        return exactly
    return by_differences


class _StageEquations:
    """k_i = rate(y + sum_j a_ij k_j), with one stage a row of k."""

    def __init__(self, scheme: Scheme, linearised: Linearised, y: Floats, step: float) -> None:
        self._linearised, self._y, self._step, self._a = linearised, y, step, step * np.array(scheme.a)
        self._move_to(np.zeros((len(scheme.b), y.size)))

    def solve(self) -> Floats | None:
        previous = math.inf
        for _ in range(MOST_ITERATIONS + 1):
            residual, gains = abs(self._residual), abs(self._jacobians)
            reach = abs(self._y) + abs(self._a) @ abs(self._k)
            terms = abs(self._k) + np.einsum("imn,in->im", gains, reach)
            if not np.isfinite(residual + terms).all():
                return None
            length = abs(self._step)
            floor = SMALL_STATE * (1 + length * gains.sum(axis=2))
            error = np.max(length * residual / (length * terms + floor), initial=0)
            if (residual <= _ROUNDING * terms).all() or previous / 2 <= error <= NEAR:
                return self._k
            try:
                self._correct(damped=error > NEAR)
            except np.linalg.LinAlgError:
                return None
            previous = error
        return None

    def _move_to(self, k: Floats) -> None:
        rates, jacobians = zip(*map(self._linearised, self._y + self._a @ k), strict=True)
        self._k, self._residual = k, np.array(rates) - k
        self._jacobians = np.nan_to_num(np.array(jacobians), posinf=0, neginf=0)

    def _correct(self, damped: bool) -> None:
        before = self._k
        blocks = np.einsum("ij,imn->imjn", self._a, self._jacobians)
        matrix = np.eye(before.size) - blocks.reshape(before.size, before.size)
        weights = 1 / abs(matrix).sum(axis=1)

        def correction() -> Floats:
            solution = np.linalg.solve(weights[:, None] * matrix, weights * self._residual.ravel())
            return np.asarray(solution).reshape(before.shape)

        change = correction()
        scale = SMALL_STATE + abs(self._y) + abs(self._step * change)
        for halvings in range(_MOST_HALVINGS + 1):
            self._move_to(before + change / 2**halvings)
            if not damped or 0 <= np.sum((change + 2 * correction()) * change / scale**2) < math.inf:
                return
