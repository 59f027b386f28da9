"""Hock-Schittkowski problems 101 to 119."""

from math import prod

import numpy as np
from casadi import DM, bilin, cos, dot, exp, log, sin, sum1, vertsplit

from benchmarks.problems.classic.hs071_100 import COLVILLE_A, COLVILLE_B, COLVILLE_C, COLVILLE_D, COLVILLE_E
from benchmarks.problems.classic.notation import Nlp, Variables, affine, classic, column
from benchmarks.problems.description import INF, Expression

# fmt: off

def _geometric_program(x: Variables, exponent: float) -> Nlp:
    def term(factor: float, *powers: float) -> Expression:
        return factor * prod(x[i]**power for i, power in enumerate(powers, start=1) if power)

    cost = (
        term(10, 1, -1, 0, 2, 0, -3, exponent) + term(15, -1, -2, 1, 1, -1, 0, -0.5)
        + term(20, -2, 1, 0, -1, -2, 1, 0) + term(25, 2, 2, -1, 0, 0.5, -2, 1)
    )
    return Nlp(cost, between=[(100, cost, 3000)], nonnegative=[
        1 - term(0.5, 0.5, 0, -1, 0, 0, -2, 1) - term(0.7, 3, 1, -2, 0, 0, 1, 0.5)
        - term(0.2, 0, -1, 1, -0.5, 0, 2 / 3, 0.25),
        1 - term(1.3, -0.5, 1, -1, 0, -1, 1, 0) - term(0.8, 0, 0, 1, -1, -1, 2, 0)
        - term(3.1, -1, 0.5, 0, -2, -1, 1 / 3, 0),
        1 - term(2, 1, 0, -1.5, 0, 1, -1, 1 / 3) - term(0.1, 0, 1, -0.5, 0, 1, -1, -0.5)
        - term(1, -1, 1, 0.5, 0, 1, 0, 0) - term(0.65, 0, -2, 1, 0, 1, -1, 1),
        1 - term(0.2, -2, 1, 0, -1, 0.5, 0, 1 / 3) - term(0.3, 0.5, 2, 1, 1 / 3, -2 / 3, 0, 0.25)
        - term(0.4, -3, -2, 1, 0, 1, 0, 0.75) - term(0.5, 0, 0, -2, 1, 0, 0, 0.5),
    ])


@classic([6] * 7, 1809.76476, lb=[0.1] * 6 + [0.01], ub=10)
def hs101(x: Variables) -> Nlp:
    return _geometric_program(x, -0.25)


@classic([6] * 7, 911.880571, lb=[0.1] * 6 + [0.01], ub=10)
def hs102(x: Variables) -> Nlp:
    return _geometric_program(x, 0.125)


@classic([6] * 7, 543.667958, lb=[0.1] * 6 + [0.01], ub=10)
def hs103(x: Variables) -> Nlp:
    return _geometric_program(x, 0.5)


@classic([6, 3, 0.4, 0.2, 6, 6, 1, 0.5], 3.9511634396, lb=0.1, ub=10)
def hs104(x: Variables) -> Nlp:
    cost = 0.4 * x[1]**0.67 * x[7]**-0.67 + 0.4 * x[2]**0.67 * x[8]**-0.67 + 10 - x[1] - x[2]
    return Nlp(cost, between=[(1, cost, 4.2)], nonnegative=[
        1 - 0.0588 * x[5] * x[7] - 0.1 * x[1],
        1 - 0.0588 * x[6] * x[8] - 0.1 * x[1] - 0.1 * x[2],
        1 - 4 * x[3] / x[5] - 2 * x[3]**-0.71 / x[5] - 0.0588 * x[3]**-1.3 * x[7],
        1 - 4 * x[4] / x[6] - 2 * x[4]**-0.71 / x[6] - 0.0588 * x[4]**-1.3 * x[8],
    ])


@classic(
    [5000, 5000, 5000, 200, 350, 150, 225, 425], 7049.24802,  # the book has 7049.330923, since improved
    lb=[100, 1000, 1000] + [10] * 5, ub=[1e4] * 3 + [1000] * 5,
)
def hs106(x: Variables) -> Nlp:
    return Nlp(x[1] + x[2] + x[3], nonnegative=[
        1 - 0.0025 * (x[4] + x[6]), 1 - 0.0025 * (x[5] + x[7] - x[4]), 1 - 0.01 * (x[8] - x[5]),
        x[1] * x[6] - 833.33252 * x[4] - 100 * x[1] + 83333.333,
        x[2] * x[7] - 1250 * x[5] - x[2] * x[4] + 1250 * x[4],
        x[3] * x[8] - 1250000 - x[3] * x[5] + 2500 * x[5],
    ])


