"""Bring an F8 Crusader back from a high angle of attack with a tail that is either fully up or fully down.

The model is that of Garrard and Jordan (1977). Saves f8_crusader.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen

STEP, TAIL = 0.05, 0.05236  # seconds, radians


def aircraft(x, u):
    attack, pitch, rate = casadi.vertsplit(x)
    tail = TAIL * (2 * u[0] - 1)
    lift = -0.877 * attack + 0.47 * attack**2 + 3.846 * attack**3 - 0.019 * pitch**2
    lift += rate * (1 - 0.088 * attack - attack**2)
    lift += tail * (-0.215 + 0.28 * attack**2 + 0.47 * attack * tail + 0.63 * tail**2)
    moment = -4.208 * attack - 0.47 * attack**2 - 3.564 * attack**3 - 0.396 * rate
    moment += tail * (-20.967 + 6.265 * attack**2 + 46 * attack * tail + 61.4 * tail**2)
    return [lift, rate, moment]


# z = [tail down or up, angle of attack, pitch, pitch rate]
model = nlpgen.nlp.SymbolicModel(100)
model.nvar, model.intidx = 4, [0]
model.objective = lambda z: 150 * z[1] ** 2 + 5 * z[2] ** 2 + 5 * z[3] ** 2
model.continuous_dynamics = aircraft
model.E = np.eye(4)[1:]
model.lb, model.ub = [0, -5, -5, -5], [1, 5, 5, 5]
model.xinitidx = [1, 2, 3]

options = nlpgen.CodeOptions("f8_solver")
options.nlp.integrator.Ts = STEP
options.minlp.int_gap_tol = 0.35  # of a cost near 400; closing the gap would take far more nodes
options.minlp.int_guess = 1
solver = model.generate_solver(options)

problem = {"xinit": [0.4655, 0, 0], "numThreadsBnB": 2, "solver_timeout": 10}
problem |= {
    f"int_guess{stage:03}": 1 for stage in range(1, 11)
}  # push the nose down first; the rest is rounded
output, exitflag, info = solver.solve(problem)
assert exitflag == 1, solver.explain()
print(
    f"Cost {info.pobj:.2f}, gap {info.gap:.2f}, after {info.nodes} nodes and {1e3 * info.solvetime:.0f} ms."
)

times, plan = STEP * np.arange(model.N), np.array(list(output.values()))
figure, axes = plt.subplots(2, sharex=True)
axes[0].plot(times, plan[:, 1:], label=["angle of attack", "pitch", "pitch rate"])
axes[0].legend()
axes[1].step(times, plan[:, 0], where="post")
axes[1].set(ylabel="tail", xlabel="time [s]")
figure.savefig("f8_crusader.png")
print("Saved f8_crusader.png.")
