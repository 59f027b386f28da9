"""Recover a smooth path in space from noisy distances to five beacons.

Saves localisation.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen

TIMES = 200
BEACONS = np.array([[9, 9, 9], [9, -9, -9], [-9, 9, -9], [-9, -9, 9], [0, 0, 10]])

problem = nlpgen.Problem()
beacons = problem.parameter("beacons", BEACONS.shape, default=BEACONS)
ranges = problem.parameter("ranges", (TIMES, len(BEACONS)))
smoothing = problem.parameter("smoothing", default=300)
path = problem.variable("path", (TIMES, 3))
misfit = sum(
    (casadi.norm_2(path[t, :] - beacons[i, :]) - ranges[t, i]) ** 2
    for t in range(TIMES)
    for i in range(len(BEACONS))
)
problem.minimize(misfit + smoothing * casadi.sumsqr(casadi.diff(path, 2)))
problem.subject_to(path >= -8, path <= 8)
solver = problem.generate_solver(nlpgen.CodeOptions("localisation_solver"))

rng = np.random.default_rng(0)
actual = 6 * np.sin(np.outer(np.arange(TIMES), [0.03, 0.06, 0.02]) + np.array([0, 0.5, 1]))
distances = np.linalg.norm(actual[:, None] - BEACONS, axis=2)

output, exitflag, info = solver.solve({"ranges": distances + 0.5 * rng.normal(size=distances.shape)})
assert exitflag == 1, solver.explain()
error = np.linalg.norm(output["path"] - actual, axis=1).mean()
print(f"The mean error is {error:.2f} m, after {1e3 * info.solvetime:.2f} ms.")

figure, axes = plt.subplots()
axes.plot(*actual.T[:2], "0.7", label="actual")
axes.plot(*output["path"].T[:2], ".", label="estimated")
axes.set(aspect="equal", xlabel="x [m]", ylabel="y [m]")
axes.legend()
figure.savefig("localisation.png")
print("Saved localisation.png.")
