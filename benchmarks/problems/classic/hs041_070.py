"""Hock-Schittkowski problems 41 to 70."""

from math import asin

from casadi import erf, exp, log, sin

from benchmarks.problems.classic.notation import Nlp, Variables, classic
from benchmarks.problems.description import INF, Expression

# fmt: off

@classic([2] * 4, 52 / 27, lb=0, ub=[1, 1, 1, 2])
def hs041(x: Variables) -> Nlp:
    return Nlp(2 - x[1] * x[2] * x[3], zero=[x[1] + 2 * x[2] + 2 * x[3] - x[4]])


@classic([1] * 4, 28 - 10 * 2**0.5)
def hs042(x: Variables) -> Nlp:
    return Nlp(sum((x[i] - i)**2 for i in x), zero=[x[1] - 2, x[3]**2 + x[4]**2 - 2])


@classic([0] * 4, -44)
def hs043(x: Variables) -> Nlp:
    cost = x[1]**2 + x[2]**2 + 2 * x[3]**2 + x[4]**2 - 5 * x[1] - 5 * x[2] - 21 * x[3] + 7 * x[4]
    return Nlp(cost, nonnegative=[
        8 - x[1]**2 - x[2]**2 - x[3]**2 - x[4]**2 - x[1] + x[2] - x[3] + x[4],
        10 - x[1]**2 - 2 * x[2]**2 - x[3]**2 - 2 * x[4]**2 + x[1] + x[4],
        5 - 2 * x[1]**2 - x[2]**2 - x[3]**2 - 2 * x[1] + x[2] + x[4],
    ])


@classic([0] * 4, -15, lb=0)
def hs044(x: Variables) -> Nlp:
    cost = x[1] - x[2] - x[3] - x[1] * x[3] + x[1] * x[4] + x[2] * x[3] - x[2] * x[4]
    return Nlp(cost, nonnegative=[
        8 - x[1] - 2 * x[2], 12 - 4 * x[1] - x[2], 12 - 3 * x[1] - 4 * x[2],
        8 - 2 * x[3] - x[4], 8 - x[3] - 2 * x[4], 5 - x[3] - x[4],
    ])


@classic([2] * 5, 1, lb=0, ub=[1, 2, 3, 4, 5])
def hs045(x: Variables) -> Nlp:
    return Nlp(2 - x[1] * x[2] * x[3] * x[4] * x[5] / 120)


@classic([0.5**0.5, 1.75, 0.5, 2, 2], 0)
def hs046(x: Variables) -> Nlp:
    cost = (x[1] - x[2])**2 + (x[3] - 1)**2 + (x[4] - 1)**4 + (x[5] - 1)**6
    return Nlp(cost, zero=[x[1]**2 * x[4] + sin(x[4] - x[5]) - 1, x[2] + x[3]**4 * x[4]**2 - 2])


@classic([2, 2**0.5, -1, 2 - 2**0.5, 0.5], 0)
def hs047(x: Variables) -> Nlp:
    cost = (x[1] - x[2])**2 + (x[2] - x[3])**3 + (x[3] - x[4])**4 + (x[4] - x[5])**4
    return Nlp(cost, zero=[x[1] + x[2]**2 + x[3]**3 - 3, x[2] - x[3]**2 + x[4] - 1, x[1] * x[5] - 1])


@classic([10, 7, 2, -3, 0.8], 0)
def hs049(x: Variables) -> Nlp:
    cost = (x[1] - x[2])**2 + (x[3] - 1)**2 + (x[4] - 1)**4 + (x[5] - 1)**6
    return Nlp(cost, zero=[x[1] + x[2] + x[3] + 4 * x[4] - 7, x[3] + 5 * x[5] - 6])


@classic([35, -31, 11, 5, -5], 0)
def hs050(x: Variables) -> Nlp:
    cost = (x[1] - x[2])**2 + (x[2] - x[3])**2 + (x[3] - x[4])**4 + (x[4] - x[5])**2
    return Nlp(cost, zero=[x[i] + 2 * x[i + 1] + 3 * x[i + 2] - 6 for i in (1, 2, 3)])


