"""What a solve returns and prints, and what else a solver offers."""

import pickle
import sys

import numpy as np
import pytest

from nlpgen import ProblemError
from nlpgen.run.solver import Solver
from tests import toy


def test_outputs_are_fresh_flat_writable_arrays_in_order(echo):
    first, exitflag, _ = echo.solve(toy.PROBLEM)
    echo.solve({"xinit": [3, 4]})
    assert (type(first), type(exitflag), exitflag) == (dict, int, 1)
    assert [(key, array.shape) for key, array in first.items()] == [(f.key, (f.size,)) for f in toy.ECHOED]
    assert all(array.flags.writeable and array.flags.owndata for array in first.values())
    assert first["xinit"].tolist() == [1, 2]


def test_info_belongs_to_its_solve_and_is_read_printed_and_pickled(echo):
    info = echo.solve(toy.PROBLEM)[2]
    echo.solve(toy.PROBLEM)
    assert (info.solves, type(info.solves), type(info.factor)) == (1, int, float)
    assert str(info) == f"Info(solves=1, factor=1, interrupted=0, solver_id={info.solver_id})"
    assert pickle.loads(pickle.dumps(info)).as_dict() == info.as_dict()
    assert "factor" in dir(info)
    assert not hasattr(info, "unknown")


def test_solver_id_tells_solvers_apart_wherever_they_lie(echo, tmp_path):
    same, other = (Solver.from_directory(toy.generate(tmp_path, factor)) for factor in (1, 2))
    ids = [solver.solve(toy.PROBLEM)[2].solver_id for solver in (echo, same, other)]
    assert len(ids[0]) == 8
    assert ids[0] == ids[1] != ids[2]


def test_reset_forgets_and_solvers_of_one_folder_share_nothing(echo, toy_folder):
    assert [echo.solve(toy.PROBLEM)[2].solves for _ in range(2)] == [1, 2]
    assert Solver.from_directory(toy_folder).solve(toy.PROBLEM)[2].solves == 1
    echo.reset()
    assert echo.solve(toy.PROBLEM)[2].solves == 1
    assert (echo.name, echo.workspace_bytes) == ("toy", 4096)


def test_the_log_goes_to_sys_stdout(cart, trip, capsys):
    cart.solve(trip)
    assert capsys.readouterr().out.startswith("cart: exit flag 1")


def test_a_failure_of_the_log_is_raised_and_no_stdout_is_none(echo, monkeypatch, tmp_path):
    with (tmp_path / "closed").open("w") as closed:
        monkeypatch.setattr(sys, "stdout", closed)
    with pytest.raises(ValueError, match="closed file"):
        echo.solve(toy.PROBLEM | {"lines": 2})
    monkeypatch.setattr(sys, "stdout", None)
    assert echo.solve(toy.PROBLEM | {"lines": 2})[1] == 1


def test_help_lists_keys_sizes_flags_and_info(cart, capsys):
    cart.help()
    text = " ".join(capsys.readouterr().out.split())
    for part in ("xinit [2]", "lb [10]", "or [9] without", "x1 ... x5 [3]", "-11", "rsnorm", "default 200"):
        assert part in text


def test_the_models_functions_return_values_and_jacobians(cart):
    z, p = [1, 3, 2], np.array([[5.0], [7.0]])
    expected = [
        (cart.objective(z, p), 5, [[2, -4, 0]]),
        (cart.objective(z, p, stage=4), 11, [[2, 0, 5]]),
        (cart.dynamics(z, p, stage=np.int64(3)), [5, 3], [[0, 1, 1], [1, 0, 1]]),
        (cart.ineq(z, p), [4], [[0, 0.75, 0]]),
    ]
    for (value, jacobian), right_value, right_jacobian in expected:
        np.testing.assert_allclose(value, np.array(right_value, float), strict=True)
        np.testing.assert_allclose(jacobian, np.array(right_jacobian, float), strict=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 0], [0, 0]), r"z has 2 entries, expected 3 entries \(nvar of stage 0\)"),
        (([0, 0, 0],), r"p has 0 entries, expected 2 entries \(npar of stage 0\)"),
        (([0, 0, 0], [0, 0], 4), "stage 4 is the last one"),
        (([0, 0, 0], [0, 0], 5), "stage is 5, expected an integer from 0 to 4"),
        (([0, 0, 0], [0, 0], -1), "stage is -1"),
        (([0, 0, 0], [0, 0], 1.5), r"stage is 1\.5"),
    ],
)
def test_wrong_arguments_of_the_models_functions_are_named(cart, arguments, message):
    with pytest.raises(ProblemError, match=f"dynamics: {message}"):
        cart.dynamics(*arguments)
