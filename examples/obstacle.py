"""Drive a car as far up a ring-shaped road as it gets in five seconds, past an obstacle.

Saves obstacle.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen

# Each of the 50 stages has the variables z = [force, steering, x, y, speed, heading].
model = nlpgen.nlp.SymbolicModel(50)
model.nvar = 6
model.objective = lambda z: -100 * z[3] + 0.1 * z[0] ** 2 + 0.01 * z[1] ** 2
model.continuous_dynamics = lambda x, u: [x[2] * casadi.cos(x[3]), x[2] * casadi.sin(x[3]), u[0], u[1]]
model.E = np.eye(6)[2:]  # selects the states
model.lb = [-5, -1, -3, 0, 0, 0]
model.ub = [5, 1, 0, 3, 2, np.pi]

# Stay on the road, and off the obstacle.
model.ineq = lambda z: [z[2] ** 2 + z[3] ** 2, (z[2] + 2) ** 2 + (z[3] - 2.5) ** 2]
model.hl = [1, 0.95**2]
model.hu = [9, np.inf]

model.xinitidx = [2, 3, 4, 5]
model.xfinalidx = [4, 5]

options = nlpgen.CodeOptions("obstacle_solver")
options.nlp.integrator.Ts = 0.1
solver = model.generate_solver(options)

guess = np.tile((model.lb + model.ub) / 2, model.N)
output, exitflag, info = solver.solve({"x0": guess, "xinit": [-2, 0.1, 0.1, np.pi / 2], "xfinal": [0, 0]})
assert exitflag == 1, solver.explain()
print(f"Solved in {info.it} iterations and {1e3 * info.solvetime:.2f} ms.")

plan = np.array(list(output.values()))
figure, axes = plt.subplots()
for centre, radius, colour in [((0, 0), 3, "0.9"), ((0, 0), 1, "white"), ((-2, 2.5), 0.95, "salmon")]:
    axes.add_patch(plt.Circle(centre, radius, color=colour))
axes.plot(plan[:, 2], plan[:, 3], ".-")
axes.set(xlim=(-3.2, 0.2), ylim=(-0.2, 3.2), aspect="equal", xlabel="x [m]", ylabel="y [m]")
figure.savefig("obstacle.png")
print("Saved obstacle.png.")
