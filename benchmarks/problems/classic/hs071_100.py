"""Hock-Schittkowski problems 71 to 100."""

from math import prod

import numpy as np
from casadi import DM, bilin, cos, dot, exp, sin, sqrt

from benchmarks.problems.classic.notation import Nlp, Variables, affine, classic, column
from benchmarks.problems.description import Expression

# fmt: off

@classic([1, 5, 5, 1], 17.0140173, lb=1, ub=5)
def hs071(x: Variables) -> Nlp:
    cost = x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3]
    return Nlp(cost, zero=[sum(x[i]**2 for i in x) - 40], nonnegative=[x[1] * x[2] * x[3] * x[4] - 25])


@classic([1] * 4, 727.67937, lb=0.001, ub=[4e5, 3e5, 2e5, 1e5])
def hs072(x: Variables) -> Nlp:
    return Nlp(1 + sum(x.values()), nonnegative=[
        0.0401 - 4 / x[1] - 2.25 / x[2] - 1 / x[3] - 0.25 / x[4],
        0.010085 - 0.16 / x[1] - 0.36 / x[2] - 0.64 / x[3] - 0.64 / x[4],
    ])


@classic([1] * 4, 29.894378, lb=0)
def hs073(x: Variables) -> Nlp:
    spread = sqrt(0.28 * x[1]**2 + 0.19 * x[2]**2 + 20.5 * x[3]**2 + 0.62 * x[4]**2)
    cost = 24.55 * x[1] + 26.75 * x[2] + 39 * x[3] + 40.5 * x[4]
    return Nlp(cost, zero=[sum(x.values()) - 1], nonnegative=[
        2.3 * x[1] + 5.6 * x[2] + 11.1 * x[3] + 1.3 * x[4] - 5,
        12 * x[1] + 11.9 * x[2] + 41.8 * x[3] + 52.1 * x[4] - 21 - 1.645 * spread,
    ])


def _power_flow(x: Variables, angle: float) -> Nlp:
    cost = 3 * x[1] + 1e-6 * x[1]**3 + 2 * x[2] + 2e-6 / 3 * x[2]**3
    return Nlp(cost, between=[(-angle, x[4] - x[3], angle)], zero=[
        1000 * sin(-x[3] - 0.25) + 1000 * sin(-x[4] - 0.25) + 894.8 - x[1],
        1000 * sin(x[3] - 0.25) + 1000 * sin(x[3] - x[4] - 0.25) + 894.8 - x[2],
        1000 * sin(x[4] - 0.25) + 1000 * sin(x[4] - x[3] - 0.25) + 1294.8,
    ])


@classic([0] * 4, 5126.4981, lb=[0, 0, -0.55, -0.55], ub=[1200, 1200, 0.55, 0.55])
def hs074(x: Variables) -> Nlp:
    return _power_flow(x, 0.55)


@classic([0] * 4, 5174.4129, lb=[0, 0, -0.48, -0.48], ub=[1200, 1200, 0.48, 0.48])
def hs075(x: Variables) -> Nlp:
    return _power_flow(x, 0.48)


@classic([2] * 5, 0.24150513)
def hs077(x: Variables) -> Nlp:
    cost = (x[1] - 1)**2 + (x[1] - x[2])**2 + (x[3] - 1)**2 + (x[4] - 1)**4 + (x[5] - 1)**6
    return Nlp(cost, zero=[x[1]**2 * x[4] + sin(x[4] - x[5]) - 8**0.5, x[2] + x[3]**4 * x[4]**2 - 8 - 2**0.5])


def _powell_curve(x: Variables) -> list[Expression]:
    return [sum(x[i]**2 for i in x) - 10, x[2] * x[3] - 5 * x[4] * x[5], x[1]**3 + x[2]**3 + 1]


@classic([-2, 1.5, 2, -1, -1], -2.91970041)
def hs078(x: Variables) -> Nlp:
    return Nlp(prod(x.values()), zero=_powell_curve(x))


@classic([2] * 5, 0.0787768209)
def hs079(x: Variables) -> Nlp:
    cost = (x[1] - 1)**2 + (x[1] - x[2])**2 + (x[2] - x[3])**2 + (x[3] - x[4])**4 + (x[4] - x[5])**4
    return Nlp(cost, zero=[
        x[1] + x[2]**2 + x[3]**3 - 2 - 18**0.5, x[2] - x[3]**2 + x[4] + 2 - 8**0.5, x[1] * x[5] - 2,
    ])


