"""Control the model y[k+1] = alpha . (y[k], y[k-1]) + beta . (u[k], u[k-1]) in closed loop."""

import casadi
import numpy as np

import nlpgen

HORIZON = 40
ALPHA, BETA = [1.8, -0.95], [0.2, 0.1]

problem = nlpgen.Problem()
alpha, beta = problem.parameter("alpha", 2, default=ALPHA), problem.parameter("beta", 2, default=BETA)
y_past, u_past = problem.parameter("y_past", 2), problem.parameter("u_past")
# The future outputs are variables too, which keeps the problem sparse.
u_future, y_future = problem.variable("u", HORIZON), problem.variable("y", HORIZON)
y, u = casadi.vertcat(y_past, y_future), casadi.vertcat(u_past, u_future)
problem.minimize(casadi.sumsqr(y_future) + casadi.sumsqr(u_future))
problem.subject_to(y_future == alpha[0] * y[1:-1] + alpha[1] * y[:-2] + beta[0] * u[1:] + beta[1] * u[:-1])
problem.subject_to(u_future >= -1, u_future <= 1)
solver = problem.generate_solver(nlpgen.CodeOptions("arx_solver"))

outputs, inputs, seconds = [10.0, 10.0], [0.0], []
for _ in range(60):
    plan, exitflag, info = solver.solve({"y_past": outputs[-2:], "u_past": inputs[-1], "warm_start": True})
    assert exitflag == 1, solver.explain()
    inputs.append(plan["u"][0])
    outputs.append(np.dot(ALPHA, outputs[:-3:-1]) + np.dot(BETA, inputs[:-3:-1]))
    seconds.append(info.solvetime)
print(f"The output went from {outputs[0]:g} to {outputs[-1]:.1e}, at {1e6 * np.mean(seconds):.0f} µs a step.")
