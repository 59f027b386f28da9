"""Learn a one-step policy that keeps a vehicle on a curved path at a desired speed.

Saves learn_tracking.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen
from nlpgen import tune

STEP, WHEELBASE, MOST_ACCELERATION, MOST_TURN = 0.2, 2.8, 2.0, 0.68


def vehicle(x, u, w):
    """x = [offset, heading error, speed, desired speed, curvature], u = [acceleration, turn beyond the
    path's]."""
    offset, heading, speed, _, curvature = casadi.vertsplit(x)
    along = curvature * casadi.cos(heading) / (1 - offset * curvature)
    return (
        x
        + w
        + STEP
        * casadi.vertcat(
            speed * casadi.sin(heading), speed * (curvature + u[1] / WHEELBASE - along), u[0], 0, 0
        )
    )


def errors(x):
    return casadi.vertcat(x[0], x[1], x[2] - x[3])


def cost(x, u):
    return casadi.sumsqr(errors(x)) + u[0] ** 2 + 10 * u[1] ** 2


def scenario(rng):
    """Gusts at every step; now and then a new speed and a new bend."""
    noise = rng.normal(0, [0.1, 0.01, 0.1, 0.8, 0.02], (50, 5))
    noise[:, 3:] *= rng.random((50, 2)) < 0.05
    return tune.Scenario([rng.normal(0, 0.5), rng.normal(0, 0.1), 4, 4.5, 0], noise)


# z = u, p = [x, the weights S]. The policy minimises the effort plus |S errors(next state)|^2.
model = nlpgen.nlp.SymbolicModel(1)
model.nvar, model.npar = 2, 5 + 9
model.objective = lambda u, p: (
    u[0] ** 2 + 10 * u[1] ** 2 + casadi.sumsqr(casadi.reshape(p[5:], 3, 3) @ errors(vehicle(p[:5], u, 0)))
)
model.lb, model.ub = [-MOST_ACCELERATION, -np.inf], [MOST_ACCELERATION, np.inf]
model.ineq, model.hl, model.hu = lambda u, p: u[1] + WHEELBASE * p[4], -MOST_TURN, MOST_TURN
solver = model.generate_solver(nlpgen.CodeOptions("tracking_policy"), outputs=[("u", 0, [])])

loop = tune.ClosedLoop(solver, lambda x, theta: {"all_parameters": [x, theta]}, "u", vehicle, cost)
start = np.eye(3).ravel()
learned = tune.learn(loop, start, scenario, steps=50, batch=6, rate=0.3)
print(f"Validation cost: {learned.validation_costs[0]:.2f} at the start, {learned.cost:.2f} after learning.")
assert learned.cost < 0.5 * learned.validation_costs[0]

test = scenario(np.random.default_rng(1))
figure, axes = plt.subplots(2, sharex=True)
for label, theta in (("at the start", start), ("learned", learned.theta)):
    states = loop.states(theta, test)
    axes[0].plot(STEP * np.arange(50), states[:, 0], label=label)
    axes[1].plot(STEP * np.arange(50), states[:, 2] - states[:, 3])
axes[0].set(ylabel="offset [m]")
axes[1].set(ylabel="speed error [m/s]", xlabel="time [s]")
axes[0].legend()
figure.savefig("learn_tracking.png")
print("Saved learn_tracking.png.")