@classic([-2, 2, 2, -1, -1], 0.0539498478, lb=[-2.3] * 2 + [-3.2] * 3, ub=[2.3] * 2 + [3.2] * 3)
def hs080(x: Variables) -> Nlp:
    return Nlp(exp(prod(x.values())), zero=_powell_curve(x))


@classic([-2, 2, 2, -1, -1], 0.0539498478, lb=[-2.3] * 2 + [-3.2] * 3, ub=[2.3] * 2 + [3.2] * 3)
def hs081(x: Variables) -> Nlp:
    return Nlp(exp(prod(x.values())) - (x[1]**3 + x[2]**3 + 1)**2 / 2, zero=_powell_curve(x))


@classic([78, 33, 27, 27, 27], -30665.53867, lb=[78, 33, 27, 27, 27], ub=[102, 45, 45, 45, 45])
def hs083(x: Variables) -> Nlp:
    return Nlp(5.3578547 * x[3]**2 + 0.8356891 * x[1] * x[5] + 37.293239 * x[1] - 40792.141, between=[
        (0, 85.334407 + 0.0056858 * x[2] * x[5] + 0.0006262 * x[1] * x[4] - 0.0022053 * x[3] * x[5], 92),
        (90, 80.51249 + 0.0071317 * x[2] * x[5] + 0.0029955 * x[1] * x[2] + 0.0021813 * x[3]**2, 110),
        (20, 9.300961 + 0.0047026 * x[3] * x[5] + 0.0012547 * x[1] * x[3] + 0.0019085 * x[3] * x[4], 25),
    ])


@classic([2.52, 2, 37.5, 9.25, 6.8], -5280335.133, lb=[0, 1.2, 20, 9, 6.5], ub=[1000, 2.4, 60, 9.3, 7])
def hs084(x: Variables) -> Nlp:
    def form(first: float, *others: float) -> Expression:
        return x[1] * (first + sum(a * x[i] for i, a in enumerate(others, start=2)))

    return Nlp(24345 - form(-8720288.849, 150512.5253, -156.6950325, 476470.3222, 729482.8271), between=[
        (0, form(-145421.402, 2931.1506, -40.427932, 5106.192, 15711.36), 294000),
        (0, form(-155011.1084, 4360.53352, 12.9492344, 10236.884, 13176.786), 294000),
        (0, form(-326669.5104, 7390.68412, -27.8986976, 16643.076, 30988.146), 277200),
    ])


# The data of Colville's problem 86, whose dual is problem 117.
COLVILLE_A = np.array([
    [-16, 2, 0, 1, 0], [0, -2, 0, 4, 2], [-3.5, 0, 2, 0, 0], [0, -2, 0, -4, -1], [0, -9, -2, 1, -2.8],
    [2, 0, -4, 0, 0], [-1, -1, -1, -1, -1], [-1, -2, -3, -2, -1], [1, 2, 3, 4, 5], [1, 1, 1, 1, 1],
])
COLVILLE_B = DM([-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1])
COLVILLE_C = DM([
    [30, -20, -10, 32, -10], [-20, 39, -6, -31, 32], [-10, -6, 10, -6, -10], [32, -31, -6, 39, -20],
    [-10, 32, -10, -20, 30],
])
COLVILLE_D = DM([4, 8, 10, 6, 2])
COLVILLE_E = DM([-15, -27, -36, -18, -12])


@classic([0, 0, 0, 0, 1], -32.34867897, lb=0)
def hs086(x: Variables) -> Nlp:
    v = column(x)
    cost = dot(COLVILLE_E, v) + bilin(COLVILLE_C, v, v) + dot(COLVILLE_D, v**3)
    return Nlp(cost, nonnegative=affine(COLVILLE_A, v, minus=COLVILLE_B))


@classic([5.54, 4.4, 12.02, 11.82, 0.702, 0.852], 135.075961, lb=0)
def hs093(x: Variables) -> Nlp:
    first, second = x[1] * x[4] * (x[1] + x[2] + x[3]), x[2] * x[3] * (x[1] + 1.57 * x[2] + x[4])
    cost = (0.0204 + 0.0607 * x[5]**2) * first + (0.0187 + 0.0437 * x[6]**2) * second
    return Nlp(cost, nonnegative=[
        0.001 * prod(x.values()) - 2.07, 1 - 0.00062 * x[5]**2 * first - 0.00058 * x[6]**2 * second,
    ])


