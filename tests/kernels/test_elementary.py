"""The vector elementary functions, against long double and against CasADi."""

import ctypes
import functools
import os
import platform
import shlex
import subprocess
from pathlib import Path

import casadi
import numpy as np
import pytest
import scipy.special

DRIVER = Path(__file__).with_name("elementary_driver.c")
SOLVERS = Path(__file__).parents[2] / "solvers"
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
NATIVE = "-march=native" if platform.machine() in ("x86_64", "AMD64") else "-mcpu=native"
BUILDS = {
    "one lane": ["-O1", "-DNLPGEN_LANES=1"],
    "two lanes, unfused": ["-O1", "-DNLPGEN_LANES=2", "-ffp-contract=off"],
    "native, fused": ["-O2", NATIVE, "-ffp-contract=fast"],
}
MOST_LANES = 8
SAMPLES = 4000

# The bounds that elementary.h states.
ULP_BOUNDS = {
    "sin": 2.5, "cos": 2.5, "tan": 4.5, "asin": 2.5, "acos": 1.5, "atan": 2.5, "atan2": 3,
    "exp": 1.5, "expm1": 3.5, "sinh": 3, "cosh": 1.5, "tanh": 3.5, "log": 1.5, "log1p": 2, "pow": 2,
}  # fmt: skip
EXACT = ["floor", "ceil", "sign", "copysign", "fmin", "fmax", "fmod", "remainder"]
FUNCTIONS = [*ULP_BOUNDS, *EXACT, "asinh", "acosh", "atanh", "erf", "erfinv", "hypot"]
BINARY = {"atan2", "pow", "hypot", "fmod", "remainder", "copysign", "fmin", "fmax"}
NUMPY_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "atan2": "arctan2", "pow": "power"}

DOUBLE = np.finfo(float)
SPECIAL_SIZES = [
    *(0, 5e-324, 1e-323, 1e-310, DOUBLE.tiny, 1e-200, 1e-17, 0.3, 0.5, 1 - 2**-53, 1, 1 + 2**-52, 1.5, 2),
    *(2.5, 3, 20, 40, 709.78, 709.79, 710.47, 710.48, 745.13, 745.14, 1023, 1024, 1074, 1e5, 1e5 + 1),
    *(2**51 + 0.5, 2**52 - 0.5, 2**52 + 1, 2**53 - 1, 2**53 + 2, 2.0**64, 1e200, 1e308, DOUBLE.max),
    *(np.inf, np.nan),
]
SPECIAL = np.concatenate([SPECIAL_SIZES, np.negative(SPECIAL_SIZES)])

needs_long_double = pytest.mark.skipif(
    np.finfo(np.longdouble).nmant < 63, reason="long double is too short to serve as the reference"
)


def run_compiler(*arguments):
    compiler = shlex.split(os.environ.get("CC", "cc"))
    subprocess.run([*compiler, *STRICT, f"-I{SOLVERS}", *arguments], check=True)


def call(library, name, *arguments):
    """Apply vec_<name> to equally long arrays."""
    count = len(arguments[0])
    x, y = (np.pad(np.asarray(a, float), (0, -count % MOST_LANES)) for a in (arguments[0], arguments[-1]))
    results = np.empty_like(x)
    getattr(library, f"apply_{name}")(len(x), x.ctypes, y.ctypes, results.ctypes)
    return results[:count]


@pytest.fixture(scope="module", params=BUILDS)
def evaluate(request, tmp_path_factory):
    library = tmp_path_factory.mktemp("elementary") / "driver.so"
    run_compiler(*BUILDS[request.param], "-shared", "-fPIC", DRIVER, "-o", library, "-lm")
    return functools.partial(call, ctypes.CDLL(str(library)))


def special_arguments(name):
    return [grid.ravel() for grid in np.meshgrid(SPECIAL, SPECIAL)] if name in BINARY else [SPECIAL]


def random_arguments(name, seed=0):
    """Everyday ranges, every binade, and both sides of 1 and -1."""
    rng = np.random.default_rng(seed)

    def binades(low, high):
        return rng.choice([-1, 1], SAMPLES) * 2 ** rng.uniform(low, high, SAMPLES)

    def draw():
        ranges = [rng.uniform(-size, size, SAMPLES) for size in (1, 4, 40, 750)]
        near_one = rng.choice([-1, 1], SAMPLES) + binades(-53, 0)
        extremes = [binades(-1074, 1024), binades(-1074, -1020), binades(1020, 1024)]
        return np.concatenate([*ranges, binades(-60, 60), near_one, *extremes])

    return [draw(), draw()] if name in BINARY else [draw()]


def largest_ulp_error(evaluate, name, *arguments):
    """Also asserts that NaN, infinities and signs are those of the reference."""
    results = evaluate(name, *arguments)
    with np.errstate(all="ignore"):
        exact = getattr(np, NUMPY_NAMES.get(name, name))(*(a.astype(np.longdouble) for a in arguments))
        rounded = exact.astype(float)
    finite, number = np.isfinite(rounded), ~np.isnan(rounded)
    np.testing.assert_array_equal(results[~finite], rounded[~finite])
    np.testing.assert_array_equal(np.signbit(results[number]), np.signbit(rounded[number]))
    ulp = np.spacing(np.minimum(np.abs(rounded[finite]), 2.0**1023))
    return np.max(np.abs(results[finite] - exact[finite]) / ulp)


