"""The dense kernels against NumPy, for sizes on either side of every tile and vector width."""

import ctypes
import itertools
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest

WIDTH = 32  # as in the driver
SIZES = [1, 2, 3, 4, 5, 7, 8, 9, 12, 13, 16, 17, 25, 31]
UPDATES = [lambda old, new: new, np.add, np.subtract]
rng = np.random.default_rng(0)


@pytest.fixture(scope="module", params=[1, 2, 4, 8])
def call(request, tmp_path_factory):
    library, here = tmp_path_factory.mktemp("dense") / "dense.so", Path(__file__)
    flags = ["-std=c99", "-shared", "-fPIC", "-w", f"-DNLPGEN_LANES={request.param}", "-Wno-psabi"]
    files = [f"-I{here.parents[2] / 'solvers'}", here.with_name("dense_driver.c"), "-o", library]
    subprocess.run([*shlex.split(os.environ.get("CC", "cc")), *flags, *files], check=True)
    loaded = ctypes.CDLL(str(library))
    return lambda name, *arguments: loaded[name](*(getattr(each, "ctypes", each) for each in arguments))


def matrix(rows, columns):
    """Random, aligned, and padded with zeros."""
    space = np.zeros(WIDTH * WIDTH + 8)
    padded = space[-space.ctypes.data % 64 // 8 :][: WIDTH * WIDTH].reshape(WIDTH, WIDTH)
    padded[:rows, :columns] = rng.integers(-9, 10, (rows, columns))  # so that every sum is exact
    return padded


@pytest.mark.parametrize("depth", [0, 1, 6, 19])
def test_products(call, depth):
    for update, rows, columns in itertools.product(range(3), SIZES, SIZES):
        a, b, c = matrix(depth, rows), matrix(depth, columns), matrix(rows, columns)
        expected = UPDATES[update](c, a.T @ b)
        call("multiply", update, depth, rows, columns, a, b, c)
        assert np.array_equal(c, expected)


@pytest.mark.parametrize("depth", [0, 1, 6, 19])
def test_the_lower_triangle_of_a_product(call, depth):
    for update, size in itertools.product(range(3), SIZES):
        a, b, c = matrix(depth, size), matrix(depth, size), matrix(size, size)
        expected = UPDATES[update](c, a.T @ b)
        call("multiply_lower", update, depth, size, a, b, c)
        assert np.array_equal(np.tril(c), np.tril(expected))


def test_mirroring_leaves_later_rows_alone(call):
    for size in SIZES:
        a = matrix(WIDTH, WIDTH)
        before, lower = a.copy(), np.tril(a[:size, :size])
        call("mirror", size, a)
        assert np.array_equal(a[:size, :size], lower + np.tril(lower, -1).T)
        assert np.array_equal(a[size:], before[size:])


def test_products_with_vectors(call):
    for rows, columns in itertools.product(SIZES, SIZES):
        a, x, y = matrix(rows, columns), matrix(1, WIDTH)[0], matrix(1, WIDTH)[0]
        for name, factor in (("apply", a), ("apply_transposed", a.T)):
            expected = y + factor @ x
            call(name, rows, columns, a, x, y)
            assert np.array_equal(y, expected)
