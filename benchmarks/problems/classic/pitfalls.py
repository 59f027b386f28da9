"""Problems made to trip a solver up.

The unconstrained ones are from More, Garbow and Hillstrom, Testing Unconstrained Optimization Software
(1981); those with complementarity constraints are named as in Leyffer's MacMPEC collection.
"""

from casadi import cos, exp, sin

from benchmarks.problems.classic.notation import Nlp, Variables, classic
from benchmarks.problems.description import INF, Expression

# fmt: off

def _squares(*residuals: Expression) -> Nlp:
    return Nlp(sum(residual**2 for residual in residuals))


@classic([cos(0.8), sin(0.8)], -1)
def maratos(x: Variables) -> Nlp:
    """Good Newton steps raise both the cost and the violation."""
    circle = x[1]**2 + x[2]**2 - 1
    return Nlp(2 * circle - x[1], zero=[circle])


@classic([-2, 3, 1], 1, lb=[-INF, 0, 0])
def waechter_biegler(x: Variables) -> Nlp:
    """Steps that satisfy the linearised equalities and stay inside the bounds never become feasible."""
    return Nlp(x[1], zero=[x[1]**2 - x[2] - 1, x[1] - x[3] - 0.5])


@classic([-1.2, 1], 0)
def rosenbrock(x: Variables) -> Nlp:
    return _squares(10 * (x[2] - x[1]**2), 1 - x[1])


@classic([0.5, -2], 0)
def freudenstein_roth(x: Variables) -> Nlp:
    return _squares(x[1] - 13 + ((5 - x[2]) * x[2] - 2) * x[2], x[1] - 29 + ((x[2] + 1) * x[2] - 14) * x[2])


@classic([0, 1], 0)
def powell_badly_scaled(x: Variables) -> Nlp:
    return _squares(1e4 * x[1] * x[2] - 1, exp(-x[1]) + exp(-x[2]) - 1.0001)


@classic([1, 1], 0)
def brown_badly_scaled(x: Variables) -> Nlp:
    return _squares(x[1] - 1e6, x[2] - 2e-6, x[1] * x[2] - 2)


@classic([1, 1], 0)
def beale(x: Variables) -> Nlp:
    return _squares(*(y - x[1] * (1 - x[2]**i) for i, y in enumerate([1.5, 2.25, 2.625], start=1)))


@classic([0.3, 0.4], 124.362)
def jennrich_sampson(x: Variables) -> Nlp:
    return _squares(*(2 + 2 * i - exp(i * x[1]) - exp(i * x[2]) for i in range(1, 11)))


@classic([0, 10, 20], 0)
def box_3d(x: Variables) -> Nlp:
    times = [i / 10 for i in range(1, 11)]
    return _squares(*(exp(-t * x[1]) - exp(-t * x[2]) - x[3] * (exp(-t) - exp(-10 * t)) for t in times))


@classic([3, -1, 0, 1], 0)
def powell_singular(x: Variables) -> Nlp:
    return Nlp((x[1] + 10 * x[2])**2 + 5 * (x[3] - x[4])**2 + (x[2] - 2 * x[3])**4 + 10 * (x[1] - x[4])**4)


@classic([25, 5, -5, -1], 85822.2)
def brown_dennis(x: Variables) -> Nlp:
    times = [i / 5 for i in range(1, 21)]
    return _squares(*((x[1] + t * x[2] - exp(t))**2 + (x[3] + x[4] * sin(t) - cos(t))**2 for t in times))


@classic([0, 0], 0.5, lb=[-INF, 0])
def jr1(x: Variables) -> Nlp:
    return Nlp((x[1] - 1)**2 + x[2]**2, nonnegative=[x[2] - x[1], -x[2] * (x[2] - x[1])])


@classic([1e-4, 1e-4], 0.5, lb=0)
def scholtes3(x: Variables) -> Nlp:
    """The start is next to a point that is stationary only in a weak sense."""
    return Nlp(((x[1] - 1)**2 + (x[2] - 1)**2) / 2, nonnegative=[-x[1] * x[2]])


@classic([0, 1, 0], 0, lb=[0, 0, -INF])
def scholtes4(x: Variables) -> Nlp:
    """The solution has no multipliers."""
    return Nlp(x[1] + x[2] - x[3], nonnegative=[4 * x[1] - x[3], 4 * x[2] - x[3], -x[1] * x[2]])


@classic([1, 1], 0, lb=0)
def ralph2(x: Variables) -> Nlp:
    """The cost is unbounded if the complementarity is only penalised, and too lightly."""
    return Nlp(x[1]**2 + x[2]**2 - 4 * x[1] * x[2], zero=[x[1] * x[2]])


@classic([0] * 5, 17, lb=0)
def bard1(x: Variables) -> Nlp:
    """A bilevel problem: x[3], x[4] and x[5] are the multipliers of the follower's constraints."""
    slacks = [3 * x[1] - x[2] - 3, -x[1] + 0.5 * x[2] + 4, -x[1] - x[2] + 7]
    return Nlp(
        (x[1] - 5)**2 + (2 * x[2] + 1)**2,
        zero=[2 * (x[2] - 1) - 1.5 * x[1] + x[3] - 0.5 * x[4] + x[5]],
        nonnegative=[*slacks, *(-slack * x[i] for i, slack in enumerate(slacks, start=3))],
    )
