"""Generates and solves with an installed nlpgen, using the templates, the solvers and the integrators."""

import subprocess
import sys
from pathlib import Path

import casadi
import numpy as np

import nlpgen
from nlpgen._core import resources

for name in ("solvers", "integrators", "templates"):
    assert resources.folder(name).is_relative_to(Path(sys.prefix).resolve()), resources.folder(name)
    assert any(resources.folder(name).iterdir()), name
for stub in ("py.typed", "describe/options.pyi", "run/_runtime.pyi"):
    assert (Path(nlpgen.__file__).parent / stub).is_file(), stub

model = nlpgen.nlp.SymbolicModel(20)
model.nvar, model.neq = 3, 2
model.objective = lambda z: casadi.sumsqr(z)
model.continuous_dynamics = lambda x, u: casadi.vertcat(x[1], u[0] - casadi.sin(x[0]))
model.E = np.eye(3)[1:]
model.xinitidx = [1, 2]
model.lb, model.ub = [-1, -5, -5], [1, 5, 5]
options = nlpgen.CodeOptions("pendulum")
options.nlp.integrator.Ts = 0.2
model.generate_solver(options)

solver = nlpgen.Solver.from_directory("pendulum")
output, exitflag, info = solver.solve({"xinit": [1, 0]})
assert exitflag == 1, solver.explain()
assert np.allclose(output["x01"][1:], [1, 0])
with nlpgen.tcp.start(solver) as remote:
    assert remote.solve({"xinit": [1, 0]})[2].it == info.it
subprocess.run([Path(sys.prefix, "bin", "nlpgen"), "info", "pendulum"], check=True, stdout=subprocess.DEVNULL)
print(f"Solved in {info.it} iterations.")
