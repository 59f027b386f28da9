"""Steer a unicycle along a figure of eight by real-time SQP, in two phases.

Saves real_time_sqp.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen

STEP = 0.1  # seconds


def unicycle(x, u):
    return [u[0] * casadi.cos(x[2]), u[0] * casadi.sin(x[2]), u[1]]


def reference(times):
    return np.column_stack([2 * np.sin(times / 3), np.sin(2 * times / 3)])


# z = [speed, turning rate, x, y, heading], p = the point to be at
model = nlpgen.nlp.SymbolicModel(25)
model.nvar, model.npar = 5, 2
model.LSobjective = lambda z, p: [0.1 * z[0], 0.1 * z[1], z[2] - p[0], z[3] - p[1]]
model.continuous_dynamics = unicycle
model.E = np.eye(5)[2:]
model.lb, model.ub = [0, -1.5, -np.inf, -0.9, -np.inf], [1.2, 1.5, np.inf, 0.9, np.inf]
model.xinitidx = [2, 3, 4]

options = nlpgen.CodeOptions("unicycle_solver")
options.solvemethod = "SQP_NLP"
options.nlp.integrator.Ts = STEP
solver = model.generate_solver(options, outputs=[("u", 0, [0, 1])])

rng = np.random.default_rng(0)
times, state, path, delays = np.arange(0, 19, STEP), np.array([-0.3, 0.2, 0.5]), [], []
for now in times:
    solver.prepare({"all_parameters": reference(now + STEP * np.arange(model.N)), "shift": True})
    output, exitflag, info = solver.feedback(state + rng.normal(0, 0.002, 3))  # the measurement arrives
    assert exitflag == 1, solver.explain()
    state = nlpgen.nlp.integrate(unicycle, state, output["u"], stepsize=STEP).full().ravel()
    path.append(state[:2])
    delays.append(info.solvetime)
print(f"From measurement to input: {1e6 * np.median(delays):.0f} us in the median.")
assert np.linalg.norm(path[-1] - reference(times + STEP)[-1]) < 0.1

figure, axes = plt.subplots()
axes.plot(*reference(times).T, "--", label="reference")
axes.plot(*np.transpose(path), label="unicycle")
axes.set(aspect="equal", xlabel="x [m]", ylabel="y [m]")
axes.legend()
figure.savefig("real_time_sqp.png")
print("Saved real_time_sqp.png.")
