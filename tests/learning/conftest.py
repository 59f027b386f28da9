import casadi as ca
import numpy as np
import pytest

import nlpgen


@pytest.fixture(scope="session")
def cart_model():
    """z = [force, position, speed], p = [target, weight]."""
    model = nlpgen.nlp.SymbolicModel(6)
    model.nvar, model.npar, model.E, model.xinitidx = 3, 2, np.eye(3)[1:], [1, 2]
    model.objective = lambda z, p: p[1] * z[0] ** 2 + (z[1] - p[0]) ** 2
    model.eq = lambda z: [z[1] + 0.5 * z[2], z[2] + 0.5 * (z[0] - ca.sin(z[2]))]
    model.lb, model.ub = [-1, -9, -9], [1, 9, 9]
    return model


@pytest.fixture(scope="session")
def cart(generate, cart_model):
    return generate(cart_model, {"nlp.TolStat": 1e-10, "nlp.TolEq": 1e-11, "nlp.TolComp": 1e-11})
