"""Values and derivatives on the tape against CasADi's, for each kind of structure that it looks for."""

from itertools import pairwise

import casadi as ca
import numpy as np
import pytest

from nlpgen import CodeOptions
from nlpgen._core.methods import Structure
from nlpgen._general.tape import ZERO, Derivatives, Evaluation, Level, Program, Tape, routines
from nlpgen.describe.option_values import freeze_settings
from tests.general.kernels import load

pytestmark = pytest.mark.slow

N, ROWS = 30, 40
rng = np.random.default_rng(0)
x, p, weights = ca.SX.sym("x", N), ca.SX.sym("p", ROWS * N), ca.SX.sym("weights", 3 * ROWS)
DATA, NUMBERS = ca.reshape(p, ROWS, N), rng.normal(size=(ROWS, N)) * (rng.random((ROWS, N)) < 0.8)
CURVE = ca.interpolant("curve", "bspline", [np.linspace(-9, 9, 12)], np.sin(np.arange(12)))


def rollout(repeats=1):
    state, states = x[:2], []
    for k in [*range(2, N)] * repeats:
        state = state + 0.1 * ca.vertcat(ca.sin(state[1]), x[k] * ca.cos(state[0]) - p[k])
        states.append(state)
    return ca.vertcat(ca.sumsqr(ca.vertcat(*states)), *states[::5])


def layers():
    state = x[:14]
    for k in range(3):
        state = state + ca.tanh(DATA[k : k + 14, :14] @ state / 4) * x[20 + k]
    return state


def collocation():
    rates = [ca.vertcat(ca.sin(x[k] * x[k + 1]), ca.exp(-(x[k] ** 2))) for k in range(0, N - 2, 2)]
    step = x[-1] / ca.sqrt(1 + x[-2] ** 2)
    return ca.vertcat(*(step * (a + b) for a, b in pairwise(rates)))


EXPRESSIONS = {
    "least_squares": ca.sumsqr(DATA @ x - p[:ROWS]),
    "logistic": ca.sum1(ca.log1p(ca.exp(-NUMBERS @ x))) / 7 - 3 * ca.sumsqr(x),
    "dense_rows": p[:ROWS] * (DATA @ x + 2) - ca.repmat(x[:10], 4),
    "norms": ca.vertcat(ca.norm_2(NUMBERS @ x - 1), ca.log(ca.sum1(ca.exp(x))), x[0] * ca.sumsqr(x)),
    "quadratic_forms": ca.vertcat(x.T @ (DATA.T @ DATA) @ x / N, ca.bilin(NUMBERS[:N], x, x)),
    "differences": ca.vertcat(ca.sumsqr(ca.diff(x, 2)), ca.cumsum(x), 2 * x - p[:N] * x[::-1] + 1),
    "trivial": ca.vertcat(x[3], x[3], 5, p[2], p[2] * p[4], ca.sum1(ca.sin(p)), -x[1], 0),
    "own_constants": ca.vertcat(*(ca.fabs(x[k] - k) ** (k % 3 + 1.5) * (k % 4) for k in range(N))),
    "shared_hub": ca.vertcat(*(ca.sin(hub * x[k % N] + k) for hub in [x[0] * x[1]] for k in range(60))),
    "curves": ca.vertcat(*(CURVE(x[k] * p[k]) * CURVE(p[0]) for k in range(9)), CURVE(x[0]) + x[1]),
    "rollout": rollout(),
    "long_rollout": rollout(4),
    "layers": layers(),
    "collocation": collocation(),
}


def lower(rows, columns):
    return np.tri(N, dtype=bool)[rows, columns]


def dense(matrix, rows):
    slots = np.full((rows, N), ZERO)
    slots[matrix.rows, matrix.columns] = matrix.slots
    return slots.ravel()


def record(expressions):
    tape = Tape()
    varying, parameters = tape.reserve(N + weights.numel()), tape.reserve(p.numel(), Level.PARAMETER)
    procedures = {}
    for name, results in expressions.items():
        count = results.numel()
        values = Evaluation(tape, ca.vertcat(x, p), np.r_[varying[:N], parameters], results, curved=True)
        derivatives = Derivatives(values, [varying[N : N + count]])
        jacobian, hessian = derivatives.jacobian(np.arange(count)), derivatives.hessian(0, lower)
        procedures[name] = tape.contiguous(np.r_[values.results, dense(jacobian, count), dense(hessian, N)])
    return Program(
        freeze_settings(CodeOptions("tested"), Structure.GENERAL), tape, parameters, procedures
    ), procedures


@pytest.fixture(scope="module", params=[(8, 40_000), (1, 40)], ids=["compiled in lanes", "plain tables"])
def compute(request, tmp_path_factory):
    lanes, budget = request.param
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(routines, "_MOST_COMPILED", budget)
        program, procedures = record(EXPRESSIONS)
    (tables, formulas), constants = program.files(), program.constants()
    assert any("switch" in text for text in formulas.values()) == (lanes == 1)
    call = load(tmp_path_factory.mktemp("tape"), "tape", constants, tables | formulas, lanes)

    def compute(name, varying, parameters):
        out, first = np.zeros(len(procedures[name])), int(procedures[name][0])
        call("compute", constants[f"TAPE_{name}"], parameters, len(varying), varying, first, len(out), out)
        return out

    return compute


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_values_and_derivatives_are_casadi_s(compute, name):
    results = EXPRESSIONS[name]
    hessian = ca.tril(ca.hessian(ca.dot(weights[: results.numel()], results), x)[0])
    peer = ca.Function("peer", [ca.vertcat(x, weights), p], [results, ca.jacobian(results, x), hessian])
    for _ in range(2):
        point = rng.normal(size=N + weights.numel()), rng.normal(size=p.numel())
        expected = np.concatenate([each.full().ravel() for each in peer(*point)])
        np.testing.assert_allclose(compute(name, *point), expected, rtol=1e-9, atol=1e-10)


def test_the_hessian_of_linear_least_squares_is_computed_once_a_solve():
    tape = Tape()
    slots = np.r_[tape.reserve(N), tape.reserve(p.numel(), Level.PARAMETER)]
    values = Evaluation(tape, ca.vertcat(x, p), slots, EXPRESSIONS["least_squares"])
    hessian = Derivatives(values, [tape.constants([1.0])]).hessian(0, lower)
    assert len(hessian.slots) == N * (N + 1) // 2
    assert tape.level(hessian.slots) == Level.PARAMETER


def test_code_does_not_grow_with_repeated_structure():
    def length(count):
        program, _ = record({"chain": ca.sumsqr(ca.sin(x[1:count] * x[: count - 1] - p[1:count]))})
        return sum(map(len, program.files()[1].values()))

    assert length(N) == length(N // 2)
