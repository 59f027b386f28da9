"""Heat a room with a pump that is on or off, and must stay so for three samples: mixed-integer MPC.

Saves heat_pump.png.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import nlpgen

RULES = Path(__file__).parent / "c"


def step(z, p):
    return [z[1] + 0.1 * (p[0] - z[1]) + 2.2 * z[0], z[0], z[2], z[3]]


def dwell(z):
    """A switch made one or two samples ago binds the present input, if these lie between 0 and 1."""
    now, history = z[0], z[2:]
    return [now - history[0] + history[1], now - history[1] + history[2]]


# z = [pump, temperature, the pump one, two and three samples ago], p = [outside temperature]
model = nlpgen.nlp.SymbolicModel(16)
model.nvar, model.npar, model.intidx = 5, 1, [0]
model.objective = lambda z: (z[1] - 20) ** 2 + 0.5 * z[0]
model.eq, model.E = step, np.eye(5)[1:]
model.ineq, model.hl, model.hu = dwell, 0, 1
model.lb, model.ub = [0] + [-np.inf] * 4, [1] + [np.inf] * 4
model.xinitidx = [1, 2, 3, 4]

# The constraints alone are enough. These two only help the search to good plans.
model.minlpPostRounding = RULES / "post_rounding.c"
model.minlpPostBranching = [RULES / "post_branching.c"]
solver = model.generate_solver(nlpgen.CodeOptions("heat_pump_solver"))

outside = 8 + 5 * np.sin(np.arange(120) / 12)
state, history = np.array([16.0, 0, 0, 0]), []
for now in range(96):
    forecast = outside[now : now + model.N]
    output, exitflag, info = solver.solve({"xinit": state, "all_parameters": forecast, "warm_start": True})
    assert exitflag == 1, solver.explain()
    history.append([output["x01"][0], state[0], info.solvetime])
    state = np.array(step(output["x01"], forecast))

pump, temperature, seconds = np.transpose(history)
shortest = np.diff(np.flatnonzero(np.diff(pump))).min()
assert shortest >= 3
print(f"Shortest dwell: {shortest} samples. Median solve: {1e3 * np.median(seconds):.1f} ms.")

figure, axes = plt.subplots(2, sharex=True)
axes[0].plot(temperature)
axes[0].set(ylabel="temperature [°C]")
axes[1].step(range(len(pump)), pump, where="post")
axes[1].set(ylabel="pump", xlabel="sample")
figure.savefig("heat_pump.png")
print("Saved heat_pump.png.")