def casadi_values(name, arguments):
    symbols = [casadi.SX.sym("x") for _ in arguments]
    operation = getattr(casadi, f"OP_{name.upper()}")
    expression = (
        casadi.SX.binary(operation, *symbols) if name in BINARY else casadi.SX.unary(operation, *symbols)
    )
    function = casadi.Function("f", symbols, [expression]).map(len(arguments[0]))
    return function(*arguments).full().ravel()


@needs_long_double
@pytest.mark.parametrize("name", ULP_BOUNDS)
def test_errors_stay_within_the_stated_bound(evaluate, name):
    assert largest_ulp_error(evaluate, name, *random_arguments(name)) <= ULP_BOUNDS[name]


@needs_long_double
@pytest.mark.parametrize("name", ULP_BOUNDS)
def test_special_values_follow_c99(evaluate, name):
    assert largest_ulp_error(evaluate, name, *special_arguments(name)) <= ULP_BOUNDS[name]


@needs_long_double
@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
def test_accuracy_holds_at_every_multiple_of_half_pi(evaluate, name):
    multiples = (np.arange(70_000) * np.arccos(np.longdouble(0))).astype(float)
    assert largest_ulp_error(evaluate, name, multiples) <= ULP_BOUNDS[name]


@needs_long_double
def test_pow_stays_accurate_from_underflow_to_overflow(evaluate):
    rng = np.random.default_rng(0)
    logarithms = [rng.uniform(-size, size, SAMPLES) for size in (1e-9, 0.4, 2, 700)]
    x = np.exp(np.concatenate(logarithms))
    y = rng.uniform(-750, 750, len(x)) / np.log(x)
    assert largest_ulp_error(evaluate, "pow", x, y) <= ULP_BOUNDS["pow"]
    assert largest_ulp_error(evaluate, "pow", -x, np.round(y)) <= ULP_BOUNDS["pow"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_results_agree_with_casadi(evaluate, name):
    arguments = [
        np.concatenate([special, random[::50]])
        for special, random in zip(special_arguments(name), random_arguments(name), strict=True)
    ]
    results, expected = evaluate(name, *arguments), casadi_values(name, arguments)
    if name in EXACT:
        np.testing.assert_array_equal(results, expected)
    else:
        # CasADi's own erfinv loses digits towards 1.
        np.testing.assert_allclose(results, expected, rtol=1e-2 if name == "erfinv" else 2e-15, atol=2e-323)


def test_erfinv_is_accurate_up_to_its_poles(evaluate):
    (x,) = random_arguments("erfinv")
    np.testing.assert_allclose(evaluate("erfinv", x), scipy.special.erfinv(x), rtol=2e-15, atol=2e-323)


@pytest.mark.parametrize("name", ["floor", "ceil"])
def test_rounding_keeps_the_sign_of_zero(evaluate, name):
    x = np.array([-0.7, -0.3, -0.0, 0.0, 0.3, 0.7])
    np.testing.assert_array_equal(np.signbit(evaluate(name, x)), np.signbit(x))


@pytest.mark.parametrize("name", ["exp", "cos", "cosh"])
def test_zero_gives_exactly_one(evaluate, name):
    np.testing.assert_array_equal(evaluate(name, [0.0, -0.0]), 1)


@pytest.mark.parametrize("name", ["sin", "cos", "tanh"])
def test_bounded_functions_never_exceed_one(evaluate, name):
    x = np.concatenate([np.arange(40) * np.pi / 2 + offset for offset in np.linspace(-1e-7, 1e-7, 101)])
    assert np.max(np.abs(evaluate(name, x))) <= 1


def test_sincos_matches_sin_and_cos(evaluate):
    x = np.concatenate([SPECIAL, *random_arguments("sin")])
    np.testing.assert_array_equal(evaluate("sincos_sine", x), evaluate("sin", x))
    np.testing.assert_array_equal(evaluate("sincos_cosine", x), evaluate("cos", x))


@pytest.mark.parametrize("name", [*ULP_BOUNDS, "sincos_sine", "sincos_cosine"])
def test_a_lane_does_not_depend_on_its_neighbours(evaluate, name):
    arguments = np.hstack([special_arguments(name), random_arguments(name)])
    order = np.random.default_rng(0).permutation(arguments.shape[1])
    np.testing.assert_array_equal(evaluate(name, *arguments[:, order]), evaluate(name, *arguments)[order])


@pytest.mark.parametrize("lanes", [1, 2, 4, 8])
def test_unused_functions_raise_no_warning_at_any_width(lanes, tmp_path):
    source = tmp_path / "unused.c"
    source.write_text('#include "kernels/simd/elementary.h"\n')
    run_compiler("-O1", "-Wno-psabi", f"-DNLPGEN_LANES={lanes}", "-c", source, "-o", tmp_path / "unused.o")