@classic(
    [0.8, 0.8, 0.2, 0.2, 1.0454, 1.0454, 1.0454, 0, 0], 5055.011803,
    lb=[0, 0, -INF, -INF, *[0.90909] * 3, -INF, -INF], ub=[INF] * 4 + [1.0909] * 3 + [INF] * 2,
)
def hs107(x: Variables) -> Nlp:
    c, d = 48.4 / 50.176 * sin(0.25), 48.4 / 50.176 * cos(0.25)
    buses = [(x[5], 0), (x[6], x[8]), (x[7], x[9])]  # voltage and phase
    real, reactive = [0.4 - x[1], 0.4 - x[2], 0.8], [0.2 - x[3], 0.2 - x[4], -0.337]
    for i, (voltage, phase) in enumerate(buses):
        for other, other_phase in buses[:i] + buses[i + 1 :]:
            lead = phase - other_phase
            real[i] += voltage * (c * voltage + other * (d * sin(lead) - c * cos(lead)))
            reactive[i] += voltage * (d * voltage - other * (c * sin(lead) + d * cos(lead)))
    return Nlp(3000 * x[1] + 1000 * x[1]**3 + 2000 * x[2] + 666.667 * x[2]**3, zero=real + reactive)


@classic([1] * 9, -(3**0.5) / 2, lb=[-INF] * 8 + [0])
def hs108(x: Variables) -> Nlp:
    """The largest hexagon of diameter one; the solution is not unique."""
    areas = [x[1] * x[4] - x[2] * x[3], x[3] * x[9], -x[5] * x[9], x[5] * x[8] - x[6] * x[7]]
    return Nlp(-sum(areas) / 2, nonnegative=[
        1 - x[3]**2 - x[4]**2, 1 - x[9]**2, 1 - x[5]**2 - x[6]**2, 1 - x[1]**2 - (x[2] - x[9])**2,
        *(1 - (x[i] - x[j])**2 - (x[i + 1] - x[j + 1])**2 for i in (1, 3) for j in (5, 7)),
        1 - x[7]**2 - (x[8] - x[9])**2, *areas,
    ])


@classic(
    [0] * 9, 5362.06928,
    lb=[0, 0, -0.55, -0.55, 196, 196, 196, -400, -400], ub=[INF, INF, 0.55, 0.55, 252, 252, 252, 800, 800],
)
def hs109(x: Variables) -> Nlp:
    a, b, c = 50.176, sin(0.25), cos(0.25)
    v56, v57, v67 = x[5] * x[6], x[5] * x[7], x[6] * x[7]
    return Nlp(
        3 * x[1] + 1e-6 * x[1]**3 + 2 * x[2] + 0.522074e-6 * x[2]**3,
        between=[(-0.55, x[4] - x[3], 0.55)],
        nonnegative=[2250000 - x[1]**2 - x[8]**2, 2250000 - x[2]**2 - x[9]**2],
        zero=[
            v56 * sin(-x[3] - 0.25) + v57 * sin(-x[4] - 0.25) + 2 * b * x[5]**2 - a * x[1] + 400 * a,
            v56 * sin(x[3] - 0.25) + v67 * sin(x[3] - x[4] - 0.25) + 2 * b * x[6]**2 - a * x[2] + 400 * a,
            v57 * sin(x[4] - 0.25) + v67 * sin(x[4] - x[3] - 0.25) + 2 * b * x[7]**2 + 881.779 * a,
            a * x[8] + v56 * cos(-x[3] - 0.25) + v57 * cos(-x[4] - 0.25) - 200 * a
            + (0.7533e-3 * a - 2 * c) * x[5]**2,
            a * x[9] + v56 * cos(x[3] - 0.25) + v67 * cos(x[3] - x[4] - 0.25) - 200 * a
            + (0.7533e-3 * a - 2 * c) * x[6]**2,
            v57 * cos(x[4] - 0.25) + v67 * cos(x[4] - x[3] - 0.25) - 22.938 * a
            + (0.7533e-3 * a - 2 * c) * x[7]**2,
        ],
    )


