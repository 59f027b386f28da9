"""An explicit integrator as one expression, with derivatives by the chain rule of integrators/integrator.c.

That takes about a quarter fewer operations than differentiating the unrolled steps.
"""

from __future__ import annotations

from typing import NamedTuple

import casadi as ca

from nlpgen._core.expressions import stack
from nlpgen._stagewise.derive.stage_functions import RungeKutta


class _Evaluation(NamedTuple):
    point: ca.SX
    partials: ca.SX  # with respect to y
    sensitivity: ca.SX  # the Jacobian of [y; z] with respect to z


class _Map:
    """A function of (y, z). Points carry their sensitivities: [y, dy/dz]."""

    def __init__(self, rows: ca.SX, y: ca.SX, z: ca.SX) -> None:
        self._rows, self._y, self._z, self._both = rows, y, z, stack([y, z])
        self._jacobian = ca.jacobian(rows, self._both)
        self.tape: list[_Evaluation] = []

    def forward(self, point: ca.SX) -> ca.SX:
        y, sensitivity = ca.densify(point[:, 0]), ca.vertcat(point[:, 1:], ca.SX.eye(self._z.numel()))
        rows, jacobian = ca.substitute([self._rows, self._jacobian], [self._y], [y])
        self.tape.append(_Evaluation(y, jacobian[:, : y.numel()], sensitivity))
        return ca.horzcat(rows, jacobian @ sensitivity)

    def reverse(self, weights: ca.SX) -> tuple[ca.SX, ca.SX]:
        """Undoes the latest `forward`: returns the adjoint of its y, and its term of the Hessian."""
        y, partials, sensitivity = self.tape.pop()
        symbols = ca.SX.sym("weights", weights.numel())
        curvature = ca.hessian(ca.dot(symbols, self._rows), self._both)[0]
        [curvature] = ca.substitute([curvature], [self._y, symbols], [y, ca.densify(weights)])
        return partials.T @ weights, ca.tril(sensitivity.T @ (curvature @ sensitivity))


def unroll(
    parts: list[ca.SX], y: ca.SX, z: ca.SX, runge_kutta: RungeKutta, weights: ca.SX | None
) -> tuple[ca.SX, ca.SX, ca.SX]:
    """The rows, their Jacobian and, given weights, the lower triangle of the Hessian of weights' rows."""
    start, rate, finish = (_Map(rows, y, z) for rows in parts)
    scheme, length = runge_kutta.scheme, runge_kutta.length
    point = start.forward(ca.SX(y.numel(), 1 + z.numel()))
    for _ in range(runge_kutta.steps):
        point = scheme.advance(rate.forward, point, length)
    result = finish.forward(point)
    hessian = ca.SX(z.numel(), z.numel())
    if weights is not None:
        adjoint, hessian = finish.reverse(weights)
        for _ in range(runge_kutta.steps):
            stage_adjoints: dict[int, ca.SX] = {}
            for i in reversed(range(len(scheme.b))):
                later = [
                    length * scheme.a[j][i] * each for j, each in stage_adjoints.items() if scheme.a[j][i]
                ]
                stage_adjoints[i], term = rate.reverse(sum(later, length * scheme.b[i] * adjoint))
                hessian += term
            adjoint = sum(stage_adjoints.values(), adjoint)
        hessian += start.reverse(adjoint)[1]
    return ca.densify(result[:, 0]), result[:, 1:], hessian
