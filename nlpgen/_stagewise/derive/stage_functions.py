"""The cost, the dynamics and the path constraints of each stage, rewritten over the solver's slots."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache

import casadi as ca

from nlpgen._core.expressions import stack, take
from nlpgen._core.graph import instructions
from nlpgen._core.schemes import Scheme
from nlpgen._stagewise.derive.layout import Layout, StageLayout
from nlpgen._stagewise.freeze.problem import FrozenProblem, Integrator, Stage


class Role(IntEnum):
    COST = 0
    DYNAMICS = 1
    PATH = 2


@dataclass(frozen=True)
class RungeKutta:
    """`steps` steps of a scheme, each of this length."""

    scheme: Scheme
    steps: int
    length: float


@dataclass(frozen=True, eq=False)
class StageFunction:
    """A function (y, z, p), with z in the order of the slots.

    With `runge_kutta` its results are an integrator's start, rate and finish, and y is the ODE's state.
    Otherwise y is empty and the results are the rows, followed for a Gauss-Newton cost by the residuals, and
    with `given_jacobian` by the user's Jacobian, column by column.
    """

    sx: ca.Function
    runge_kutta: RungeKutta | None = None
    given_jacobian: bool = False

    def symbols(self, parameters: int | None = None) -> tuple[ca.SX, ca.SX, ca.SX]:
        """New symbols for (y, z, p); p may be longer than the function's own."""
        sizes = [self.sx.numel_in(i) for i in range(3)]
        y, z = ca.SX.sym("y", sizes[0]), ca.SX.sym("z", sizes[1])
        return y, z, ca.SX.sym("p", sizes[2] if parameters is None else parameters)

    def results(self, y: ca.SX, z: ca.SX, p: ca.SX) -> list[ca.SX]:
        return list(self.sx.call([y, z, take(p, range(self.sx.numel_in(2)))]))

    def rewritten(self, y: ca.SX, z: ca.SX, p: ca.SX, results: list[ca.SX]) -> StageFunction:
        return replace(self, sx=_function(y, z, p, results))

    def used_slots(self) -> set[int]:
        inputs = (reads for _, reads, _, _ in instructions(self.sx, only=ca.OP_INPUT))
        return {entry for argument, entry in inputs if argument == 1}  # z of (y, z, p)


def _function(y: ca.SX, z: ca.SX, p: ca.SX, results: list[ca.SX]) -> ca.Function:
    return ca.Function("stage_function", [y, z, p], [stack([result]) for result in results])


def _padded(rows: ca.SX, count: int) -> ca.SX:
    return stack([rows, ca.SX.zeros(count - rows.numel())])


class StageFunctionMaker:
    """Makes one StageFunction for each distinct function and layout. A stage without rows has none."""

    def __init__(self, problem: FrozenProblem, layout: Layout, gauss_newton: bool) -> None:
        self._problem, self._layout, self._gauss_newton = problem, layout, gauss_newton
        self.parameters = max(stage.npar for stage in problem.stages)
        self._y, self._z = ca.SX.sym("y", 0), ca.SX.sym("z", layout.variables)
        self._p = ca.SX.sym("p", self.parameters)

    def functions(self, role: Role) -> list[StageFunction | None]:
        made: dict[object, StageFunction | None] = {}

        @cache
        def of_stage(stage: Stage, placed: StageLayout) -> StageFunction | None:
            source = stage.epigraph or stage
            function = (source.cost, stage.dynamics, source.inequalities)[role]
            slack_rows = stage.epigraph.rows if role == Role.PATH and stage.epigraph else None
            residuals = stage.residuals if role == Role.COST and self._gauss_newton else None
            helper_rows = placed.helper_rows if role == Role.PATH else ()
            key = (
                *map(id, (function, residuals, slack_rows, stage.jacobians[role])),
                *placed.slots,
                helper_rows,
            )
            if key not in made:
                made[key] = plain = (self._cost, self._dynamics, self._path)[role](stage, placed)
                if plain and (jacobian := stage.jacobians[role]):
                    made[key] = self._with_jacobian(plain, jacobian, stage, placed)
            return made[key]

        return [of_stage(*pair) for pair in zip(self._problem.stages, self._layout.stages, strict=True)]

    def _arguments(self, stage: Stage, placed: StageLayout) -> tuple[ca.SX, ca.SX]:
        return take(self._z, placed.slots), take(self._p, range(stage.npar))

    def _slacks(self, stage: Stage, placed: StageLayout) -> ca.SX:
        return take(self._z, placed.slack_slots[: len(stage.slacks)])

    def _plain(self, *results: ca.SX) -> StageFunction:
        return StageFunction(_function(self._y, self._z, self._p, list(results)))

    def _with_jacobian(
        self, plain: StageFunction, given: ca.Function, stage: Stage, placed: StageLayout
    ) -> StageFunction:
        results = plain.results(self._y, self._z, self._p)
        own = ca.reshape(given(*self._arguments(stage, placed)), -1, stage.nvar)
        others = ca.jacobian(take(results[0], range(own.size1(), results[0].numel())), self._z)
        by_slots = ca.SX.zeros(own.size1(), self._layout.variables)
        by_slots[:, placed.slots] = own
        return replace(self._plain(*results, ca.vec(ca.vertcat(by_slots, others))), given_jacobian=True)

    def _cost(self, stage: Stage, placed: StageLayout) -> StageFunction:
        arguments = self._arguments(stage, placed)
        form = stage.epigraph
        cost = form.cost(*arguments, self._slacks(stage, placed)) if form else stage.cost(*arguments)
        if not self._gauss_newton:
            return self._plain(cost)
        residuals = stage.residuals(*arguments) if stage.residuals else ca.SX(0, 1)
        return self._plain(cost, residuals)

    def _dynamics(self, stage: Stage, placed: StageLayout) -> StageFunction | None:
        dynamics, arguments = stage.dynamics, self._arguments(stage, placed)
        if dynamics is None:
            return None
        if not isinstance(dynamics, Integrator):
            return self._plain(_padded(dynamics(*arguments), self._layout.states))
        y = ca.SX.sym("y", dynamics.rate.numel_in(0))
        finish = _padded(dynamics.finish(y, *arguments), self._layout.states)
        maps = [dynamics.start(*arguments), dynamics.rate(y, *arguments), finish]
        function = _function(y, self._z, self._p, maps)
        return StageFunction(function, RungeKutta(dynamics.scheme, dynamics.steps, dynamics.step_length))

    def _path(self, stage: Stage, placed: StageLayout) -> StageFunction | None:
        z, p = self._arguments(stage, placed)
        form, slacks = stage.epigraph, self._slacks(stage, placed)
        rows = [form.inequalities(z, p, slacks) if form else stage.inequalities(z, p)] if stage.nh else []
        for slot, row in placed.helper_rows:
            rows.append(sum(value * z[column] for column, value in row) - self._z[slot])
        if form:
            rows.append(form.rows(z, p, slacks))
        return self._plain(_padded(stack(rows), self._layout.path_rows)) if rows else None
