"""Steer a predator-prey system to its equilibrium by switching fishing on and off.

Saves fishing.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import nlpgen

# z = [fishing or not, prey, predators]
model = nlpgen.nlp.SymbolicModel(25)
model.nvar, model.intidx = 3, [0]
model.LSobjective = lambda z: [z[1] - 1, z[2] - 1, 0.01 * z[0]]
model.continuous_dynamics = lambda x, u: [x[0] * (1 - x[1] - 0.4 * u[0]), x[1] * (x[0] - 1 - 0.2 * u[0])]
model.E = np.eye(3)[1:]
model.lb, model.ub = [0, 0, 0], [1, 5, 5]
model.xinitidx = [1, 2]

options = nlpgen.CodeOptions("fishing_solver")
options.nlp.integrator.Ts, options.nlp.integrator.nodes = 0.5, 2
options.minlp.output_relaxation = 1
solver = model.generate_solver(options, outputs=[("plan", [], [])])

output, exitflag, info = solver.solve({"xinit": [0.5, 0.7]})
assert exitflag == 1, solver.explain()
print(f"Cost {info.pobj:.4f} after {info.nodes} nodes and {1e3 * info.solvetime:.1f} ms.")

times, plan, relaxed = 0.5 * np.arange(25), output["plan"].reshape(25, 3), output["plan_relax"].reshape(25, 3)
figure, axes = plt.subplots(2, sharex=True)
axes[0].plot(times, plan[:, 1:], label=["prey", "predators"])
axes[1].step(times, np.c_[plan[:, 0], relaxed[:, 0]], where="post", label=["fishing", "its relaxation"])
axes[1].set(xlabel="time")
for each in axes:
    each.legend()
figure.savefig("fishing.png")
print("Saved fishing.png.")
