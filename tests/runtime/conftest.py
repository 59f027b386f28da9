import contextlib
import copy

import casadi
import numpy as np
import pytest

import nlpgen
from nlpgen.run.solver import Solver
from tests import toy


@pytest.fixture(scope="session")
def toy_folder(tmp_path_factory):
    return toy.generate(tmp_path_factory.mktemp("toy"))


@pytest.fixture
def echo(toy_folder):
    return Solver.from_directory(toy_folder)


@pytest.fixture(scope="session")
def generated_cart(tmp_path_factory):
    """z = (force, position, speed), p = (target, offset under a root); the data can cause every ending."""
    model = nlpgen.nlp.SymbolicModel(5)
    model.nvar, model.neq, model.npar, model.nh = 3, 2, 2, 1
    model.objective = lambda z, p: z[0] ** 2 + (z[1] - p[0]) ** 2
    model.objectiveN = lambda z, p: z[0] ** 2 + p[0] * z[2]
    model.eq = lambda z: [z[1] + z[2], z[2] + z[0]]
    model.E = np.eye(3)[1:]
    model.ineq = lambda z, p: casadi.sqrt(p[1] + z[1] ** 2)
    model.hl, model.hu = 0, 10
    model.xinitidx, model.xfinalidx = [1, 2], [1]
    model.lbidx, model.ubidx = [0, 1], [0, 1]
    options = nlpgen.CodeOptions("cart")
    options.optlevel, options.printlevel, options.parametric_iterations = 0, 1, 1
    options.nlp.stack_parambounds, options.nlp.TolStat = 1, -1
    with contextlib.chdir(tmp_path_factory.mktemp("cart")):
        return model.generate_solver(options)


@pytest.fixture
def cart(generated_cart):
    return copy.copy(generated_cart)


@pytest.fixture
def trip():
    return {
        "xinit": np.zeros(2),
        "xfinal": np.ones(1),
        "all_parameters": np.ones((5, 2)),
        "lb": np.tile([-1.0, -20.0], (5, 1)),
        "ub": np.tile([1.0, 20.0], (5, 1)),
    }
