"""PANOC estimates the state of the Lorenz system from noise that is known to be bounded.

The problem is from Sopasakis, Fresk and Patrinos (2020), section 5.2. Saves lorenz.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen
from nlpgen import sets

N = 100


def lorenz(x, u):
    return [10 * (x[1] - x[0]), x[0] * (14 - x[2]) - x[1], x[0] * x[1] - 8 / 3 * x[2]]


state = casadi.SX.sym("state", 3)
step = casadi.Function("step", [state], [nlpgen.nlp.integrate(lorenz, state, [], stepsize=0.1)])
SENSORS = casadi.DM([[2, 0, 0], [0, 1, 1]])


def equations(x, w, v, y):
    """One column a sample."""
    return casadi.veccat(x[:, 1:] - step.map(N - 1)(x[:, :-1]) - w, y - SENSORS @ x - v)


problem = nlpgen.Problem()
x, w, v = problem.variable("x", (3, N)), problem.variable("w", (3, N - 1)), problem.variable("v", (2, N))
problem.minimize(casadi.sumsqr(w) + casadi.sumsqr(v))
problem.subject_to(sets.BallInf(1).contains(w), sets.BallInf(1.5).contains(v))
problem.subject_to(equations(x, w, v, problem.parameter("y", (2, N))) == 0)

options = nlpgen.CodeOptions("lorenz_solver")
options.solvemethod = "PANOC"
options.nlp.TolStat, options.nlp.TolEq = 1e-4, 1e-5
options.panoc.initial_penalty, options.panoc.penalty_factor, options.panoc.lbfgs_memory = 200, 1.8, 15
solver = problem.generate_solver(options)

rng, truth = np.random.default_rng(0), [np.array([4.0, 6, 5])]
for _ in range(N - 1):
    truth.append(step(truth[-1]).full().ravel() + rng.uniform(-0.8, 0.8, 3))
truth = np.transpose(truth)
seen = SENSORS.full() @ truth + rng.uniform(-1.2, 1.2, (2, N))
guess = np.array([seen[0] / 2, seen[0] / 2, seen[1] - seen[0] / 2])
output, exitflag, info = solver.solve({"y": seen, "x": guess})
assert exitflag == 1, solver.explain()

opti = casadi.Opti()
x, w, v = opti.variable(3, N), opti.variable(3, N - 1), opti.variable(2, N)
opti.minimize(casadi.sumsqr(w) + casadi.sumsqr(v))
opti.subject_to([opti.bounded(-1, w, 1), opti.bounded(-1.5, v, 1.5), equations(x, w, v, seen) == 0])
opti.set_initial(x, guess)
opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
difference = abs(output["x"] - opti.solve().value(x)).max()
print(f"{info.outer_it} outer and {info.it} inner iterations. IPOPT's estimate differs by {difference:.1g}.")
assert difference < 1e-3

figure, axes = plt.subplots()
axes.plot(truth.T, ".", color="grey")
axes.plot(output["x"].T)
axes.set(xlabel="sample", ylabel="true and estimated states")
figure.savefig("lorenz.png")
print("Saved lorenz.png.")
