"""A method from outside the package gets all that a built-in one has."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen._core import registry
from nlpgen.describe.option_reference import option_reference
from tests.solver.c_programs import WARNINGS, run
from tests.toy_method import DESCENT

TARGET = {"target": [-1, 0.5, 2]}
CALLER = """
#include "tested/include/tested.h"
#include <stdio.h>

int main(void) {
    tested_params params = {.target = {-1, 0.5, 2}, .descent_step = 0.5};
    tested_output output;
    tested_info info;
    const int flag = tested_solve(&params, &output, &info, tested_internal_mem(0), NULL, NULL);
    printf("%d %d %d %g %g %g", flag, info.it, info.active, output.x[0], output.x[1], output.x[2]);
    return 0;
}
"""


@pytest.fixture(scope="module", autouse=True)
def registered():
    options = dict(registry.OPTIONS)
    registry.register(DESCENT)
    yield
    registry.METHODS.remove(DESCENT)
    for name in registry.OPTIONS.keys() - options.keys():
        del registry.OPTIONS[name]


def nearest_in_a_box():
    problem = nlpgen.Problem()
    x = problem.variable("x", 3)
    problem.minimize(ca.sumsqr(x - problem.parameter("target", 3)))
    problem.subject_to(x >= 0, x <= 1)
    return problem, x


@pytest.fixture(scope="module")
def parent(tmp_path_factory):
    return tmp_path_factory.mktemp("descent")


@pytest.fixture(scope="module")
def solver(generate, parent):
    options = {"solvemethod": "descent", "descent.step": 0.25, "build.flags": "-Wall -Wextra -Werror"}
    return generate(nearest_in_a_box()[0], options, folder=parent)


def test_it_solves_with_its_option_and_its_key(solver):
    output, flag, info = solver.solve(TARGET | {"x": np.zeros(3)})
    np.testing.assert_allclose(output["x"], [0, 0.5, 1], atol=1e-5)
    assert (flag, info.active, info.it) == (1, 2, 17)  # Each step halves the slope, from 1 to below 1e-5.
    assert solver.solve(TARGET | {"x": np.zeros(3), "descent_step": 0.5})[2].it == 1


def test_help_and_the_reference_know_it(solver, capsys):
    solver.help()
    text = capsys.readouterr().out
    assert "projected gradient descent, 3 variables" in text and "variables that lie at a bound" in text
    assert "as options.descent.step; optional, default 0.25" in text
    assert "| `descent.step` | `0.1` | The step size. |" in option_reference()


def test_explain_gives_its_advice_and_the_range_of_its_key(solver):
    assert solver.solve(TARGET | {"x": np.zeros(3), "descent_step": 1e-6})[1] == 0
    assert "What to try:\n  - Raise options.descent.step if" in solver.explain()
    assert solver.solve(TARGET | {"descent_step": -1})[1] == -11
    assert 'problem["descent_step"] is -1; it must be positive.' in solver.explain()


def test_options_of_other_methods_warn_in_both_directions(generate):
    with pytest.warns(nlpgen.NlpgenWarning, match="mu0 has no effect, as the method is projected gradient"):
        generate(nearest_in_a_box()[0], {"solvemethod": "DESCENT", "mu0": 1})
    with pytest.warns(nlpgen.NlpgenWarning, match=r"options\.descent\.step has no effect"):
        generate(nearest_in_a_box()[0], {"solvemethod": "PANOC", "descent.step": 1})


def test_it_refuses_what_it_cannot_solve(generate):
    problem, x = nearest_in_a_box()
    problem.subject_to(x[0] + x[1] <= 1)
    with pytest.raises(nlpgen.ModelError, match="only bounds"):
        generate(problem, {"solvemethod": "DESCENT"})
    with pytest.raises(nlpgen.ModelError, match='solved by "ADMM", not "DESCENT"'):
        generate(nlpgen.QuadraticProgram(np.eye(2)), {"solvemethod": "DESCENT"})


def test_c_calls_it(solver, parent):
    (parent / "caller.c").write_text(CALLER)
    run("cc", *WARNINGS, "caller.c", "tested/lib/libtested.a", "-lm", "-o", "caller", cwd=parent)
    assert run(parent / "caller") == "1 1 2 0 0.5 1"