@classic([9] * 10, -45.77846971, lb=2.001, ub=9.999)
def hs110(x: Variables) -> Nlp:
    return Nlp(sum(log(x[i] - 2)**2 + log(10 - x[i])**2 for i in x) - prod(x.values())**0.2)


def _equilibrium(moles: Expression, logarithms: Expression) -> Nlp:
    energies = -DM([6.089, 17.164, 34.054, 5.914, 24.721, 14.986, 24.1, 10.708, 26.662, 22.179])
    atoms = [[1, 2, 2, 0, 0, 1, 0, 0, 0, 1], [0, 0, 0, 1, 2, 1, 1, 0, 0, 0], [0, 0, 1, 0, 0, 0, 1, 1, 2, 1]]
    return Nlp(dot(moles, energies + logarithms - log(sum1(moles))), zero=affine(atoms, moles, [2, 1, 1]))


@classic([-2.3] * 10, -47.76109026, lb=-100, ub=100)
def hs111(x: Variables) -> Nlp:
    return _equilibrium(exp(column(x)), column(x))


@classic([0.1] * 10, -47.76109026, lb=1e-6)
def hs112(x: Variables) -> Nlp:
    return _equilibrium(column(x), log(column(x)))


@classic([2, 3, 5, 5, 1, 2, 7, 3, 6, 10], 24.3062091)
def hs113(x: Variables) -> Nlp:
    cost = (
        x[1]**2 + x[2]**2 + x[1] * x[2] - 14 * x[1] - 16 * x[2] + (x[3] - 10)**2 + 4 * (x[4] - 5)**2
        + (x[5] - 3)**2 + 2 * (x[6] - 1)**2 + 5 * x[7]**2 + 7 * (x[8] - 11)**2 + 2 * (x[9] - 10)**2
        + (x[10] - 7)**2 + 45
    )
    return Nlp(cost, nonnegative=[
        105 - 4 * x[1] - 5 * x[2] + 3 * x[7] - 9 * x[8],
        -10 * x[1] + 8 * x[2] + 17 * x[7] - 2 * x[8],
        8 * x[1] - 2 * x[2] - 5 * x[9] + 2 * x[10] + 12,
        -3 * (x[1] - 2)**2 - 4 * (x[2] - 3)**2 - 2 * x[3]**2 + 7 * x[4] + 120,
        -5 * x[1]**2 - 8 * x[2] - (x[3] - 6)**2 + 2 * x[4] + 40,
        -0.5 * (x[1] - 8)**2 - 2 * (x[2] - 4)**2 - 3 * x[5]**2 + x[6] + 30,
        -(x[1]**2) - 2 * (x[2] - 2)**2 + 2 * x[1] * x[2] - 14 * x[5] + 6 * x[6],
        3 * x[1] - 6 * x[2] - 12 * (x[9] - 8)**2 + 7 * x[10],
    ])


@classic(
    [1745, 12000, 110, 3048, 1974, 89.2, 92.8, 8, 3.6, 145], -1768.80696,
    lb=[1e-5] * 5 + [85, 90, 3, 1.2, 145], ub=[2000, 16000, 120, 5000, 2000, 93, 95, 12, 4, 162],
)
def hs114(x: Variables) -> Nlp:
    """An alkylation process, with regression models that hold within a margin."""
    regressions = [
        (35.82 - 0.222 * x[10], x[9], 0.9),
        (3 * x[7] - 133, x[10], 0.99),
        (x[1] * (1.12 + 0.13167 * x[8] - 0.00667 * x[8]**2), x[4], 0.99),
        (57.425 + 1.098 * x[8] - 0.038 * x[8]**2 + 0.325 * x[6], x[7], 0.99),
    ]
    return Nlp(
        5.04 * x[1] + 0.035 * x[2] + 10 * x[3] + 3.36 * x[5] - 0.063 * x[4] * x[7],
        nonnegative=[row for fit, y, margin in regressions for row in (fit - margin * y, y / margin - fit)],
        zero=[
            1.22 * x[4] - x[1] - x[5],
            98000 * x[3] / (x[4] * x[9] + 1000 * x[3]) - x[6],
            (x[2] + x[5]) / x[1] - x[8],
        ],
    )


