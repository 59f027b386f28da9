"""Simulates a policy in closed loop over a batch of scenarios, and back-propagates its cost."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from nlpgen._stagewise.freeze.calling import call_on_symbols
from nlpgen._stagewise.freeze.columns import as_column
from nlpgen.describe.conversion import Floats
from nlpgen.errors import DerivativeError, KinkWarning, ModelError
from nlpgen.modelling.operands import holds_symbols
from nlpgen.run.derivatives import input_field, output_field
from nlpgen.run.solver import Solver


class Scenario(NamedTuple):
    """The data of one closed-loop run.

    Attributes:
        state: The state at the start.
        disturbances: A matrix whose row k is the w of step k. Its length is the number of steps.
    """

    state: Any
    disturbances: Any


class ClosedLoop:
    """A simulated closed loop whose controller has parameters theta, for `learn`.

    Each step applies u = solver.solve(problem(x, theta))[control], costs cost(x, u), and leads to the state
    plant(x, u, w). The three functions run on CasADi symbols.

    Args:
        solver: The controller's solver. The loop works on a copy.
        problem: A function of (x, theta) or (x, theta, w) that returns the dict for `solve`.
        control: The key of the output that is applied.
        plant: A function of (x, u) or (x, u, w) that returns the next state.
        cost: A function of (x, u) or (x, u, w) that returns the cost of a step.
    """

    def __init__(
        self,
        solver: Solver,
        problem: Callable[..., Mapping[str, Any]],
        control: str,
        plant: Callable[..., Any],
        cost: Callable[..., Any],
    ) -> None:
        self._solver, self._control = copy.copy(solver), control
        self._problem, self._plant, self._cost = problem, plant, cost
        self._traced = cache(lambda *sizes: _Traced(self, *sizes))

    def cost(self, theta: Any, scenarios: Sequence[Scenario]) -> float:
        """The mean cost of a step. It is infinite if a solve fails.

        Args:
            theta: The controller's parameters, a vector or a matrix.
            scenarios: The runs to average over, all of the same sizes.
        """
        totals = self._run(theta, scenarios, False)[0]
        return float(np.mean(np.where(np.isnan(totals), np.inf, totals)))

    def gradient(self, theta: Any, scenarios: Sequence[Scenario]) -> tuple[float, Floats, int]:
        """The mean cost of a step and its gradient, over the scenarios in which no solve fails.

        Args:
            theta: The controller's parameters, a vector or a matrix.
            scenarios: The runs to average over, all of the same sizes.

        Returns:
            The cost, its gradient in the shape of theta, and the number of scenarios that were left out.
        """
        with warnings.catch_warnings(action="ignore", category=KinkWarning):
            totals, gradients = self._run(theta, scenarios, True)
        good = np.isfinite(totals) & np.isfinite(gradients).all(axis=1)
        if not good.any():
            return np.inf, np.zeros(np.shape(theta)), len(good)
        gradient = gradients[good].mean(axis=0).reshape(np.shape(theta))
        return float(totals[good].mean()), gradient, int((~good).sum())

    def states(self, theta: Any, scenario: Scenario) -> Floats:
        """Simulate one run.

        Args:
            theta: The controller's parameters, a vector or a matrix.
            scenario: The first state and the disturbances.

        Returns:
            The state before each step, one step a row.
        """
        self._run(theta, [scenario], False)
        return np.array([step[0][:, 0] for step in self._tape])

    def _run(self, theta: Any, scenarios: Sequence[Scenario], differentiate: bool) -> tuple[Floats, Floats]:
        """Each scenario's mean cost of a step, and its gradient. Inner arrays have a scenario a column."""
        x, noises = _stacked(scenarios)
        theta, count = np.array(theta, float), len(scenarios)
        traced = self._traced(len(x), theta.shape, noises.shape[1])
        thetas, totals = np.tile(theta.reshape(-1, 1), count), np.zeros(count)
        self._tape = []
        for w in noises:
            data = traced.problem(x, thetas, w)[0]
            solved = [self._solve(traced, column, differentiate) for column in data.T]
            u = np.array([each[0] for each in solved]).T
            self._tape.append((x, u, w, np.array([each[1] for each in solved])))
            x, cost = traced.step(x, u, w)
            totals += cost[0]

        # The reverse sweep: by_v is the gradient of the remaining cost with respect to v.
        by_state, by_theta = np.zeros_like(x), np.zeros_like(thetas)
        for x, u, w, jacobians in reversed(self._tape if differentiate else []):
            by_state, by_control = traced.step_back(x, u, w, by_state)
            by_data = np.einsum("kij,ik->jk", jacobians, by_control)
            through_state, through_theta = traced.problem_back(x, thetas, w, by_data)
            by_state, by_theta = by_state + through_state, by_theta + through_theta
        return totals / len(noises), by_theta.T / len(noises)

    def _solve(self, traced: _Traced, data: Floats, differentiate: bool) -> tuple[Floats, Floats]:
        """The control, and its Jacobian with respect to the data. Both are NaN after a failure."""
        varying = {key: data[place].reshape(shape) for key, (place, shape) in traced.places.items()}
        output, exitflag, _ = self._solver.solve(traced.fixed | varying)
        u = output[self._control].ravel()
        jacobian = np.zeros((len(u), len(data)))
        try:
            for i, unit in enumerate(np.eye(len(u)) if differentiate else ()):
                gradients = self._solver.vjp({self._control: unit.reshape(output[self._control].shape)})
                jacobian[i] = np.concatenate([gradients[key].ravel() for key in traced.places])
        except DerivativeError:
            jacobian[...] = np.nan
        return u if exitflag == 1 else np.full(len(u), np.nan), jacobian


