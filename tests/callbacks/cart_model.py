"""The cart of cart.c, in C and in Python."""

from pathlib import Path

import casadi as ca
import numpy as np

import nlpgen

SOURCE = Path(__file__).with_name("cart.c")


def with_sizes(model):
    model.N, model.nvar, model.npar, model.E = 10, 3, 3, np.eye(3)[1:]
    model.lb, model.ub, model.hu, model.xinitidx = [-3, -9, -9], [3, 9, 9], [0.25], [1, 2]
    return model


def in_c(source=SOURCE, *auxiliary):
    model = with_sizes(nlpgen.nlp.ExternalFunctionModel())
    model.set_main_callback(source, function="cart")
    model.add_auxiliary(*auxiliary)
    return model


def in_python():
    model = with_sizes(nlpgen.nlp.SymbolicModel())
    model.objective = lambda z, p: 0.1 * z[0] ** 2 + (z[1] - p[0]) ** 2
    model.objectiveN = lambda z, p: 0.1 * z[0] ** 2 + 10 * (z[1] - p[0]) ** 2
    model.eq = lambda z: [z[1] + 0.2 * z[2], z[2] + 0.2 * (z[0] - ca.sin(z[2]) * np.pi)]
    model.ineq = lambda z: z[2] ** 2
    return model


def data(speed=0.0, code=0, mistake=0.0):
    return {"xinit": [0, speed], "all_parameters": np.tile([2, code, mistake], 10)}


def plan(solver, problem):
    output, exitflag, _ = solver.solve(problem)
    assert exitflag == 1, solver.explain()
    return np.array(list(output.values()))
