"""Fit the Hougen-Watson model of a reaction's rate, when the pressures are measured with noise too.

The problem is written for CasADi's Opti, as existing code might be.
"""

import casadi
import numpy as np

import nlpgen

COUNT = 100


def rate(beta, pressures):
    a, b, c = pressures[0, :], pressures[1, :], pressures[2, :]
    return (beta[0] * b - beta[4] * c) / (1 + beta[1] * a + beta[2] * b + beta[3] * c)


opti = casadi.Opti()
beta, pressures = opti.variable(5), opti.variable(3, COUNT)
seen, rates = opti.parameter(3, COUNT), opti.parameter(COUNT)
opti.minimize(casadi.sumsqr(seen - pressures) + 1e4 * casadi.sumsqr(rates - rate(beta, pressures).T))
opti.subject_to(opti.bounded(0.01, beta, 2))
opti.set_initial(beta, [1, 0.05, 0.05, 0.05, 1])

problem = nlpgen.Problem.from_opti(opti, beta=beta, pressures=pressures, seen=seen, rates=rates)
solver = problem.generate_solver(nlpgen.CodeOptions("reaction_solver"))

rng = np.random.default_rng(0)
truth = np.array([1.25, 0.06, 0.04, 0.11, 0.84])
actual = rng.uniform([[100], [80], [10]], [[470], [300], [120]], (3, COUNT))
noisy = actual + rng.normal(size=actual.shape)
measured = rate(truth, actual) + 0.01 * rng.normal(size=COUNT)

output, exitflag, info = solver.solve({"seen": noisy, "rates": measured, "pressures": noisy})
assert exitflag == 1, solver.explain()
print(f"Estimated {output['beta'].round(3)} for {truth}, in {1e3 * info.solvetime:.2f} ms.")
