"""Train a soft-margin support vector machine, and find its support vectors from the multipliers."""

import casadi
import numpy as np

import nlpgen

SAMPLES, FEATURES = 500, 20

problem = nlpgen.Problem()
X, labels = problem.parameter("X", (SAMPLES, FEATURES)), problem.parameter("labels", SAMPLES)
weight = problem.parameter("weight", default=1e-3)
beta, offset = problem.variable("beta", FEATURES), problem.variable("offset")
miss = problem.variable("miss", SAMPLES)
margin = labels * (X @ beta + offset) >= 1 - miss
problem.minimize(casadi.sum1(miss) / SAMPLES + weight * casadi.sumsqr(beta))
problem.subject_to(margin, miss >= 0)
problem.output("support", SAMPLES * problem.multiplier(margin))
solver = problem.generate_solver(nlpgen.CodeOptions("svm_solver"))

rng = np.random.default_rng(0)
points = rng.normal(size=(2 * SAMPLES, FEATURES))
classes = np.sign(points @ rng.normal(size=FEATURES) + 1 + 0.5 * rng.normal(size=2 * SAMPLES))

output, exitflag, info = solver.solve({"X": points[:SAMPLES], "labels": classes[:SAMPLES]})
assert exitflag == 1, solver.explain()
right = np.sign(points[SAMPLES:] @ output["beta"] + output["offset"]) == classes[SAMPLES:]
print(f"Trained in {1e3 * info.solvetime:.2f} ms, with {(output['support'] > 0.05).sum()} support vectors.")
print(f"{right.mean():.1%} of the unseen points are classified correctly.")
