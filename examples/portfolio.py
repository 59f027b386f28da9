"""ADMM traces the trade-off between a portfolio's return and its risk, by updating one QP.

Saves portfolio.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import nlpgen

ASSETS = 30
rng = np.random.default_rng(0)
exposures, returns = 0.1 * rng.normal(size=(ASSETS, 4)), rng.uniform(0.01, 0.1, ASSETS)
covariance = exposures @ exposures.T + np.diag(rng.uniform(0.005, 0.03, ASSETS))

# The shares add up to 1, and each lies between 0 and a fifth.
A = np.vstack([np.ones(ASSETS), np.eye(ASSETS)])
l, u = np.r_[1, np.zeros(ASSETS)], np.r_[1, np.full(ASSETS, 0.2)]
program, options = nlpgen.QuadraticProgram(covariance, -returns, A, l, u), nlpgen.CodeOptions("portfolio")

# program.generate_solver(options) would do. With typical problems, its settings can be fitted too.
tuned = nlpgen.tune.autotune(program, options, [{"q": -rng.uniform(0, 0.3, ASSETS)} for _ in range(40)])
print(tuned)
solver = tuned.solver

frontier = []
for appetite in np.geomspace(0.01, 10, 40):
    output, exitflag, info = solver.solve({"q": -appetite * returns, "warm_start": True})
    assert exitflag == 1, solver.explain()
    frontier.append([np.sqrt(output["x"] @ covariance @ output["x"]), returns @ output["x"]])

# Thirty shares of at most 2% cannot add up to 1, and y is the proof.
output, exitflag, info = solver.solve({"u": np.r_[1, np.full(ASSETS, 0.02)]})
assert exitflag == -7 and np.allclose(A.T @ output["y"], 0, atol=1e-4)
print(solver.explain())

figure, axes = plt.subplots()
axes.plot(*np.transpose(frontier), ".-")
axes.set(xlabel="risk", ylabel="return")
figure.savefig("portfolio.png")
print("Saved portfolio.png.")
