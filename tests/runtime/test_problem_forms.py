"""Every form of a value reaches the solver as the same numbers; every wrong one is named."""

import copy
import types
from fractions import Fraction

import casadi
import numpy as np
import pytest
import scipy.sparse

from nlpgen import NlpgenWarning, ProblemError
from tests.toy import PROBLEM

FLAT = np.arange(12.0)
MATRIX = FLAT.reshape(4, 3)

FORMS = {
    "flat": FLAT,
    "column": FLAT[:, None],
    "row": FLAT[None, :],
    "a stage a row": MATRIX,
    "a stage a row, Fortran order": np.asfortranarray(MATRIX),
    "a stage a column": MATRIX.T.copy(),
    "a stage a column, Fortran order": MATRIX.T,
    "strided": np.repeat(FLAT, 2)[::2],
    "strided matrix": np.pad(MATRIX, 1)[1:-1, 1:-1],
    "backwards": FLAT[::-1].copy()[::-1],
    "unaligned": np.frombuffer(b" " + FLAT.tobytes(), offset=1),
    "read-only": np.frombuffer(FLAT.tobytes()),
    "three dimensions": MATRIX[:, :, None],
    "subclass": np.ma.array(MATRIX),
    **{
        dtype: MATRIX.T.astype(dtype)
        for dtype in ("int64", "uint8", "float32", ">f8", "longdouble", "object")
    },
    "list": FLAT.tolist(),
    "tuple of ints": tuple(range(12)),
    "range": range(12),
    "NumPy scalars": list(FLAT.astype(np.float32)),
    "fractions": [Fraction(i) for i in range(12)],
    "nested lists": MATRIX.tolist(),
    "nested lists, a stage a column": MATRIX.T.tolist(),
    "list of one row": [FLAT],
    "list of stage arrays": list(MATRIX),
    "list of strided stage arrays": list(np.asfortranarray(MATRIX)),
    "list of stage columns": list(MATRIX[:, :, None]),
    "list of mixed stages": [MATRIX[0], [3, 4, 5], casadi.DM(MATRIX[2]), MATRIX[3:]],
    "DM column": casadi.DM(FLAT),
    "DM matrix": casadi.DM(MATRIX),
    "sparse DM, a stage a column": casadi.sparsify(casadi.DM(MATRIX.T)),
    "list of DM scalars": [casadi.DM(value) for value in FLAT],
    "SciPy sparse": scipy.sparse.csc_array(MATRIX),
}


def received(solver, key, value):
    return solver.solve(PROBLEM | {key: value})[0][key].tolist()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers_and_stays_untouched(echo, form):
    value = FORMS[form]
    before = repr(value)
    assert received(echo, "x0", value) == FLAT.tolist()
    assert repr(value) == before


@pytest.mark.parametrize("form", [np.array, list, casadi.DM, np.asfortranarray])
def test_a_square_matrix_has_one_stage_a_row(echo, form):
    assert received(echo, "square", form([[1.0, 2.0], [3.0, 4.0]])) == [1, 2, 3, 4]


@pytest.mark.parametrize("value", [[[0, 1, 2], [], [3, 4], [5]], [np.arange(3), (3, 4), 5], np.arange(6)])
def test_stages_may_differ_in_size(echo, value):
    assert received(echo, "ragged", value) == list(range(6))


@pytest.mark.parametrize(
    "value", [1, 1.0, True, np.True_, np.float32(1), np.array(1), [1], [[1]], casadi.DM(1)]
)
def test_a_setting_is_any_single_number(echo, value):
    assert received(echo, "tolerance", value) == [1]


@pytest.mark.parametrize("value", [np.array([1, 3, 4, 5, 6]), [1, 3, 4, 5, 6], [[1], [3, 4], [5, 6]]])
def test_stacked_bounds_come_with_or_without_what_xinit_fixes(echo, value):
    assert received(echo, "lb", [[1, 2], [3, 4], [5, 6]]) == [1, 2, 3, 4, 5, 6]
    assert received(echo, "lb", value) == [1, -1, 3, 4, 5, 6]


