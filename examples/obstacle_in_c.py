"""The problem of obstacle.py, with its functions and their derivatives written in C."""

from pathlib import Path

import numpy as np

import nlpgen

SOURCES = Path(__file__).parent / "c"

model = nlpgen.nlp.ExternalFunctionModel(50)
model.set_main_callback(SOURCES / "car.c", function="car")
model.add_auxiliary(SOURCES / "car_step.c")
model.nvar, model.neq, model.nh = 6, 4, 2
model.E = np.eye(6)[2:]
model.lb = [-5, -1, -3, 0, 0, 0]
model.ub = [5, 1, 0, 3, 2, np.pi]
model.hl = [1, 0.95**2]
model.hu = [9, np.inf]
model.xinitidx = [2, 3, 4, 5]
model.xfinalidx = [4, 5]
solver = model.generate_solver(nlpgen.CodeOptions("obstacle_in_c"))

mistakes = solver.check_derivatives([0.3, -0.2, -1.5, 1.1, 0.7, 0.9])
assert not mistakes, mistakes[0]

guess = np.tile((model.lb + model.ub) / 2, model.N)
output, exitflag, info = solver.solve({"x0": guess, "xinit": [-2, 0.1, 0.1, np.pi / 2], "xfinal": [0, 0]})
assert exitflag == 1, solver.explain()
print(f"Cost {info.pobj:.4f} after {info.it} iterations and {1e3 * info.solvetime:.2f} ms.")
