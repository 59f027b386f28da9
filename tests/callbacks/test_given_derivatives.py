import casadi as ca
import numpy as np
import pytest
from cart_model import data, in_python, plan

import nlpgen

pytestmark = pytest.mark.slow


def with_derivatives():
    model = in_python()
    model.dobjective = lambda z, p: [0.2 * z[0], 2 * (z[1] - p[0]), 0]  # objectiveN does not inherit it
    model.deq = lambda z, p: [[0, 1, 0.2 + p[2]], [0.2, 0, 1 - 0.2 * ca.cos(z[2]) * np.pi]]
    model.dineq = lambda z: 2 * z[2]  # only the variable that ineq mentions
    return model


@pytest.fixture(scope="module")
def solver(generate):
    return generate(with_derivatives())


def test_right_derivatives_give_the_same_iterates(generate, solver):
    automatic = generate(in_python())
    np.testing.assert_allclose(plan(solver, data()), plan(automatic, data()), atol=1e-10)
    assert solver.solve(data())[2].it == automatic.solve(data())[2].it
    assert solver.check_derivatives([0.3, 0.7, 0.4], [2, 0, 0]) == []


def test_the_given_derivative_is_the_one_in_use(solver):
    assert solver.dynamics([0, 0, 0], [0, 0, 5])[1][0, 2] == pytest.approx(5.2)
    assert {(w.function, w.row, w.column) for w in solver.check_derivatives([1, 1, 1], [0, 0, 5])} == {
        ("dynamics", 0, 2)
    }


def test_a_dump_keeps_them(generate, tmp_path):
    _, path = nlpgen.dump.save_formulation(with_derivatives(), nlpgen.CodeOptions(), path=tmp_path)
    loaded = generate(nlpgen.dump.load(path)[0])
    assert loaded.dynamics([0, 0, 0], [0, 0, 5])[1][0, 2] == pytest.approx(5.2)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("deq", lambda z: np.eye(2), r"model.deq at stage 0 returns a 2 x 2 matrix, expected 2 x 3"),
        ("deq", lambda z: [[1, 2, 3], [1]], "rows of different lengths"),
        ("ineq", None, "model.dineq at stage 0 is set, but model.ineq"),
    ],
)
def test_a_derivative_that_does_not_fit_is_refused(generate, name, value, message):
    model = with_derivatives()
    setattr(model, name, value)
    with pytest.raises(nlpgen.ModelError, match=message):
        generate(model)
