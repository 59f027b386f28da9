"""The sparse LDL' and LU against dense solves."""

import numpy as np
import pytest
from scipy import sparse

from nlpgen._general.sparse import SparseFactor
from nlpgen._general.sparse.elimination import eliminate
from tests.general.kernels import load


def grid(side):
    line = sparse.eye_array(side, k=1)
    return sparse.kronsum(line, line)


def arrow(count, size, dense):
    matrix = sparse.block_diag([np.ones((size, size))] * count + [np.eye(dense)]).toarray()
    matrix[:, -dense:] = 1
    return matrix


@pytest.fixture(scope="module")
def pattern():
    """Blocks that need short columns of every length, and panels that are merged, bundled and wide."""
    scattered = sparse.random_array((90, 90), density=0.04, rng=np.random.default_rng(0))
    blocks = [
        grid(14),
        arrow(30, 1, 13),
        arrow(5, 3, 17),
        arrow(3, 10, 12),
        np.ones((45, 45)),
        np.ones((11, 11)),
        scattered,
        np.ones((1, 1)),
    ]
    matrix = sparse.block_diag(blocks).toarray() != 0
    return matrix | matrix.T | np.eye(len(matrix), dtype=bool)


@pytest.fixture(scope="module", params=[(True, 8), (True, 1), (False, 4)], ids=["LDL'", "plain LDL'", "LU"])
def tested(request, pattern, tmp_path_factory):
    symmetric, lanes = request.param
    rows, columns = np.nonzero(pattern)
    factor = SparseFactor(len(pattern), rows, columns, symmetric)
    call = load(tmp_path_factory.mktemp("sparse"), "sparse", factor.constants(), factor.files(), lanes)

    def solve(matrix, right_side, least=None):
        x = right_side.copy()
        return call("solve", len(rows), factor.places(rows, columns), matrix[rows, columns], least, x), x

    return symmetric, solve


def test_solutions_and_inertia_are_those_of_a_dense_factorisation(tested, pattern):
    (symmetric, solve), rng = tested, np.random.default_rng(1)
    matrix = rng.normal(size=pattern.shape) * pattern
    matrix = matrix + matrix.T if symmetric else matrix
    signs = rng.choice([-1, 1], len(matrix))
    np.fill_diagonal(matrix, signs * (1 + abs(matrix).sum(axis=1)))
    right_side = rng.normal(size=len(matrix))
    negative, x = solve(matrix, right_side)
    assert negative == (signs < 0).sum()
    np.testing.assert_allclose(x, np.linalg.solve(matrix, right_side), atol=1e-13)


@pytest.mark.parametrize("flaw", [0, np.nan])
def test_a_vanishing_pivot_is_replaced_or_reported(tested, pattern, flaw):
    _, solve = tested
    matrix, ones = np.eye(len(pattern)), np.ones(len(pattern))
    matrix[250, 250] = matrix[-1, -1] = flaw
    assert solve(matrix, ones)[0] == -1
    negative, x = solve(matrix, ones, -0.5 * ones)
    assert (negative, x[250], x[-1], x[0]) == (2, -2, -2, 1) if flaw == 0 else negative == -1


@pytest.mark.parametrize("place", [0, 1500, 2999])
def test_a_dense_row_fills_nothing_in(place):
    chain, others = np.arange(2999), np.arange(3000)
    factor = SparseFactor(3000, np.r_[chain, others], np.r_[chain + 1, np.full(3000, place)])
    assert factor.nonzeros <= 2 * 3000


def test_a_band_is_eliminated_from_both_ends_without_fill():
    rows, columns = sparse.diags_array([1.0, 1.0], offsets=[1, 2], shape=(200, 200)).nonzero()
    waits = np.zeros(200, int)
    short = eliminate(200, rows, columns, [], longest_short=10).short
    for column, below in short:
        waits[list(below)] = np.maximum(waits[list(below)], waits[column] + 1)
    assert sum(len(below) for _, below in short) == len(rows)
    assert waits.max() <= 105
