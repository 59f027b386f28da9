"""The vector elementary functions in single precision, against double."""

import ctypes

import numpy as np
import pytest
from test_elementary import BINARY, BUILDS, DRIVER, MOST_LANES, NUMPY_NAMES, ULP_BOUNDS, run_compiler

SIZES = [0, 1e-45, 1e-40, 1.2e-38, 1e-9, 0.5, 1, 1.5, 2, 20, 88.7, 88.8, 89.4, 89.5, 103.9, 104, 800, 801]
SPECIAL = np.outer([1, -1], [*SIZES, 2**22 + 0.5, 2**23 + 1, 1e30, 3.4e38, np.inf, np.nan]).ravel()


@pytest.fixture(scope="module", params=list(BUILDS)[1:])
def library(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("float") / "driver.so"
    flags = [*BUILDS[request.param], "-DSOLVER_IS_FLOAT", "-DMODEL_IS_FLOAT", "-Wdouble-promotion"]
    run_compiler(*flags, "-shared", "-fPIC", DRIVER, "-o", path, "-lm")
    return ctypes.CDLL(str(path))


def arguments(seed):
    rng = np.random.default_rng(seed)
    ranges = [rng.uniform(-size, size, 4000) for size in (1, 4, 110, 900)]
    binades = rng.choice([-1, 1], 8000) * 2 ** rng.uniform(-149, 127.9, 8000)
    near_one, right_angles = 1 + 2.0 ** -rng.uniform(0, 24, 999) * [-1, 1][seed], np.arange(600) * np.pi / 2
    values = np.concatenate(
        [np.meshgrid(SPECIAL, SPECIAL)[seed].ravel(), *ranges, binades, near_one, right_angles]
    )
    return np.pad(values, (0, -len(values) % MOST_LANES)).astype(np.float32)


@pytest.mark.parametrize("name", [*ULP_BOUNDS, "floor", "ceil"])
def test_errors_stay_within_the_stated_bound_and_special_values_follow_c99(library, name):
    x, y = arguments(0), arguments(1)
    results = np.empty_like(x)
    getattr(library, f"apply_{name}")(len(x), x.ctypes, y.ctypes, results.ctypes)
    with np.errstate(all="ignore"):
        exact = getattr(np, NUMPY_NAMES.get(name, name))(*np.array([x, y], float)[: 1 + (name in BINARY)])
        rounded = exact.astype(np.float32)
    finite = np.isfinite(rounded)
    np.testing.assert_array_equal(results[~finite], rounded[~finite])
    ulp = np.spacing(np.minimum(np.abs(rounded[finite]), np.float32(2.0**127)))
    assert np.max(np.abs(results[finite] - exact[finite]) / ulp) <= ULP_BOUNDS.get(name, -0.5) + 0.5