@classic([2] * 5, 176 / 43, lb=-10, ub=10)
def hs053(x: Variables) -> Nlp:
    cost = (x[1] - x[2])**2 + (x[2] + x[3] - 2)**2 + (x[4] - 1)**2 + (x[5] - 1)**2
    return Nlp(cost, zero=[x[1] + 3 * x[2], x[3] + x[4] - 2 * x[5], x[2] - x[5]])


@classic(
    [6e3, 1.5, 4e6, 2, 3e-3, 5e7], -exp(-27 / 280),
    lb=[0, -10, 0, 0, -1, 0], ub=[2e4, 10, 1e7, 20, 1, 2e8],
)
def hs054(x: Variables) -> Nlp:
    """The variables span ten orders of magnitude."""
    means, deviations = [1e4, 1, 2e6, 10, 1e-3, 1e8], [8e3, 1, 7e6, 50, 5e-2, 5e8]
    y = [(x[i] - means[i - 1]) / deviations[i - 1] for i in x]
    distance = (y[0]**2 + 0.4 * y[0] * y[1] + y[1]**2) / 0.96 + sum(other**2 for other in y[2:])
    return Nlp(-exp(-distance / 2), zero=[x[1] + 4e3 * x[2] - 1.76e4])


@classic([1, 2, 0, 0, 0, 2], 19 / 3, lb=0, ub=[1, INF, INF, 1, INF, INF])
def hs055(x: Variables) -> Nlp:
    """One of the equalities is redundant."""
    return Nlp(x[1] + 2 * x[2] + 4 * x[5] + exp(x[1] * x[4]), zero=[
        x[1] + 2 * x[2] + 5 * x[5] - 6, x[1] + x[2] + x[3] - 3, x[4] + x[5] + x[6] - 2,
        x[1] + x[4] - 1, x[2] + x[5] - 2, x[3] + x[6] - 2,
    ])


@classic([1, 1, 1, *[asin((1 / 4.2)**0.5)] * 3, asin((5 / 7.2)**0.5)], -3.456)
def hs056(x: Variables) -> Nlp:
    sides = [x[i] - 4.2 * sin(x[i + 3])**2 for i in (1, 2, 3)]
    return Nlp(-x[1] * x[2] * x[3], zero=[*sides, x[1] + 2 * x[2] + 2 * x[3] - 7.2 * sin(x[7])**2])


@classic([0.42, 5], 0.02845966972, lb=[0.4, -4])
def hs057(x: Variables) -> Nlp:
    percent_by_week = {
        8: [49, 49], 10: [48, 47, 48, 47], 12: [46, 46, 45, 43], 14: [45, 43, 43], 16: [44, 43, 43],
        18: [46, 45], 20: [42, 42, 43], 22: [41, 41, 40], 24: [42, 40, 40], 26: [41, 40, 41], 28: [41, 40],
        30: [40, 40, 38], 32: [41, 40], 34: [40], 36: [41, 38], 38: [40, 40], 40: [39], 42: [39],
    }
    cost = sum(
        (percent / 100 - x[1] - (0.49 - x[1]) * exp(-x[2] * (week - 8)))**2
        for week, samples in percent_by_week.items() for percent in samples
    )
    return Nlp(cost, nonnegative=[0.49 * x[2] - x[1] * x[2] - 0.09])


@classic([90, 10], -7.8027894, lb=0, ub=[75, 65])
def hs059(x: Variables) -> Nlp:
    a, b = x.values()
    cost = (
        -75.196 + 3.8112 * a - 0.12694 * a**2 + 0.0020567 * a**3 - 1.0345e-5 * a**4 + 6.8306 * b
        - 0.030234 * a * b + 1.28134e-3 * b * a**2 + 2.266e-7 * a**4 * b - 0.25645 * b**2
        + 0.0034604 * b**3 - 1.3514e-5 * b**4 + 28.106 / (b + 1) + 5.2375e-6 * a**2 * b**2
        + 6.3e-8 * a**3 * b**2 - 7e-10 * a**3 * b**3 - 3.405e-4 * a * b**2 + 1.6638e-6 * a * b**3
        + 2.8673 * exp(0.0005 * a * b) - 3.5256e-5 * a**3 * b
    )
    return Nlp(cost, nonnegative=[a * b - 700, b - a**2 / 125, (b - 50)**2 - 5 * (a - 55)])


