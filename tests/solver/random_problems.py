"""Random multistage problems, each built around a trajectory that is feasible."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

import nlpgen
from benchmarks.multistage import Multistage, Stage
from tests.solver.explicit_slacks import ExplicitSlacks
from tests.solver.harness import SIDES, Subject, to_model


@dataclass
class Case:
    problem: Multistage
    data: dict
    soft_bounds: list
    soft_ineq: list
    run_time: list
    settings: dict

    def subject(self, generate):
        model = to_model(self.problem, self.run_time)
        model.soft_bounds, model.soft_ineq = self.soft_bounds, self.soft_ineq
        return Subject(generate, self.problem, self.settings, self.run_time, model)

    def assert_optimal(self, solution):
        if any(self.soft_bounds + self.soft_ineq):
            ExplicitSlacks(self.problem, self.data, self.soft_bounds, self.soft_ineq).assert_optimal(solution)
        else:
            solution.assert_optimal()


def subset(rng, size, share):
    return [int(i) for i in rng.permutation(size) if rng.random() < share]


def smooth_map(rng, rows, centre, value, bent):
    """Mildly nonlinear and sparse; it gives `value` at z = centre and p = 1."""
    slopes, bends = (rng.normal(size=(rows, len(centre))) * (rng.random((rows, len(centre))) < share)
                     for share in (0.8, 0.4))  # fmt: skip
    slopes, bends = ca.sparsify(ca.DM(0.6 * slopes)), ca.sparsify(ca.DM(0.5 * bends))

    def formula(z, p):
        return (
            value + slopes @ (z - centre) + 0.3 * bent * (ca.cos(bends @ (z - centre)) - 1) + ca.sum1(p - 1)
        )

    return formula


def cost(rng, centre, bent):
    """Bounded below, and not convex if `bent`."""
    target, weights = centre + rng.normal(size=len(centre)), rng.uniform(0.2, 2, len(centre))
    wave = rng.normal(size=len(centre))
    return lambda z, p: (
        ca.dot(weights, (z - target) ** 2) + (ca.sin if bent else ca.sumsqr)(ca.dot(wave, z) + ca.sum1(p))
    )


def coupling(rng, kind, rows, columns):
    selection = np.eye(columns)[rng.permutation(columns)[:rows]]
    if kind == "selection":
        return selection
    if kind == "dense":
        return rng.normal(size=(rows, columns))
    # Scaled rows, zero rows and rows that pick the same variable.
    return np.eye(columns)[rng.integers(columns, size=rows)] * rng.choice([1, 1, 1, -2, 0], (rows, 1))


def limits(rng, values, soft):
    """Each row has no bound, one, two or an equality. Only soft rows may exclude `values`."""
    kind = rng.choice(["none", "lower", "upper", "both", "equal"], len(values), p=[0.25, 0.2, 0.2, 0.3, 0.05])
    middle = np.array(values)
    for row in soft.rows if soft else ():
        middle[row] += rng.normal()
    below, above = rng.uniform(0.05, 1, (2, len(values))) * (kind != "equal")
    lower = np.where(np.isin(kind, ["none", "upper"]), -np.inf, middle - below)
    return lower, np.where(np.isin(kind, ["none", "lower"]), np.inf, middle + above)


def softness(rng, rows, share):
    chosen = subset(rng, rows, share)
    used = np.array([(1, 0), (0, 1), (1, 1)])[rng.integers(3, size=len(chosen))]
    return nlpgen.Soft(chosen, *(used * 10 ** rng.uniform(-1, 2, used.shape)).T) if chosen else None


def random_case(seed, bent=True):
    """Unless `bent`, it is a convex QP."""
    rng = np.random.default_rng(seed)
    N, varying = int(rng.choice([1, 2, 3, 5, 8, 9, 17])), rng.random() < 0.5
    kind, soft_share = rng.choice(["selection", "dense", "odd"]), rng.choice([0, 0.5])

    def by_stage(draw):
        """At most three distinct values, in any order."""
        pool = [draw() for _ in range(3 if varying else 1)]
        return [pool[i] for i in rng.integers(len(pool), size=N)]

    centres = by_stage(lambda: rng.normal(size=rng.integers(1, 7)))
    stages, soft_bounds, soft_ineq, made = [], [], [], {}
    for k, centre in enumerate(centres):
        following = centres[k + 1] if k + 1 < N else None
        key = id(centre), id(following)
        if key not in made:
            made[key] = random_stage(rng, centre, following, kind, soft_share, bent)
        for items, item in zip((stages, soft_bounds, soft_ineq), made[key], strict=True):
            items.append(item)

    xinitidx = subset(rng, len(centres[0]), rng.choice([0, 0.5, 0.8]))
    xfinalidx = subset(rng, len(centres[-1]), rng.choice([0, 0, 0.4]) if N > 1 else 0)
    problem = Multistage(stages, xinitidx, xfinalidx)
    data = {
        "x0": np.concatenate(centres) + 0.3 * rng.normal(size=problem.nvar),
        "xinit": centres[0][xinitidx],
        "xfinal": centres[-1][xfinalidx],
        "all_parameters": np.ones(problem.npar),
    }
    run_time = [side for side in SIDES if rng.random() < 0.3]
    settings = {
        "build.lanes": int(rng.choice([0, 1, 2, 4])),
        "nlp.hessian_approximation": str(rng.choice(["exact", "exact", "exact", "bfgs"])),
    }
    return Case(problem, data, soft_bounds, soft_ineq, run_time, settings)


def random_stage(rng, centre, following, kind, soft_share, bent):
    nvar, nh, npar = len(centre), int(rng.integers(4)), int(rng.integers(3))
    soft_bounds, soft_ineq = softness(rng, nvar, soft_share), softness(rng, nh, soft_share)
    eq = E = None
    if following is not None and (neq := rng.integers(len(following) + 1)):
        E = coupling(rng, kind, neq, len(following))
        eq = smooth_map(rng, neq, centre, E @ following, bent)
    heights = rng.normal(size=nh)
    ineq = smooth_map(rng, nh, centre, heights, bent) if nh else None
    bounds = *limits(rng, centre, soft_bounds), *limits(rng, heights, soft_ineq)
    return Stage(nvar, npar, cost(rng, centre, bent), eq, E, ineq, *bounds), soft_bounds, soft_ineq
