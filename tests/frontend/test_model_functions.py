"""Which functions can be traced, and what is said about those that cannot."""

import copy
import functools
import math
from concurrent.futures import ThreadPoolExecutor

import casadi as ca
import numpy as np
import pytest

from nlpgen import ModelError
from nlpgen._stagewise.freeze import freeze_model

Z, P = [1, 2, 3], [10, 20]


def evaluated(model, function):
    model.ineq = function
    return freeze_model(model)[0].stages[0].inequalities(Z, P).full().ravel().tolist()


class Plant:
    def limit(self, z, p):
        return z[1] + p[0]

    def __call__(self, z):
        return 6 * z[1]


@pytest.mark.parametrize(
    "function",
    [
        lambda z: z[1] + 10,
        lambda z, p: z[1] + p[0],
        lambda z, offset=10: z[1] + offset,
        lambda z, p, gain=1: z[1] + gain * p[0],
        lambda *arguments: arguments[0][1] + arguments[1][0],
        Plant().limit,
        Plant(),
        functools.partial(lambda gain, z, p: z[1] + gain * p[0], 1),
        functools.partial(lambda z, gain, p: z[1] + gain * p[0], gain=1),
    ],
)
def test_required_arguments_decide_whether_p_is_passed(model, function):
    assert evaluated(model, function) == [12]


@pytest.mark.parametrize(
    "function",
    [
        lambda z: z[1:],
        lambda z: z[1:].T,
        lambda z: [z[1], 3],
        lambda z: (z[1:2], z[2]),
        lambda z: np.array([z[1], z[2]]),
        lambda z: np.array([[z[1]], [z[2]]]),
        lambda z: np.eye(2, 3, 1) @ z,
        lambda z: np.array([2, 3]),
        lambda z: [np.sqrt(4 * z[0]), np.fmax(z[2], 0)],
    ],
)
def test_results_come_in_many_forms(model, function):
    assert evaluated(model, function) == [2, 3]


def test_a_function_may_overwrite_its_argument(model):
    def clobber(z):
        z[0] = 7
        return z[0]

    model.objective = clobber
    assert evaluated(model, lambda z: z) == Z


def test_interpolants_can_be_called(model):
    grid = np.arange(6.0)
    table = ca.interpolant("table", "bspline", [grid], grid**2)
    assert evaluated(model, lambda z: table(z[2])) == pytest.approx([9])


def test_a_foreign_function_without_a_scalar_form_can_be_called(model):
    x = ca.MX.sym("x", 2)
    foreign = ca.Function("foreign", [x], [ca.solve(ca.diag(x) + 1, x)])
    assert evaluated(model, lambda z: foreign(z[1:])) == pytest.approx(foreign(Z[1:]).full().ravel())


def store_in_floats(z):
    result = np.zeros(1)
    result[0] = z[0]
    return result


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda z: 1 if z[0] > 0 else 0, "casadi.if_else"),
        (lambda z: max(z[0], 0), "casadi.fmax"),
        (lambda z: math.sin(z[0]), "casadi.sin"),
        (lambda z: ca.fmax(math.sin(z[0]), 0), "casadi.sin"),
        (lambda z: z[1] if math.cos(z[0]) > 0 else z[2], "casadi.sin"),
        (store_in_floats, "casadi.vertcat"),
        (lambda z: sum(z), "casadi.vertsplit"),
        (lambda z: len(z), "numel"),
        (lambda z: z[3], "z has 3 entries.*0-based"),
        (lambda z: z[0] * math.nan, "NaN"),
        (lambda z: None, "`return` missing"),
        (lambda z: z @ z.T, "3 x 3 matrix"),
        (lambda z: ca.SX.sym("mass"), "not its arguments: mass"),
        (lambda z, p, other: z, r"3 arguments, expected \(z\) or \(z, p\)"),
    ],
)
def test_a_faulty_function_is_named_with_its_cure(model, function, message):
    model.ineq[2] = function
    with pytest.raises(ModelError, match=f"(?s)model.ineq at stage 2.*{message}"):
        freeze_model(model)


def test_casadi_is_left_as_it_was_after_a_failure(model):
    before = ca.SX.__float__, ca.Function.call
    with pytest.raises(ModelError):
        evaluated(model, lambda z: math.sin(z[0]))
    assert (ca.SX.__float__, ca.Function.call) == before


def test_other_threads_see_plain_casadi_while_a_model_is_traced(model):
    def what_casadi_does():
        mode = ca.GlobalOptions.getNumpyMode() if hasattr(ca.GlobalOptions, "getNumpyMode") else None
        matrix = ca.MX.sym("matrix", 2, 2)
        with pytest.raises(RuntimeError, match="eval_sx"):
            ca.Function("f", [matrix], [ca.solve(matrix, ca.DM.ones(2), "lapacklu")])(ca.SX.sym("a", 2, 2))
        return str(float(ca.SX.sym("a"))), mode

    def meanwhile(z):
        seen.append(pool.submit(what_casadi_does).result())
        return z[0]

    seen = []
    with ThreadPoolExecutor(1) as pool:
        evaluated(model, meanwhile)
    assert set(seen) == {what_casadi_does()}


def test_a_thread_that_finishes_tracing_leaves_another_ones_checks_in_force(model):
    def meanwhile(z):
        assert pool.submit(evaluated, other, lambda z: z[0]).result(timeout=20) == [1]
        return ca.fmax(math.sin(z[0]), 0)

    other = copy.deepcopy(model)
    with ThreadPoolExecutor(1) as pool, pytest.raises(ModelError, match=r"math\.sin"):
        evaluated(model, meanwhile)