class _Traced:
    """The loop's functions and their vector-Jacobian products, for one set of sizes."""

    def __init__(self, loop: ClosedLoop, nx: int, shape: tuple[int, ...], nw: int) -> None:
        x, w, flat = ca.SX.sym("x", nx), ca.SX.sym("w", nw), ca.SX.sym("theta", int(np.prod(shape)))
        theta = ca.reshape(flat, shape[1], shape[0]).T if len(shape) == 2 else flat
        self.fixed: dict[str, Any] = {}
        self.places: dict[str, tuple[slice, tuple[int, ...]]] = {}
        data = call_on_symbols(
            "problem", loop._problem, {"x": x, "theta": theta, "w": w}, self._symbolic_part
        )
        for key in self.places:
            input_field(loop._solver._signature, key)
        u = ca.SX.sym("u", output_field(loop._solver._signature, loop._control).size)
        following = call_on_symbols("plant", loop._plant, {"x": x, "u": u, "w": w})
        spent = call_on_symbols("cost", loop._cost, {"x": x, "u": u, "w": w})
        if (following.numel(), spent.numel()) != (nx, 1):
            raise ModelError(
                f"plant and cost return {following.numel()} and {spent.numel()} values, expected {nx} and 1."
            )

        by_next, by_data = ca.SX.sym("by_next", nx), ca.SX.sym("by_data", data.numel())
        ahead, weighed = spent + ca.dot(by_next, following), ca.dot(by_data, data)
        self.problem = _Columns([x, flat, w], [data])
        self.step = _Columns([x, u, w], [following, spent])
        self.step_back = _Columns([x, u, w, by_next], [ca.gradient(ahead, x), ca.gradient(ahead, u)])
        self.problem_back = _Columns([x, flat, w, by_data], [ca.gradient(weighed, v) for v in (x, flat)])

    def _symbolic_part(self, what: str, entries: Any) -> Any:
        """Sorts the problem dict into what is fixed and what is not, and returns the latter as one column."""
        if not isinstance(entries, Mapping):
            raise ModelError(f"{what} a {type(entries).__name__}, expected a dict for the solver.")
        parts = [ca.SX(0, 1)]
        for key, value in entries.items():
            if not holds_symbols(value):
                self.fixed[key] = value
                continue
            is_matrix = isinstance(value, ca.SX) and min(value.shape) > 1
            column = ca.vec(value.T) if is_matrix else as_column(f'{what} for "{key}"', value)
            start = sum(part.numel() for part in parts)
            self.places[key] = slice(start, start + column.numel()), value.shape if is_matrix else (-1,)
            parts.append(column)
        return ca.vertcat(*parts)


class _Columns:
    """A function applied to each column of its arguments. Buffers spare CasADi's slow conversions."""

    def __init__(self, arguments: list[ca.SX], results: list[ca.SX]) -> None:
        function = ca.Function("f", arguments, [ca.densify(result) for result in results])
        self._sizes = [result.numel() for result in results]
        self._mapped = cache(function.map)

    def __call__(self, *arguments: Floats) -> list[Floats]:
        count = arguments[0].shape[1]
        buffer, evaluate = self._mapped(count).buffer()
        given = [np.ascontiguousarray(each.T).ravel() for each in arguments]
        results = [np.zeros(count * size) for size in self._sizes]
        for arrays, assign in ((given, buffer.set_arg), (results, buffer.set_res)):
            for i, array in enumerate(arrays):
                assign(i, array.data)
        evaluate()
        return [result.reshape(count, -1).T for result in results]


def _stacked(scenarios: Sequence[Scenario]) -> tuple[Floats, Floats]:
    """The first states as (nx, scenario), and the disturbances as (step, nw, scenario)."""
    try:
        states = np.array([np.ravel(state) for state, _ in scenarios], float)
        noises = np.array([np.reshape(rows, (len(rows), -1)) for _, rows in scenarios], float)
        return states.T, noises.transpose(1, 2, 0)
    except (TypeError, ValueError) as error:
        raise ModelError(
            "Scenarios are pairs of a first state and a matrix of disturbances with one row a step, all of "
            "the same sizes."
        ) from error
