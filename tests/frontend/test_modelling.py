import casadi as ca
import numpy as np
import pytest

from nlpgen import ModelError
from nlpgen.modelling import Interpolation, InterpolationFit, smooth_max, smooth_min

X = np.array([0, 0.1, 1, 1.5, 4, 4.2, 7])
Y = np.array([0, 2, 2, 2.5, -1, -1.1, 3])
POINTS = np.r_[X, np.linspace(-1, 8, 40)]


@pytest.mark.parametrize("count", [2, 3, 4, 7])
@pytest.mark.parametrize("method", ["spline", "pchip", "linear"])
def test_fits_agree_with_scipy(method, count):
    reference = pytest.importorskip("scipy.interpolate")
    fit = {
        "spline": reference.CubicSpline,
        "pchip": reference.PchipInterpolator,
        "linear": lambda x, y: reference.make_interp_spline(x, y, k=1),
    }[method]
    x, y = X[:count], Y[:count]
    assert InterpolationFit(x, y, method)(POINTS) == pytest.approx(fit(x, y)(POINTS))


def test_a_spline_reproduces_a_cubic_and_its_derivatives():
    curve = InterpolationFit(X, X**3 - X)
    found = [curve.derivative(order)(9.0) for order in range(5)]
    assert found == pytest.approx([720, 242, 54, 6, 0])


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
@pytest.mark.parametrize("count", [2, 7])
def test_symbols_give_what_numbers_give(kind, count):
    curve, x = InterpolationFit(X[:count], Y[:count]), kind.sym("x", POINTS.size)
    value, slope = ca.Function("f", [x], [curve(x), ca.gradient(ca.sum1(curve(x)), x)])(POINTS)
    assert value.full().ravel() == pytest.approx(curve(POINTS))
    assert slope.full().ravel() == pytest.approx(curve.derivative()(POINTS))


def test_numbers_keep_their_type_and_shape():
    curve = InterpolationFit([0, 1], ca.DM([0, 2]))
    assert isinstance(curve(1), float)
    assert curve([[1, 2]]).tolist() == [[2, 4]]
    assert curve(ca.DM([1, 2])).full().tolist() == [[2], [4]]


@pytest.mark.parametrize("coefs", [[[1, 0, 0], [0, 2, 5]], [[1, 0], [0, 2], [0, 5]]])
def test_a_piece_starts_at_its_break(coefs):
    assert Interpolation([0, 1, 3], coefs)([-2, 0.5, 1, 4]).tolist() == [4, 0.25, 5, 11]


def test_breaks_and_coefficients_may_be_parameters():
    x, p = ca.SX.sym("x"), ca.SX.sym("p", 3)
    curve = Interpolation([0, p[0], 9], [[p[1], 0], [p[2], 1]])
    function = ca.Function("f", [x, p], [ca.vertcat(curve(x), curve.derivative()(x), curve(1))])
    assert function(4, [2, 3, 5]).full().ravel().tolist() == [11, 5, 3]


def test_derivatives_do_not_pass_over_the_pieces_again():
    grid, x = np.arange(301.0), ca.SX.sym("x")
    value = InterpolationFit(grid, np.sin(grid))(x)
    alone, with_derivatives = ca.n_nodes(value), ca.n_nodes(ca.vertcat(value, *ca.hessian(value, x)))
    assert alone < 20 * 300
    assert with_derivatives < alone + 30


def test_smooth_extremes_bracket_the_exact_ones():
    a, x = np.array([-1, 0, 2]), ca.SX.sym("x")
    assert smooth_max(a, 0, 0.04) - np.maximum(a, 0) == pytest.approx([0.0099, 0.1, 0.005], abs=1e-4)
    assert smooth_min(a, 0) == pytest.approx(np.minimum(a, 0), abs=1e-4)
    assert ca.Function("f", [x], [ca.jacobian(smooth_min([x, 1], 0), x)])(0).full().tolist() == [[0.5], [0]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: InterpolationFit([0, 1, 1], [0, 1, 2]), "entry 1 is 1.0 and entry 2 is 1.0"),
        (lambda: InterpolationFit([0], [0]), "at least 2"),
        (lambda: InterpolationFit([0, 1], [0, 1, 2]), "expected 2 entries"),
        (lambda: InterpolationFit([0, 1], [0, np.nan]), "finite"),
        (lambda: InterpolationFit([0, 1], [0, 1], "quintic"), "one of spline"),
        (lambda: Interpolation([0, 1, 2], np.ones((3, 4))), r"expected \(2, degree \+ 1\)"),
        (lambda: smooth_max(0, 1, -1), "positive"),
    ],
)
def test_bad_data_are_refused(make, message):
    with pytest.raises(ModelError, match=message):
        make()
