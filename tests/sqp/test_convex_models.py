import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen._stagewise.freeze import freeze_model

pytestmark = pytest.mark.slow


def cart(kind=nlpgen.nlp.ConvexSymbolicModel, **changes):
    model = kind(10)
    model.nvar, model.npar, model.E, model.xinitidx = 3, 1, np.eye(3)[1:], [1, 2]
    model.objective = lambda z, p: p[0] * z[0] ** 2 + z[1] ** 2
    model.eq = lambda z: [z[1] + z[2], z[2] + z[0]]
    model.lb, model.ub = [-1, -9, 0.1], [1, 9, 9]
    for name, value in changes.items():
        setattr(model, name, value)
    return model


BALL = {"ineq": lambda z: [ca.sumsqr(z), ca.log(z[2])], "hu": [26, np.inf], "hl": [-np.inf, -2]}


@pytest.mark.parametrize("changes", [{}, BALL], ids=["a QP", "curved constraints"])
def test_a_convex_model_has_the_optimum_of_the_general_one(generate, changes):
    problem = {"xinit": [-5, 0.5], "all_parameters": np.ones(10)}
    convex = generate(cart(**changes), {"solvemethod": "PDIP"})
    _, exitflag, info = convex.solve(problem)
    assert exitflag == 1
    assert info.pobj == pytest.approx(
        generate(cart(nlpgen.nlp.SymbolicModel, **changes)).solve(problem)[2].pobj
    )
    assert convex.solve(problem | {"xinit": [9, 9]})[1] == -7


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"eq": lambda z: [z[1] * z[2], z[0]]}, "dynamics at stage 0 are not affine"),
        ({"eq": lambda z: nlpgen.nlp.integrate(lambda x, u: x**2, z[1:], z[0], stepsize=1)}, "not affine"),
        ({"objectiveN": lambda z: z[0] * z[1]}, "objective at stage 9 curves downwards"),
        ({"ineq": ca.sumsqr, "hl": [1]}, "hl needs a concave function, and row 0"),
        ({"ineq": lambda z: [z[0], ca.sin(z[1])], "huidx": [1]}, "hu needs a convex function, and row 1"),
    ],
)
def test_a_model_that_is_visibly_not_convex_is_refused(changes, reason):
    with pytest.raises(nlpgen.ModelError, match=reason):
        freeze_model(cart(**changes))
