"""Use one solver in three ways: from a C program, over TCP, and from the command line."""

import json
import subprocess
import sys
from pathlib import Path

import casadi
import numpy as np

import nlpgen

model = nlpgen.nlp.SymbolicModel(20)
model.nvar = 3  # z = [torque, angle, speed]
model.objective = lambda z: 0.1 * z[0] ** 2 + (z[1] - 1) ** 2
model.continuous_dynamics = lambda x, u: [x[1], u[0] - casadi.sin(x[0])]
model.E = np.eye(3)[1:]
model.lb, model.ub = [-3, -np.inf, -1], [3, np.inf, 1]
model.xinitidx = [1, 2]

options = nlpgen.CodeOptions("pendulum")
options.nlp.integrator.Ts = 0.1
model.generate_solver(options, [("torque", 0, 0)])

# The folder's own example solves from xinit = [0, 0].
subprocess.run(
    ["cc", "pendulum/example/main.c", "pendulum/lib/libpendulum.a", "-lm", "-o", "from_c"], check=True
)
subprocess.run(["./from_c"], check=True)

with nlpgen.tcp.start("pendulum") as remote:
    output, exitflag, info = remote.solve({"xinit": [0, 0]})
    print(f"From port {remote.port}: exit flag {exitflag}, torque {output['torque'][0]:g}", flush=True)

Path("problem.json").write_text(json.dumps({"xinit": [0, 0]}))
subprocess.run([sys.executable, "-m", "nlpgen", "solve", "pendulum", "problem.json"], check=True)