@classic([2, 2, 2], 0.03256820025, lb=-10, ub=10)
def hs060(x: Variables) -> Nlp:
    cost = (x[1] - 1)**2 + (x[1] - x[2])**2 + (x[2] - x[3])**4
    return Nlp(cost, zero=[x[1] * (1 + x[2]**2) + x[3]**4 - 4 - 3 * 2**0.5])


@classic([0, 0, 0], -143.6461422)
def hs061(x: Variables) -> Nlp:
    """At the start, the linearised constraints contradict each other."""
    cost = 4 * x[1]**2 + 2 * x[2]**2 + 2 * x[3]**2 - 33 * x[1] + 16 * x[2] - 24 * x[3]
    return Nlp(cost, zero=[3 * x[1] - 2 * x[2]**2 - 7, 4 * x[1] - x[3]**2 - 11])


@classic([0.7, 0.2, 0.1], -26272.51448, lb=0, ub=1)
def hs062(x: Variables) -> Nlp:
    cost = -32.174 * (
        255 * log((x[1] + x[2] + x[3] + 0.03) / (0.09 * x[1] + x[2] + x[3] + 0.03))
        + 280 * log((x[2] + x[3] + 0.03) / (0.07 * x[2] + x[3] + 0.03))
        + 290 * log((x[3] + 0.03) / (0.13 * x[3] + 0.03))
    )
    return Nlp(cost, zero=[x[1] + x[2] + x[3] - 1])


@classic([2, 2, 2], 961.7151721, lb=0)
def hs063(x: Variables) -> Nlp:
    cost = 1000 - x[1]**2 - 2 * x[2]**2 - x[3]**2 - x[1] * x[2] - x[1] * x[3]
    return Nlp(cost, zero=[8 * x[1] + 14 * x[2] + 7 * x[3] - 56, x[1]**2 + x[2]**2 + x[3]**2 - 25])


@classic([1, 1, 1], 6299.842428, lb=1e-5)
def hs064(x: Variables) -> Nlp:
    cost = 5 * x[1] + 50000 / x[1] + 20 * x[2] + 72000 / x[2] + 10 * x[3] + 144000 / x[3]
    return Nlp(cost, nonnegative=[1 - 4 / x[1] - 32 / x[2] - 120 / x[3]])


@classic([-5, 5, 0], 0.9535288567, lb=[-4.5, -4.5, -5], ub=[4.5, 4.5, 5])
def hs065(x: Variables) -> Nlp:
    cost = (x[1] - x[2])**2 + (x[1] + x[2] - 10)**2 / 9 + (x[3] - 5)**2
    return Nlp(cost, nonnegative=[48 - x[1]**2 - x[2]**2 - x[3]**2])


@classic([0, 1.05, 2.9], 0.5181632741, lb=0, ub=[100, 100, 10])
def hs066(x: Variables) -> Nlp:
    return Nlp(0.2 * x[3] - 0.8 * x[1], nonnegative=[x[2] - exp(x[1]), x[3] - exp(x[2])])


def _inspection(x: Variables, a: float, b: float, n: int) -> Nlp:
    def normal_cdf(t: Expression) -> Expression:
        return (1 + erf(t / 2**0.5)) / 2

    cost = (a * n - (b * (exp(x[1]) - 1) - x[3]) / (exp(x[1]) - 1 + x[4]) * x[4]) / x[1]
    return Nlp(cost, zero=[
        x[3] - 2 * normal_cdf(-x[2]), x[4] - normal_cdf(n**0.5 - x[2]) - normal_cdf(-(n**0.5) - x[2]),
    ])


@classic([1] * 4, -0.920425004, lb=[1e-4, 0, 0, 0], ub=[100, 100, 2, 2])
def hs068(x: Variables) -> Nlp:
    return _inspection(x, a=1e-4, b=1, n=24)


@classic([1] * 4, -956.7128867, lb=[1e-4, 0, 0, 0], ub=[100, 100, 2, 2])
def hs069(x: Variables) -> Nlp:
    return _inspection(x, a=0.1, b=1000, n=4)
