"""PANOC minimises the Rosenbrock function in a ball, with constraints by multipliers or by a penalty.

The problem is from Sopasakis, Fresk and Patrinos (2020), section 4.1.
"""

import casadi
import numpy as np

import nlpgen
from nlpgen import sets

DATA = [1, 50, 1.5]


def cost(u, p):
    return p[1] * casadi.sumsqr(u[1:] - u[:-1] ** 2) + casadi.sumsqr(p[0] - u[:-1])


def constraints(u, p):
    """The first must be 0, and the second at most 0."""
    return casadi.vertcat(p[2] * casadi.sin(u[0]) - casadi.cos(u[1] + u[2]), u[2] + u[3] - 0.2)


u = casadi.SX.sym("u", 5)
nlp = {"x": u, "f": cost(u, DATA), "g": casadi.vertcat(constraints(u, DATA), casadi.sumsqr(u))}
ipopt = casadi.nlpsol("ipopt", "ipopt", nlp, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})
expected = ipopt(lbg=[0, -np.inf, -np.inf], ubg=[0, 0, 0.73**2])
print(f"IPOPT: cost {float(expected['f']):.5f}")

for form in ("multipliers", "penalty"):
    problem = nlpgen.Problem()
    u, p = problem.variable("u", 5), problem.parameter("p", 3)
    problem.minimize(cost(u, p))
    problem.subject_to(sets.Ball2(0.73).contains(u))  # every iterate is projected on it
    rows = constraints(u, p)
    if form == "multipliers":
        problem.subject_to(sets.Product((1, sets.Zero()), (1, sets.Box(upper=0))).contains(rows))
    else:
        problem.penalize(rows[0], casadi.fmax(rows[1], 0))

    options = nlpgen.CodeOptions(f"rosenbrock_{form}")
    options.solvemethod = "PANOC"
    solver = problem.generate_solver(options)
    output, exitflag, info = solver.solve({"p": DATA})
    assert exitflag == 1, solver.explain()
    assert np.allclose(output["u"], expected["x"].full().ravel(), atol=1e-4)
    print(f"By {form}: cost {info.pobj:.5f}, {info.outer_it} outer and {info.it} inner iterations")
