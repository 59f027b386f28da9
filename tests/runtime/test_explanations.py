"""`explain` names the cause and the place."""

import pickle

import numpy as np
import pytest

from nlpgen import ProblemError
from nlpgen._core.registry import METHODS
from nlpgen.results import ENDINGS, Cause
from nlpgen.run.advice import ADVICE


def explained(solver, problem, cause):
    _, exitflag, info = solver.solve(problem)
    text = solver.explain()
    assert Cause(info.cause) is cause
    assert f"exit flag {exitflag}" in text
    assert ENDINGS[cause][1] in text
    assert ("What to try" in text) == (cause is not Cause.CONVERGED)
    return text


def test_every_failure_has_advice():
    own = {cause for method in METHODS for cause, ending in method.endings.items() if ending.advice}
    assert ADVICE.keys() | own == set(Cause) - {Cause.CONVERGED, Cause.QPS_SOLVED, Cause.CUT_OFF}


def test_before_any_solve_and_after_reset_there_is_nothing_to_explain(cart, trip):
    assert "not solved anything yet" in cart.explain()
    assert "The cost is" in explained(cart, trip, Cause.CONVERGED)
    cart.reset()
    assert "not solved anything yet" in cart.explain()


@pytest.mark.parametrize(
    ("key", "place", "value", "cause", "finding"),
    [
        ("xinit", 1, np.nan, Cause.BAD_INPUT, 'problem["xinit"][1] is NaN'),
        ("xfinal", 0, np.inf, Cause.BAD_INPUT, 'problem["xfinal"] is inf; it must be finite'),
        ("all_parameters", (3, 1), np.nan, Cause.BAD_INPUT, '"all_parameters"], entry 1 of stage 3, is NaN'),
        ("all_parameters", ..., np.nan, Cause.BAD_INPUT, "5 more entries"),
        ("ub", (2, 0), np.nan, Cause.BAD_INPUT, 'problem["ub"], entry 0 of stage 2, is NaN'),
        ("lb", (2, 1), 30, Cause.CROSSED_BOUNDS, "lb and ub of z[1] at stage 2"),
        ("xfinal", 0, 30, Cause.FINAL_OUTSIDE_BOUNDS, "z[1] outside its bounds at stage 4"),
        (
            "all_parameters",
            (3, 1),
            -99,
            Cause.START_NOT_FINITE,
            "inequalities (ineq) is not finite at stage 3",
        ),
        ("all_parameters", (1, 0), np.inf, Cause.START_NOT_FINITE, "objective is not finite at stage 1"),
        ("all_parameters", (1, 0), np.inf, Cause.START_NOT_FINITE, "entry 0 of stage 1, is infinite"),
        ("xfinal", 0, 9, Cause.INFEASIBLE, "of the dynamics (eq): misses stage"),
        (
            "all_parameters",
            (2, 1),
            400,
            Cause.INFEASIBLE,
            "stage 2, row 0 of the inequalities (ineq): 10 above",
        ),
    ],
)
def test_the_place_of_the_trouble_is_named(cart, trip, key, place, value, cause, finding):
    trip[key][place] = value
    assert finding in explained(cart, trip, cause)


def test_a_setting_out_of_range_is_named(cart, trip):
    text = explained(cart, trip | {"ToleranceStationarity": 0, "maxit": -1}, Cause.BAD_INPUT)
    assert '"ToleranceStationarity"] is 0; it must be positive' in text
    assert '"maxit"] is -1; it must be 0 or more' in text


def test_an_unfinished_solve_lists_what_is_furthest_from_optimal(cart, trip):
    text = explained(cart, trip | {"maxit": 0}, Cause.ITERATION_LIMIT)
    assert "most violated constraints" in text
    assert "furthest from stationarity" in text


def test_the_explanation_outlasts_a_refused_problem_a_probe_and_a_pickle(cart, trip):
    text = explained(cart, trip | {"xinit": [np.nan, 0]}, Cause.BAD_INPUT)
    with pytest.raises(ProblemError):
        cart.solve(trip | {"ub": []})
    cart.ineq([1, 2, 3], [4, 5])
    assert pickle.loads(pickle.dumps(cart)).explain() == cart.explain() == text
