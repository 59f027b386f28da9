import numpy as np
import pytest

import nlpgen


@pytest.fixture
def model():
    """A double integrator of five stages, with z = [u, position, speed]."""
    model = nlpgen.nlp.SymbolicModel(5)
    model.nvar, model.npar = 3, 2
    model.objective = lambda z: z[0] ** 2
    model.eq = lambda z: [z[1] + z[2], z[2] + z[0]]
    model.E = np.eye(2, 3, 1)
    model.xinitidx = range(1, 3)
    return model


@pytest.fixture
def options():
    return nlpgen.CodeOptions("example")
