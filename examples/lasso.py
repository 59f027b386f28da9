"""Fit a sparse linear model, for a range of budgets on the sum of its coefficients' sizes.

Saves lasso.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen

SAMPLES, FEATURES = 200, 20

problem = nlpgen.Problem()
X, y = problem.parameter("X", (SAMPLES, FEATURES)), problem.parameter("y", SAMPLES)
budget = problem.parameter("budget")
beta, magnitude = problem.variable("beta", FEATURES), problem.variable("magnitude", FEATURES)
residual = y - X @ beta
problem.minimize(casadi.sumsqr(residual))
problem.subject_to(-magnitude <= beta, beta <= magnitude, casadi.sum1(magnitude) <= budget)
problem.output("rms", casadi.norm_2(residual) / np.sqrt(SAMPLES))
solver = problem.generate_solver(nlpgen.CodeOptions("lasso_solver"))

rng = np.random.default_rng(0)
truth = np.r_[3, -2, 1.5, 1, np.zeros(FEATURES - 4)]
inputs = rng.normal(size=(SAMPLES, FEATURES))
data = {"X": inputs, "y": inputs @ truth + rng.normal(size=SAMPLES)}

budgets, path = np.linspace(0.2, 9, 45), []
for each in budgets:
    output, exitflag, info = solver.solve(data | {"budget": each})
    assert exitflag == 1, solver.explain()
    path.append(output["beta"])
print(f"The last fit has an error of {output['rms'][0]:.2f}, and took {1e3 * info.solvetime:.2f} ms.")

figure, axes = plt.subplots()
axes.plot(budgets, path)
axes.set(xlabel="budget", ylabel="coefficients")
figure.savefig("lasso.png")
print("Saved lasso.png.")
