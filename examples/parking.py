"""PANOC parks a car behind a round obstacle, in closed loop with warm starts.

The problem is from Sopasakis, Fresk and Patrinos (2020), section 5.1. Saves parking.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen

N, OBSTACLE, RADIUS = 100, (-3, 0.2), 0.65


# z = [throttle, steering, x, y, heading, speed, last throttle, last steering]
def step(z):
    heading, speed = z[4], z[5]
    turning = speed / 0.5 * casadi.tan(z[1])
    rates = casadi.vertcat(
        speed * casadi.cos(heading), speed * casadi.sin(heading), turning, (z[0] - speed) / 4
    )
    return casadi.vertcat(z[2:6] + 0.05 * rates, z[:2])


def cost(z, weights=(18, 18, 2, 5)):
    return casadi.dot(casadi.DM(weights), z[2:6] ** 2) + 100 * (z[0] - z[6]) ** 2 + 30 * (z[1] - z[7]) ** 2


model = nlpgen.nlp.SymbolicModel(N)
model.nvar, model.E, model.xinitidx = 8, np.eye(8)[2:], range(2, 8)
model.eq = step
model.objective, model.objectiveN = lambda z: cost(z), lambda z: cost(z, (1500, 1500, 500, 10))
model.lb, model.ub = [-1, -0.25] + [-np.inf] * 6, [2, 0.25] + [np.inf] * 6
model.ineq = clearance = lambda z: casadi.sumsqr(z[2:4] - casadi.DM(OBSTACLE))
model.hl = [RADIUS**2]

options = nlpgen.CodeOptions("parking_solver")
options.solvemethod = "PANOC"
options.nlp.TolStat, options.nlp.TolIneq, options.nlp.TolComp = 1e-4, 1e-3, 10  # a cost of 30,000 allows that
solver = model.generate_solver(options, outputs=[("u", 0, [0, 1])])

path, solves = [np.array([-5.2, -0.2, 0, 0.3, 0, 0])], []
for _ in range(150):
    output, exitflag, info = solver.solve({"xinit": path[-1], "warm_start": True})
    assert exitflag == 1, solver.explain()
    path.append(solver.dynamics(np.r_[output["u"], path[-1]])[0])
    solves.append(info)
print(f"A step takes {1e3 * np.median([info.solvetime for info in solves]):.2f} ms in the median.")

# The first of those problems again, by IPOPT.
opti = casadi.Opti()
z = opti.variable(8, N)
opti.minimize(sum(cost(z[:, k]) for k in range(N - 1)) + cost(z[:, -1], (1500, 1500, 500, 10)))
opti.subject_to(z[2:, 0] == path[0])
for k in range(N):
    opti.subject_to([opti.bounded([-1, -0.25], z[:2, k], [2, 0.25]), clearance(z[:, k]) >= RADIUS**2])
    if k:
        opti.subject_to(z[2:, k] == step(z[:, k - 1]))
opti.set_initial(z, np.tile(np.r_[0, 0, path[0]], (N, 1)).T)
opti.solver("ipopt", {"print_time": False, "expand": True}, {"print_level": 0, "sb": "yes"})
expected = opti.solve().value(opti.f)
print(f"The first plan costs {solves[0].pobj:.1f}, and IPOPT's {expected:.1f}.")
assert abs(solves[0].pobj / expected - 1) < 1e-3

figure, axes = plt.subplots()
axes.plot(*np.transpose(path)[:2])
axes.add_patch(plt.Circle(OBSTACLE, RADIUS, color="grey"))
axes.set(aspect="equal", xlabel="x [m]", ylabel="y [m]")
figure.savefig("parking.png")
print("Saved parking.png.")
