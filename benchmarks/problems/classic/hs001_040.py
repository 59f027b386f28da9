"""Hock-Schittkowski problems 1 to 40."""

from casadi import cos, exp, log, pi, sin

from benchmarks.problems.classic.notation import Nlp, Variables, classic
from benchmarks.problems.description import INF, Expression

# fmt: off

def _banana(x: Variables) -> Expression:
    return 100 * (x[2] - x[1]**2)**2 + (1 - x[1])**2


@classic([-2, 1], 0, lb=[-INF, -1.5])
def hs001(x: Variables) -> Nlp:
    return Nlp(_banana(x))


@classic([-2, 1], 0.0504261879, lb=[-INF, 1.5])
def hs002(x: Variables) -> Nlp:
    return Nlp(_banana(x))


@classic([10, 1], 0, lb=[-INF, 0])
def hs003(x: Variables) -> Nlp:
    return Nlp(x[2] + 1e-5 * (x[2] - x[1])**2)


@classic([0, 0], -(3**0.5) / 2 - pi / 3, lb=[-1.5, -3], ub=[4, 3])
def hs005(x: Variables) -> Nlp:
    return Nlp(sin(x[1] + x[2]) + (x[1] - x[2])**2 - 1.5 * x[1] + 2.5 * x[2] + 1)


@classic([-1.2, 1], 0)
def hs006(x: Variables) -> Nlp:
    return Nlp((1 - x[1])**2, zero=[10 * (x[2] - x[1]**2)])


@classic([2, 2], -(3**0.5))
def hs007(x: Variables) -> Nlp:
    return Nlp(log(1 + x[1]**2) - x[2], zero=[(1 + x[1]**2)**2 + x[2]**2 - 4])


@classic([2, 1], -1)
def hs008(x: Variables) -> Nlp:
    return Nlp(-1, zero=[x[1]**2 + x[2]**2 - 25, x[1] * x[2] - 9])


@classic([0, 0], -0.5)
def hs009(x: Variables) -> Nlp:
    return Nlp(sin(pi * x[1] / 12) * cos(pi * x[2] / 16), zero=[4 * x[1] - 3 * x[2]])


@classic([-10, 10], -1)
def hs010(x: Variables) -> Nlp:
    return Nlp(x[1] - x[2], nonnegative=[-3 * x[1]**2 + 2 * x[1] * x[2] - x[2]**2 + 1])


@classic([4.9, 0.1], -8.498464223)
def hs011(x: Variables) -> Nlp:
    return Nlp((x[1] - 5)**2 + x[2]**2 - 25, nonnegative=[x[2] - x[1]**2])


@classic([0, 0], -30)
def hs012(x: Variables) -> Nlp:
    cost = x[1]**2 / 2 + x[2]**2 - x[1] * x[2] - 7 * x[1] - 7 * x[2]
    return Nlp(cost, nonnegative=[25 - 4 * x[1]**2 - x[2]**2])


@classic([-2, -2], 1, lb=0)
def hs013(x: Variables) -> Nlp:
    """The solution is a cusp, and has no multipliers."""
    return Nlp((x[1] - 2)**2 + x[2]**2, nonnegative=[(1 - x[1])**3 - x[2]])


@classic([2, 2], 9 - 2.875 * 7**0.5)
def hs014(x: Variables) -> Nlp:
    cost = (x[1] - 2)**2 + (x[2] - 1)**2
    return Nlp(cost, zero=[x[1] - 2 * x[2] + 1], nonnegative=[1 - x[1]**2 / 4 - x[2]**2])


@classic([-2, 1], 306.5, ub=[0.5, INF])
def hs015(x: Variables) -> Nlp:
    return Nlp(_banana(x), nonnegative=[x[1] * x[2] - 1, x[1] + x[2]**2])


@classic([-2, 1], 0.25, lb=[-0.5, -INF], ub=[0.5, 1])
def hs016(x: Variables) -> Nlp:
    return Nlp(_banana(x), nonnegative=[x[1] + x[2]**2, x[1]**2 + x[2]])


@classic([-2, 1], 1, lb=[-0.5, -INF], ub=[0.5, 1])
def hs017(x: Variables) -> Nlp:
    return Nlp(_banana(x), nonnegative=[x[2]**2 - x[1], x[1]**2 - x[2]])


@classic([2, 2], 5, lb=[2, 0], ub=50)
def hs018(x: Variables) -> Nlp:
    return Nlp(0.01 * x[1]**2 + x[2]**2, nonnegative=[x[1] * x[2] - 25, x[1]**2 + x[2]**2 - 25])


@classic([20.1, 5.84], -6961.81381, lb=[13, 0], ub=100)
def hs019(x: Variables) -> Nlp:
    crescent = [(x[1] - 5)**2 + (x[2] - 5)**2 - 100, 82.81 - (x[2] - 5)**2 - (x[1] - 6)**2]
    return Nlp((x[1] - 10)**3 + (x[2] - 20)**3, nonnegative=crescent)


@classic([-2, 1], 81.5 - 25 * 3**0.5, lb=[-0.5, -INF], ub=[0.5, INF])
def hs020(x: Variables) -> Nlp:
    return Nlp(_banana(x), nonnegative=[x[1] + x[2]**2, x[1]**2 + x[2], x[1]**2 + x[2]**2 - 1])


