"""One small problem, which its run-time data can turn into most of the awkward ones."""

import casadi as ca
import numpy as np

from benchmarks.multistage import Multistage, Stage

N = 10
INF = np.inf
TORQUE, ANGLE, SPEED = range(3)
POWER, LEAD, TWICE_LEAD, ROOT = range(4)  # the rows of ineq


def residuals(z, p):
    return ca.vertcat(0.3 * z[TORQUE], z[ANGLE] - p[0], 0.3 * z[SPEED])


def cost(z, p):
    """p = (target, weight of the tracking, reward for torque, offset under the root)"""
    return p[1] * ca.sumsqr(residuals(z, p)) / 2 - p[2] * z[TORQUE]


def step(z, p):
    return ca.vertcat(z[ANGLE] + 0.3 * z[SPEED], z[SPEED] + 0.3 * (z[TORQUE] - ca.sin(z[ANGLE])))


def ineq(z, p):
    lead = z[ANGLE] + 0.3 * ca.sin(z[SPEED])
    return ca.vertcat(z[TORQUE] * z[SPEED], lead, 2 * lead, ca.sqrt(z[ANGLE] + p[3]))


def problem(N=N):
    """The bounds on the torque, the speed and the power are all active for a target of 2."""
    bounds = {
        "lb": [-1, -3, -0.6],
        "ub": [1, 3, 0.6],
        "hl": [-INF, -INF, -INF, 0],
        "hu": [0.4, INF, INF, INF],
    }
    inner, last = (
        Stage(3, 4, cost, step, np.eye(3)[1:], ineq, **bounds),
        Stage(3, 4, cost, ineq=ineq, **bounds),
    )
    return Multistage([inner] * (N - 1) + [last], [ANGLE, SPEED])


def data(target=1.0, weight=1.0, reward=0.0, offset=5.0, N=N, **more):
    parameters = np.tile([target, weight, reward, offset], N)
    return {"x0": np.zeros(3 * N), "xinit": np.zeros(2), "all_parameters": parameters} | more
