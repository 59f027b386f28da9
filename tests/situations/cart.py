"""A cart with limits at run time, and a controller for it by every method and structure."""

from dataclasses import dataclass, replace

import casadi as ca
import numpy as np
import scipy.optimize

import nlpgen
from benchmarks.multistage import Multistage, Stage
from benchmarks.optimality import Tolerances
from tests.solver.harness import SIDES, bound, to_model

N, STEP = 8, 0.25
FORCE, POSITION, SPEED = range(3)
INF = np.inf


def _cost(z, p):
    return (0.1 * z[FORCE] ** 2 + (z[POSITION] - p[0]) ** 2 + 0.1 * z[SPEED] ** 2) / 2


def _lead(z, p):
    return z[POSITION] + 0.5 * z[SPEED]


@dataclass(frozen=True)
class Sample:
    """One solve. For a target beyond 2, the limits on the force, the speed and the lead are all active."""

    state: tuple = (0, 0)
    target: float = 3
    lb: tuple = (-1, -INF, -0.6)
    ub: tuple = (1, INF, 0.6)
    hl: float = -0.8
    hu: float = 0.8
    drag: float = 0  # the problem is a convex QP without it

    def but(self, **changes):
        return replace(self, **changes)

    @property
    def problem(self):
        def step(z, p):
            push = z[FORCE] - self.drag * z[SPEED] ** 3
            return ca.vertcat(z[POSITION] + STEP * z[SPEED], z[SPEED] + STEP * push)

        last = Stage(3, 1, _cost, None, None, _lead, self.lb, self.ub, self.hl, self.hu)
        return Multistage([replace(last, eq=step, E=np.eye(3)[1:])] * (N - 1) + [last], [POSITION, SPEED])

    @property
    def data(self):
        return {"xinit": np.array(self.state, float), "all_parameters": np.full(N, float(self.target))}

    def linear_rows(self):
        """A, lower and upper of the QP, in which lower <= A z <= upper."""
        problem = self.but(drag=0).problem
        return problem.linearise(np.zeros(3 * N), self.data)[1].toarray(), *problem.limits(self.data)

    def is_feasible(self):
        """Without the drag, by a linear program."""
        rows = scipy.optimize.LinearConstraint(*self.linear_rows())
        return scipy.optimize.milp(np.zeros(3 * N), constraints=rows, bounds=(-INF, INF)).success


class StageWise:
    """Every controller starts warm, and `solve` gives the stages, the flag and the info."""

    def __init__(self, generate, settings, drag=0):
        self.drag, self.is_sqp = drag, settings.get("solvemethod") == "SQP_NLP"
        in_float = settings.get("floattype") == "float"
        self.tolerances = Tolerances(1e-2, 1e-4, 1e-3) if in_float else Tolerances()
        self.solver = self.generated(generate, Sample(drag=drag), settings)

    def generated(self, generate, sample, settings):
        return generate(self.model(sample), settings | {"nlp.stack_parambounds": 1}, [("z", [], [])])

    def model(self, sample):
        return to_model(sample.problem, SIDES)

    def inputs(self, sample):
        stages = sample.problem.stages
        return sample.data | {side: np.concatenate([bound(each, side) for each in stages]) for side in SIDES}

    def stages(self, output):
        return output["z"].reshape(N, 3)

    def solve(self, sample, **more):
        warm = {} if self.is_sqp else {"warm_start": True}
        output, flag, info = self.solver.solve(self.inputs(sample) | warm | more)
        return self.stages(output), flag, info


class WithAnInteger(StageWise):
    """A fourth variable, on which nothing else depends, makes it a search."""

    def model(self, sample):
        inner, last = (
            replace(each, nvar=4, objective=lambda z, p: _cost(z, p) + (z[3] - 0.9) ** 2, lb=None, ub=None)
            for each in sample.problem.stages[-2:]
        )
        stages = [replace(inner, E=np.eye(4)[1:3])] * (N - 1) + [last]
        model = to_model(Multistage(stages, [POSITION, SPEED]), SIDES)
        model.intidx = [3]
        return model

    def inputs(self, sample):
        return super().inputs(sample) | {"lb": np.tile([*sample.lb, 0], N), "ub": np.tile([*sample.ub, 2], N)}

    def stages(self, output):
        return output["z"].reshape(N, 4)[:, :3]


class WithoutStages(StageWise):
    def generated(self, generate, sample, settings):
        problem = nlpgen.Problem()
        self.state(problem, problem, sample)
        return generate(problem, settings)

    def state(self, description, player, sample):
        flat, count = sample.problem.symbolic(), sample.problem.nfunctions + 3 * N
        z, targets = player.variable("z", 3 * N), description.parameter("targets", N)
        cost, rows = ca.Function("flat", [flat["x"], flat["p"]], [flat["f"], flat["g"]])(z, targets)
        rows, lower, upper = ca.vertcat(rows, z), *(description.parameter(each, count) for each in "lu")
        player.minimize(cost)
        player.subject_to(lower <= rows, rows <= upper)

    def inputs(self, sample):
        lower, upper = (side[:-2] for side in sample.problem.limits(sample.data))
        first = sample.problem.nfunctions + POSITION
        lower[first : first + 2] = upper[first : first + 2] = sample.state
        return {"targets": sample.data["all_parameters"], "l": lower, "u": upper}


class AsAGame(WithoutStages):
    """The second player only follows the first."""

    def generated(self, generate, sample, settings):
        game = nlpgen.Game()
        first, second = game.players
        self.state(game, first, sample)
        second.minimize((second.variable("follower") - 1) ** 2)
        return generate(game, settings)


class AsMatrices(StageWise):
    def generated(self, generate, sample, settings):
        hessian = np.diag(np.tile([0.1, 1, 0.1], N))
        return generate(nlpgen.QuadraticProgram(hessian, None, *sample.linear_rows()), settings)

    def inputs(self, sample):
        _, lower, upper = sample.linear_rows()
        return {"q": np.tile([0, -sample.target, 0], N), "l": lower, "u": upper}

    def stages(self, output):
        return output["x"].reshape(N, 3)