def test_the_first_stages_bounds_come_with_or_without_what_xinit_fixes(echo):
    assert received(echo, "ub1", [7, 8, 9]) == [7, 8, 9]
    assert received(echo, "ub1", 5.0) == [1, 5, 1]


def test_a_key_that_is_missing_or_none_takes_its_default_and_not_its_last_value(echo):
    for _ in range(2):
        echo.solve(PROBLEM | {"x0": FLAT, "tolerance": 3})
    output = echo.solve(PROBLEM | {"x0": None})[0]
    assert (output["x0"].tolist(), output["tolerance"].tolist()) == ([np.inf] * 12, [1e-5])


def test_any_mapping_is_a_problem_and_nothing_else_is(echo):
    assert echo.solve(types.MappingProxyType(PROBLEM))[0]["xinit"].tolist() == [1, 2]
    with pytest.raises(ProblemError, match="takes a dict, but got list"):
        echo.solve([1, 2])


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("x0", np.zeros(11), "has 11 entries, expected 12 entries, 3 for each of 4 stages"),
        ("x0", np.zeros(3), r"has 3 entries, expected 12.*numpy\.tile"),
        ("x0", 0.0, "has 1 entry, expected 12"),
        ("x0", [], "has 0 entries, expected 12"),
        ("x0", np.zeros((2, 6)), r"has the shape \(2, 6\) \(12 entries\), expected"),
        ("x0", np.zeros((2, 2, 3)), r"has the shape \(2, 2, 3\)"),
        ("x0", np.zeros((4, 2)), "has 2 entries for stage 0, expected 3"),
        ("x0", [[0] * 3, [0] * 3, [0] * 2, [0] * 4], "has 2 entries for stage 2, expected 3"),
        ("x0", np.split(FLAT, [3, 7, 9]), "has 4 entries for stage 1, expected 3"),
        ("x0", [[0] * 3, [0] * 9], "list of 2 arrays, expected one for each of the 4 stages"),
        ("ragged", np.zeros((2, 3)), r"by stage \[3, 0, 2, 1\]"),
        ("lb", np.zeros(4), "expected 6 entries.*or 5 without those that xinit fixes"),
        ("xinit", np.zeros((2, 2)), r"has the shape \(2, 2\) \(4 entries\), expected 2 entries"),
        ("xinit", None, "is None: expected 2 entries"),
        ("xinit", "12", "expected real numbers"),
        ("xinit", [1, None], r"\[1\] is None, expected real numbers"),
        ("xinit", [1, 10**400], "expected real numbers"),
        ("xinit", np.array([1j, 2]), "expected real numbers"),
        ("xinit", {1, 2}, "expected real numbers"),
        ("xinit", casadi.SX.sym("x", 2), "expected real numbers"),
        ("xinit", [casadi.MX.sym("x"), 1], "expected real numbers"),
    ],
)
def test_a_wrong_value_is_named_with_the_sizes_given_and_expected(echo, key, value, message):
    with pytest.raises(ProblemError, match=rf'problem\["{key}"\].*{message}'):
        echo.solve(PROBLEM | {key: value})
    assert echo.solve(PROBLEM)[2].solves == 1


def test_a_missing_key_is_named_along_with_its_likely_misspelling(echo):
    message = r'problem\["xinit"\] is missing: expected 2 entries.*"x_init"'
    with pytest.warns(NlpgenWarning), pytest.raises(ProblemError, match=message):
        echo.solve({"x_init": [1, 2]})


def test_a_key_of_no_use_gets_one_warning_at_the_callers_line(echo):
    problem = PROBLEM | {"Tolerance": 1, 7: 1}
    before = copy.deepcopy(problem)
    with pytest.warns(NlpgenWarning) as warnings:
        for _ in range(3):
            echo.solve(problem)
    assert [warning.filename for warning in warnings] == [__file__] * 2
    assert 'Did you mean "tolerance"?' in str(warnings[0].message)
    assert problem == before