@classic([-1, -1], -99.96, lb=[2, -50], ub=50)
def hs021(x: Variables) -> Nlp:
    return Nlp(0.01 * x[1]**2 + x[2]**2 - 100, nonnegative=[10 * x[1] - x[2] - 10])


@classic([3, 1], 2, lb=-50, ub=50)
def hs023(x: Variables) -> Nlp:
    return Nlp(x[1]**2 + x[2]**2, nonnegative=[
        x[1] + x[2] - 1, x[1]**2 + x[2]**2 - 1, 9 * x[1]**2 + x[2]**2 - 9, x[1]**2 - x[2], x[2]**2 - x[1],
    ])


@classic([1, 0.5], -1, lb=0)
def hs024(x: Variables) -> Nlp:
    root = 3**0.5
    triangle = [x[1] / root - x[2], x[1] + root * x[2], 6 - x[1] - root * x[2]]
    return Nlp(((x[1] - 3)**2 - 9) * x[2]**3 / (27 * root), nonnegative=triangle)


@classic([100, 12.5, 3], 0, lb=[0.1, 0, 0], ub=[100, 25.6, 5])
def hs025(x: Variables) -> Nlp:
    """The start lies on a plateau."""
    samples = [(i / 100, 25 + (-50 * log(i / 100))**(2 / 3)) for i in range(1, 100)]
    return Nlp(sum((exp(-((u - x[2])**x[3]) / x[1]) - y)**2 for y, u in samples))


@classic([-2.6, 2, 2], 0)
def hs026(x: Variables) -> Nlp:
    return Nlp((x[1] - x[2])**2 + (x[2] - x[3])**4, zero=[(1 + x[2]**2) * x[1] + x[3]**4 - 3])


@classic([2, 2, 2], 0.04)
def hs027(x: Variables) -> Nlp:
    return Nlp(0.01 * (x[1] - 1)**2 + (x[2] - x[1]**2)**2, zero=[x[1] + x[3]**2 + 1])


@classic([1, 1, 1], -16 * 2**0.5)
def hs029(x: Variables) -> Nlp:
    return Nlp(-x[1] * x[2] * x[3], nonnegative=[48 - x[1]**2 - 2 * x[2]**2 - 4 * x[3]**2])


@classic([1, 1, 1], 1, lb=[1, -10, -10], ub=10)
def hs030(x: Variables) -> Nlp:
    return Nlp(x[1]**2 + x[2]**2 + x[3]**2, nonnegative=[x[1]**2 + x[2]**2 - 1])


@classic([1, 1, 1], 6, lb=[-10, 1, -10], ub=[10, 10, 1])
def hs031(x: Variables) -> Nlp:
    return Nlp(9 * x[1]**2 + x[2]**2 + 9 * x[3]**2, nonnegative=[x[1] * x[2] - 1])


@classic([0.1, 0.7, 0.2], 1, lb=0)
def hs032(x: Variables) -> Nlp:
    cost = (x[1] + 3 * x[2] + x[3])**2 + 4 * (x[1] - x[2])**2
    return Nlp(cost, zero=[1 - x[1] - x[2] - x[3]], nonnegative=[6 * x[2] + 4 * x[3] - x[1]**3 - 3])


@classic([0, 0, 3], 2**0.5 - 6, lb=0, ub=[INF, INF, 5])
def hs033(x: Variables) -> Nlp:
    cost = (x[1] - 1) * (x[1] - 2) * (x[1] - 3) + x[3]
    return Nlp(cost, nonnegative=[x[3]**2 - x[2]**2 - x[1]**2, x[1]**2 + x[2]**2 + x[3]**2 - 4])


@classic([0, 1.05, 2.9], -log(log(10)), lb=0, ub=[100, 100, 10])
def hs034(x: Variables) -> Nlp:
    return Nlp(-x[1], nonnegative=[x[2] - exp(x[1]), x[3] - exp(x[2])])


@classic([10, 10, 10], -3300, lb=0, ub=[20, 11, 42])
def hs036(x: Variables) -> Nlp:
    return Nlp(-x[1] * x[2] * x[3], nonnegative=[72 - x[1] - 2 * x[2] - 2 * x[3]])


@classic([10, 10, 10], -3456, lb=0, ub=42)
def hs037(x: Variables) -> Nlp:
    return Nlp(-x[1] * x[2] * x[3], between=[(0, x[1] + 2 * x[2] + 2 * x[3], 72)])


@classic([-3, -1, -3, -1], 0, lb=-10, ub=10)
def hs038(x: Variables) -> Nlp:
    return Nlp(
        _banana(x) + 90 * (x[4] - x[3]**2)**2 + (1 - x[3])**2
        + 10.1 * ((x[2] - 1)**2 + (x[4] - 1)**2) + 19.8 * (x[2] - 1) * (x[4] - 1)
    )


@classic([2, 2, 2, 2], -1)
def hs039(x: Variables) -> Nlp:
    return Nlp(-x[1], zero=[x[2] - x[1]**3 - x[3]**2, x[1]**2 - x[2] - x[4]**2])


@classic([0.8] * 4, -0.25)
def hs040(x: Variables) -> Nlp:
    cost = -x[1] * x[2] * x[3] * x[4]
    return Nlp(cost, zero=[x[1]**3 + x[2]**2 - 1, x[1]**2 * x[4] - x[3], x[4]**2 - x[2]])
