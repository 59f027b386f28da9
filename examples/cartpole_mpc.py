"""Balance a pole on a cart that follows a moving target: MPC in a closed loop, with warm starts.

Saves cartpole_mpc.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen

STEP = 0.04  # seconds
CART, POLE, LENGTH, GRAVITY = 1.0, 0.2, 0.6, 9.81


def cartpole(x, u):
    sin, cos = casadi.sin(x[1]), casadi.cos(x[1])
    acceleration = (u[0] + POLE * sin * (LENGTH * x[3] ** 2 - GRAVITY * cos)) / (CART + POLE * sin**2)
    return [x[2], x[3], acceleration, (GRAVITY * sin - cos * acceleration) / LENGTH]


# z = [force, position, angle, speed, angular speed], p = [target position]
model = nlpgen.nlp.SymbolicModel(40)
model.nvar, model.npar = 5, 1
model.LSobjective = lambda z, p: [0.15 * z[0], 3 * (z[1] - p[0]), 3 * z[2], 0.3 * z[3], 0.3 * z[4]]
model.continuous_dynamics = cartpole
model.E = np.eye(5)[1:]
model.ub = [15, 1.2, np.inf, np.inf, np.inf]
model.lb = -model.ub
model.soft_bounds = nlpgen.Soft([1], linear=1000)  # a push may carry the cart past its limit
model.xinitidx = [1, 2, 3, 4]

options = nlpgen.CodeOptions("cartpole_solver")
options.nlp.integrator.Ts = STEP
solver = model.generate_solver(options)

state, history = np.array([0, 0.5, 0, 0]), []
for time in np.arange(0, 8, STEP):
    target = 0.0 if time < 4 else 1.0
    problem = {"xinit": state, "all_parameters": np.full(model.N, target), "warm_start": True}
    output, exitflag, info = solver.solve(problem)
    assert exitflag == 1, solver.explain()
    force = output["x01"][:1]
    history.append([time, target, state[0], state[1], force[0], 1e6 * info.solvetime])
    state = nlpgen.nlp.integrate(cartpole, state, force, stepsize=STEP).full().ravel()

time, target, position, angle, force, microseconds = np.transpose(history)
print(f"Median solve: {np.median(microseconds):.0f} us. Final position: {position[-1]:.3f} m.")

figure, axes = plt.subplots(3, sharex=True)
axes[0].plot(time, target, "--", time, position)
axes[0].set(ylabel="position [m]")
axes[1].plot(time, angle)
axes[1].set(ylabel="angle [rad]")
axes[2].step(time, force, where="post")
axes[2].set(ylabel="force [N]", xlabel="time [s]")
figure.savefig("cartpole_mpc.png")
print("Saved cartpole_mpc.png.")
