"""A malformed model is refused with the attribute, the stage and the sizes."""

import numpy as np
import pytest

import nlpgen
from nlpgen import ModelError, Soft
from nlpgen._stagewise.freeze import freeze_model


def two_rows(z):
    return z[:2]


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"N": None}, "model.N is not set"),
        ({"N": 0}, "model.N is 0"),
        ({"nvar": None}, "model.nvar at stage 0 is not set"),
        ({"nvar": 2.5}, "model.nvar is 2.5"),
        ({"nvar": [3, 3]}, "model.nvar is given a list of 2 entries, expected 5"),
        ({"lb": [0, 0]}, "model.lb at stage 0 has 2 entries, expected 3"),
        ({"lb": [0, None, 0]}, "model.lb is .*np.inf for no bound"),
        ({"lb": [0, np.nan, 0]}, r"lb\[1\] is NaN"),
        ({"lb": [0, 2, 0], "ub": 1}, r"stage 0: lb\[1\] = 2.0 is above ub\[1\] = 1.0"),
        ({"ineq": two_rows, "hl": 1, "huN": [2, 0]}, r"stage 4: hl\[1\] = 1.0 is above hu\[1\] = 0.0"),
        ({"ineq": two_rows, "hl": [0]}, "model.hl at stage 0 has 1 entries, expected 2"),
        ({"ineq": two_rows, "nh": 3}, "model.ineq at stage 0 returns 2 rows, expected 3"),
        ({"hl": [0]}, "model.ineq is not"),
        ({"lb": 0, "lbidx": [0]}, "together with model.lbidx"),
        ({"ubidx": [1, 2, 3]}, "model.ubidx at stage 0 holds the index 3.*0-based"),
        ({"xinitidx": [2, 3]}, "model.xinitidx at stage 0 holds the index 3.*0-based"),
        ({"xfinalidx": [1, 1]}, "index 1 twice"),
        ({"N": 1, "xfinalidx": [1]}, "both hold the index 1"),
        ({"E": np.eye(2)}, "model.E at stage 0 has 2 columns, expected 3"),
        ({"E": np.eye(3)}, "model.E at stage 0 has 3 rows, expected 2"),
        ({"E": None}, "model.E at stage 0 is not set"),
        ({"nvarN": 2}, "model.E at stage 3 has 3 columns, expected 2.*set model.EN"),
        ({"neq": 3}, "model.eq at stage 0 returns 2 rows, expected 3"),
        ({"eq": None}, "model.eq at stage 0 is not set"),
        ({"continuous_dynamics": lambda x, u: x}, "together with model.continuous_dynamics"),
        ({"objective": two_rows}, "model.objective at stage 0 returns 2 values, expected 1"),
        ({"objective": 3}, "expected a function"),
        ({"soft_bounds": Soft([3], linear=1)}, "model.soft_bounds at stage 0 holds the index 3"),
        ({"xinit": [0, 0]}, "model.xinitidx"),
        ({"N": 10**9}, "model.N is 1000000000, past the limit"),
        ({"nvar": 10**9}, "model.nvar at stage 0 is 1000000000, past the limit"),
        ({"npar": 10**6, "N": 1000}, "past the limit"),
        ({"xinitidx": range(10**12)}, "past the limit"),
        ({"intidx": [0]}, "needs both bounds"),
    ],
)
def test_the_error_says_what_is_wrong(model, attributes, message):
    with pytest.raises(ModelError, match=message):
        for name, value in attributes.items():
            setattr(model, name, value)
        freeze_model(model)


def test_a_stage_past_the_horizon_is_refused(model):
    model.nh[5] = 0
    with pytest.raises(ModelError, match=r"model.nh\[5\] is assigned, but with N = 5"):
        freeze_model(model)


@pytest.mark.parametrize("weights", [{}, {"linear": -1}, {"linear": [1, 2, 3]}, {"quadratic": np.inf}])
def test_a_soft_row_needs_a_proper_penalty(weights):
    with pytest.raises(ModelError, match="Soft"):
        Soft([0, 1], **weights)


def test_a_misspelt_attribute_warns_and_one_of_the_program_does_not(model):
    with pytest.warns(nlpgen.NlpgenWarning, match="model.continuous_dynamics") as caught:
        model.continous_dynamics, model.nx, model.dt = two_rows, 2, 0.1
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "use",
    [
        nlpgen.MultistageProblem,
    ],
)
def test_what_is_not_offered_says_so(use):
    with pytest.raises(ModelError, match="does not offer"):
        use()
