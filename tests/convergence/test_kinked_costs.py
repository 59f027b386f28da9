"""Costs that are not smooth at their optimum."""

import casadi as ca
import pytest

import nlpgen


def test_absolute_value_in_a_convex_cost_needs_no_slack_from_the_user(generate):
    model = nlpgen.nlp.SymbolicModel(11)
    model.nvar = 2
    model.objective = lambda z: (z[1] - 1) ** 2 + 0.5 * ca.fabs(z[0])
    model.eq, model.E = lambda z: z[0] + z[1], [[0, 1]]
    model.lb, model.ub, model.xinitidx = [-1, -5], [1, 5], [1]
    _, flag, info = generate(model).solve({"xinit": [-2]})
    assert flag == 1
    assert info.pobj == pytest.approx(15.4921875, abs=1e-4)
