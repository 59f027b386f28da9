"""Learn a one-step policy for a linear system with bounded inputs, and compare it with long-horizon MPC.

The policy is u = argmin u'u + |theta (A x + B u)|^2 with |u| <= 0.3. Saves learn_lqr.png.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen
from nlpgen import tune

NX, NU, LIMIT = 4, 2, 0.3
rng = np.random.default_rng(3)
A, B = rng.normal(size=(NX, NX)), rng.normal(size=(NX, NU))
A /= np.abs(np.linalg.eigvals(A)).max()


def plant(x, u, w=0):
    return A @ x + B @ u + w


def cost(x, u):
    return casadi.sumsqr(x) + casadi.sumsqr(u)


def scenario(rng):
    return tune.Scenario(rng.normal(0, 0.5, NX), rng.normal(0, 0.3, (40, NX)))


# One stage: z = u, p = [x, theta].
policy = nlpgen.nlp.SymbolicModel(1)
policy.nvar, policy.npar, policy.lb, policy.ub = NU, NX + NX**2, -LIMIT, LIMIT
policy.objective = lambda u, p: cost(casadi.reshape(p[NX:], NX, NX) @ plant(p[:NX], u), u)
solver = policy.generate_solver(nlpgen.CodeOptions("lqr_policy"), outputs=[("u", 0, [])])
loop = tune.ClosedLoop(
    solver, lambda x, theta: {"all_parameters": [x, theta]}, "u", lambda x, u, w: plant(x, u, w), cost
)

start = np.eye(NX).ravel()
learned = tune.learn(loop, start, scenario, steps=60, batch=6, rate=0.15)

mpc = nlpgen.nlp.SymbolicModel(30)
mpc.nvar, mpc.E, mpc.xinitidx = NU + NX, np.eye(NU + NX)[NU:], range(NU, NU + NX)
mpc.ub = [LIMIT] * NU + [np.inf] * NX
mpc.lb = -mpc.ub
mpc.objective = lambda z: cost(z[NU:], z[:NU])
mpc.eq = lambda z: plant(z[NU:], z[:NU])
planner = mpc.generate_solver(nlpgen.CodeOptions("lqr_mpc"), outputs=[("u", 0, range(NU))])
mpc_loop = tune.ClosedLoop(planner, lambda x, theta: {"xinit": x}, "u", lambda x, u, w: plant(x, u, w), cost)

tests = [scenario(rng) for _ in range(50)]
first, last, planned = loop.cost(start, tests), loop.cost(learned.theta, tests), mpc_loop.cost(start, tests)
print(f"Test cost: {first:.3f} at the start, {last:.3f} after learning, {planned:.3f} by MPC.")
assert last < 0.9 * first and last < 1.05 * planned

figure, axes = plt.subplots()
axes.plot(learned.training_costs, color="0.7", label="training batch")
axes.plot(learned.validation_costs.keys(), learned.validation_costs.values(), label="validation")
axes.set(xlabel="step", ylabel="mean cost of a sample")
axes.legend()
figure.savefig("learn_lqr.png")
print("Saved learn_lqr.png.")
