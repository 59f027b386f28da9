"""What tests/runtime shows in detail with a toy solver, once with a real one."""

import copy
import gc
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from tests.solver import pendulum
from tests.solver.harness import SIDES, Subject
from tests.solver.pendulum import data


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMS = {
    "Fortran order": np.asfortranarray,
    "transposed": np.transpose,
    "strided": lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    "int": lambda array: array.astype(int),
    "float32": lambda array: array.astype(np.float32),
    "read-only": read_only,
    "list": np.ndarray.tolist,
    "tuple": lambda array: tuple(array.ravel()),
    "DM": ca.DM,
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_an_array_changes_nothing(swing, form):
    parameters = np.array([[k % 3, 1, 0, 5] for k in range(pendulum.N)], float)
    given = FORMS[form](parameters)
    before = repr(given)
    output = swing.solve(data(all_parameters=given)).output
    np.testing.assert_equal(output, swing.solve(data(all_parameters=parameters)).output)
    assert repr(given) == before


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_copy_goes_on_exactly_as_the_original(any_swing, clone):
    any_swing.solve(data())
    other, following = clone(any_swing.solver), any_swing.inputs(data(target=0.9, warm_start=True))
    np.testing.assert_equal(other.solve(following)[:2], any_swing.solver.solve(following)[:2])


def test_threads_give_the_serial_results(any_swing):
    problems = [any_swing.inputs(data(target=target)) for target in np.linspace(-2, 2, 40)]
    serial = [any_swing.solver.solve(problem)[:2] for problem in problems]
    with ThreadPoolExecutor(4) as pool:
        for solver in (lambda: any_swing.solver, lambda: copy.copy(any_swing.solver)):
            results = pool.map(lambda problem, solver=solver: solver().solve(problem)[:2], problems)
            np.testing.assert_equal(list(results), serial)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_ends_a_solve_and_the_solver_stays_usable(generate, monkeypatch):
    class Terminal:
        def write(self, line):
            lines.append(line)
            if len(lines) == 3:
                signal.raise_signal(signal.SIGINT)

        def flush(self):
            pass

    settings = {"printlevel": 2, "maxit": 4, "timing": 0, "mu0": 0.25}
    subject, lines = Subject(generate, pendulum.problem(), settings, SIDES), []
    fresh = subject.solve(data())
    monkeypatch.setattr(sys, "stdout", Terminal())
    with pytest.raises(KeyboardInterrupt):
        subject.solve(data())
    assert "interrupted" in subject.solver.explain()
    np.testing.assert_equal(subject.solve(data()).output, fresh.output)


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="needs /proc")
def test_solves_and_copies_leave_no_memory_behind(swing):
    problem = swing.inputs(data(maxit=1))

    def resident_pages_after(copies):
        for _ in range(copies):
            solver = copy.copy(swing.solver)
            for _ in range(100):
                solver.solve(problem)
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1])

    # Python rebuilds its table of interned strings now and then, and the first few times take new pages.
    for number in range(10**6):
        sys.intern(f"passing{number}")
    before = resident_pages_after(20)
    assert resident_pages_after(200) - before < 256