@classic(
    [0.5, 0.8, 0.9, 0.1, 0.14, 0.5, 489, 80, 650, 450, 150, 150, 150], 97.588409,
    lb=[0.1, 0.1, 0.1, 1e-4, 0.1, 0.1, 0.1, 0.1, 500, 0.1, 1, 1e-4, 1e-4],
    ub=[1, 1, 1, 0.1, 0.9, 0.9, 1000, 1000, 1000, 500, 150, 150, 150],
)
def hs116(x: Variables) -> Nlp:
    a, b, c, d, e, f = 0.002, 1.262626, 1.231059, 0.03475, 0.975, 0.00975
    cost = x[11] + x[12] + x[13]
    return Nlp(cost, between=[(50, cost, 250)], nonnegative=[
        x[3] - x[2], x[2] - x[1], 1 - a * x[7] + a * x[8], x[2] - 0.9 - a * (x[2] * x[10] - x[3] * x[10]),
        *(x[i + 3] - d * x[i] - e * x[i] * x[i + 3] + f * x[i]**2 for i in (1, 2, 3)),
        *(x[i + 10] - b * x[i + 7] + c * x[i] * x[i + 7] for i in (1, 2, 3)),
        x[5] * x[7] - x[1] * x[8] - x[4] * x[7] + x[4] * x[8],
        1 - a * (x[2] * x[9] + x[5] * x[8] - x[1] * x[8] - x[6] * x[9]) - x[5] - x[6],
        x[2] * x[9] - x[3] * x[10] - x[6] * x[9] - 500 * x[2] + 500 * x[6] + x[2] * x[10],
    ])


@classic([0.001] * 6 + [60] + [0.001] * 8, 32.34867897, lb=0)
def hs117(x: Variables) -> Nlp:
    u, v = column(x)[:10], column(x)[10:]
    cost = -dot(COLVILLE_B, u) + bilin(COLVILLE_C, v, v) + 2 * dot(COLVILLE_D, v**3)
    rows = 2 * COLVILLE_C @ v + 3 * COLVILLE_D * v**2 + COLVILLE_E - DM(COLVILLE_A).T @ u
    return Nlp(cost, nonnegative=vertsplit(rows))


@classic(
    [20, 55, 15] + [20, 60, 20] * 4, 664.82045, lb=[8, 43, 3] + [0] * 12, ub=[21, 57, 16] + [90, 120, 60] * 4
)
def hs118(x: Variables) -> Nlp:
    v = column(x)
    return Nlp(
        dot(DM([2.3, 1.7, 2.2] * 5), v) + dot(DM([1e-4, 1e-4, 1.5e-4] * 5), v**2),
        between=[(-7, x[i + 3] - x[i], 7 if i % 3 == 2 else 6) for i in range(1, 13)],
        nonnegative=affine(np.kron(np.eye(5), np.ones(3)), v, minus=[60, 50, 70, 85, 100]),
    )


@classic([10] * 16, 244.899698, lb=0, ub=5)
def hs119(x: Variables) -> Nlp:
    partners = {
        1: [4, 7, 8, 16], 2: [3, 7, 10], 3: [7, 9, 10, 14], 4: [7, 11, 15], 5: [6, 10, 12, 16], 6: [8, 15],
        7: [11, 13], 8: [10, 15], 9: [12, 16], 10: [14], 11: [13], 12: [14], 13: [14],
    }
    y = {i: x[i]**2 + x[i] + 1 for i in x}
    mixing = [
        [0.22, 0.2, 0.19, 0.25, 0.15, 0.11, 0.12, 0.13],
        [-1.46, 0, -1.3, 1.82, -1.15, 0, 0.8, 0],
        [1.29, -0.89, 0, 0, -1.16, -0.96, 0, -0.49],
        [-1.1, -1.06, 0.95, -0.54, 0, -1.78, -0.41, 0],
        [0, 0, 0, -1.43, 1.51, 0.59, -0.33, -0.43],
        [0, -1.72, -0.33, 0, 1.62, 1.24, 0.21, -0.26],
        [1.12, 0, 0, 0.31, 0, 0, 1.12, 0],
        [0, 0.45, 0.26, -1.1, 0.58, 0, -1.03, 0.1],
    ]
    matrix = np.c_[mixing, np.eye(8)]
    matrix[6, 8] = -0.36
    return Nlp(
        sum(y[i] * y[j] for i in x for j in [i, *partners.get(i, [])]),
        zero=affine(matrix, column(x), minus=[2.5, 1.1, -3.1, -3.5, 1.3, 2.1, 2.3, -1.5]),
    )