def _bilinear_design(x: Variables, needs: list[float]) -> Nlp:
    rows = [
        17.1 * x[1] + 38.2 * x[2] + 204.2 * x[3] + 212.3 * x[4] + 623.4 * x[5] + 1495.5 * x[6]
        - 169 * x[1] * x[3] - 3580 * x[3] * x[5] - 3810 * x[4] * x[5] - 18500 * x[4] * x[6]
        - 24300 * x[5] * x[6],
        17.9 * x[1] + 36.8 * x[2] + 113.9 * x[3] + 169.7 * x[4] + 337.8 * x[5] + 1385.2 * x[6]
        - 139 * x[1] * x[3] - 2450 * x[4] * x[5] - 16600 * x[4] * x[6] - 17200 * x[5] * x[6],
        -273 * x[2] - 70 * x[4] - 819 * x[5] + 26000 * x[4] * x[5],
        159.9 * x[1] - 311 * x[2] + 587 * x[4] + 391 * x[5] + 2198 * x[6] - 14000 * x[1] * x[6],
    ]
    cost = 4.3 * x[1] + 31.8 * x[2] + 63.3 * x[3] + 15.8 * x[4] + 68.5 * x[5] + 4.7 * x[6]
    return Nlp(cost, nonnegative=[row - need for row, need in zip(rows, needs, strict=True)])


_DESIGN_LIMITS = [0.31, 0.046, 0.068, 0.042, 0.028, 0.0134]


@classic([0] * 6, 0.015619514, lb=0, ub=_DESIGN_LIMITS)
def hs095(x: Variables) -> Nlp:
    return _bilinear_design(x, [4.97, -1.88, -29.08, -78.02])


@classic([0] * 6, 0.015619514, lb=0, ub=_DESIGN_LIMITS)
def hs096(x: Variables) -> Nlp:
    return _bilinear_design(x, [4.97, -1.88, -69.08, -118.02])


@classic([0] * 6, 3.1358091, lb=0, ub=_DESIGN_LIMITS)
def hs097(x: Variables) -> Nlp:
    return _bilinear_design(x, [32.97, 25.12, -29.08, -78.02])


@classic([0] * 6, 3.1358091, lb=0, ub=_DESIGN_LIMITS)
def hs098(x: Variables) -> Nlp:
    return _bilinear_design(x, [32.97, 25.12, -124.08, -173.02])


@classic([0.5] * 7, -0.831079892e9, lb=0, ub=1.58)
def hs099(x: Variables) -> Nlp:
    thrusts, durations = [50, 50, 75, 75, 75, 100, 100], [25, 25, 50, 50, 50, 90, 90]
    speed = height = climb = 0
    for angle, thrust, duration in zip(x.values(), thrusts, durations, strict=True):
        lift = thrust * sin(angle) - 32
        speed += thrust * cos(angle) * duration
        height += duration**2 / 2 * lift + duration * climb
        climb += duration * lift
    return Nlp(-(speed**2), zero=[height - 1e5, climb - 1e3])


@classic([1, 2, 0, 4, 0, 1, 1], 680.6300573)
def hs100(x: Variables) -> Nlp:
    cost = (
        (x[1] - 10)**2 + 5 * (x[2] - 12)**2 + x[3]**4 + 3 * (x[4] - 11)**2 + 10 * x[5]**6 + 7 * x[6]**2
        + x[7]**4 - 4 * x[6] * x[7] - 10 * x[6] - 8 * x[7]
    )
    return Nlp(cost, nonnegative=[
        127 - 2 * x[1]**2 - 3 * x[2]**4 - x[3] - 4 * x[4]**2 - 5 * x[5],
        282 - 7 * x[1] - 3 * x[2] - 10 * x[3]**2 - x[4] + x[5],
        196 - 23 * x[1] - x[2]**2 - 6 * x[6]**2 + 8 * x[7],
        -4 * x[1]**2 - x[2]**2 + 3 * x[1] * x[2] - 2 * x[3]**2 - 5 * x[6] + 11 * x[7],
    ])
