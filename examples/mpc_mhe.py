"""Estimate and control in one min-max problem (MPC-MHE).

The controller minimises a cost that nature maximises, by its choice of the first outputs and of past and
future disturbances. Nature pays for disturbances, and for noise that it has to assume in the measurements.

Saves mpc_mhe.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen

PAST, FUTURE = 10, 20
DISTURBANCE, NOISE = 0.1, 0.3


def next_output(y_before, y_now, u_before, u_now):
    return 1.6 * y_now - 0.85 * y_before + 0.2 * u_now + 0.1 * u_before


game = nlpgen.Game()
controller, nature = game.players
measured, u_past = game.parameter("measured", PAST), game.parameter("u_past", PAST - 1)
u_future = controller.variable("u", FUTURE)
y_first, d = nature.variable("y_first", 2), nature.variable("d", PAST + FUTURE - 2)
y_later = game.latent("y_later", PAST + FUTURE - 2)

y, u = casadi.vertcat(y_first, y_later), casadi.vertcat(u_past, u_future)
noise = y[:PAST] - measured
game.define(y_later == next_output(y[:-2], y[1:-1], u[:-1], u[1:]) + d)
game.minimax(
    casadi.sumsqr(y[PAST:]) + casadi.sumsqr(u_future) - 200 * casadi.sumsqr(noise) - 1000 * casadi.sumsqr(d)
)
controller.subject_to(u_future >= -1, u_future <= 1)
nature.subject_to(d >= -DISTURBANCE, d <= DISTURBANCE, noise >= -NOISE, noise <= NOISE)
solver = game.generate_solver(nlpgen.CodeOptions("mpc_mhe_solver"))

rng = np.random.default_rng(0)
outputs, inputs, seconds = [20.0, 20.0], [0.0], []
readings = [each + rng.uniform(-NOISE, NOISE) for each in outputs]
for _ in range(60):
    move = 0.0  # until there are enough measurements
    if len(readings) >= PAST:
        plan, exitflag, info = solver.solve({"measured": readings[-PAST:], "u_past": inputs[1 - PAST :]})
        assert exitflag == 1, solver.explain()
        move = plan["u"][0]
        seconds.append(info.solvetime)
    inputs.append(move)
    outputs.append(next_output(*outputs[-2:], *inputs[-2:]) + rng.uniform(-DISTURBANCE, DISTURBANCE))
    readings.append(outputs[-1] + rng.uniform(-NOISE, NOISE))
print(f"The output went from {outputs[0]:g} to {outputs[-1]:.2f}, at {1e6 * np.mean(seconds):.0f} µs a step.")

figure, (upper, lower) = plt.subplots(2, sharex=True)
upper.plot(outputs)
upper.plot(readings, ".")
upper.set(ylabel="output, and its readings")
lower.step(range(len(inputs)), inputs, where="post")
lower.set(xlabel="sample", ylabel="input")
figure.savefig("mpc_mhe.png")
print("Saved mpc_mhe.png.")
