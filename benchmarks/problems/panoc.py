"""The constrained Rosenbrock problem of Sopasakis, Fresk and Patrinos (2020), and their settings of PANOC."""

from __future__ import annotations

from typing import Any

import casadi as ca

ROSENBROCK_DATA = {"p": [1.0, 50.0, 1.5]}
ROSENBROCK_COST = 2.33515
RADIUS = 0.73


def _settings(stationarity: float, violation: float, **panoc: float) -> dict[str, Any]:
    """The paper has no test of complementarity beyond that of the violation."""
    tolerances = {
        "nlp.TolStat": stationarity,
        "nlp.TolEq": violation,
        "nlp.TolIneq": violation,
        "nlp.TolComp": 1e4 * violation,
    }
    return {"solvemethod": "PANOC", **tolerances, **{f"panoc.{name}": value for name, value in panoc.items()}}


PAPER_SETTINGS = {
    "rosenbrock": _settings(1e-5, 1e-4, initial_tolerance=1e-4, initial_penalty=1e3, penalty_factor=5),
    "bicycle": _settings(
        1e-4, 1e-3, initial_tolerance=1e-4, initial_penalty=500, penalty_factor=5, lbfgs_memory=20
    ),
    "lorenz": _settings(
        1e-4, 1e-5, initial_tolerance=0.1, initial_penalty=200, penalty_factor=1.8, lbfgs_memory=15
    ),
}


def rosenbrock(problem: Any, form: str) -> None:
    """The form is "multipliers" or "penalty", which keep to the ball by projection, or "smooth"."""
    from nlpgen import sets

    u, p = problem.variable("u", 5), problem.parameter("p", 3)
    problem.minimize(p[1] * ca.sumsqr(u[1:] - u[:-1] ** 2) + ca.sumsqr(p[0] - u[:-1]))
    problem.subject_to(ca.sumsqr(u) <= RADIUS**2 if form == "smooth" else sets.Ball2(RADIUS).contains(u))
    equality, inequality = p[2] * ca.sin(u[0]) - ca.cos(u[1] + u[2]), u[2] + u[3] - 0.2
    if form == "penalty":
        problem.penalize(equality, ca.fmax(inequality, 0))
    else:
        problem.subject_to(equality == 0, inequality <= 0)
