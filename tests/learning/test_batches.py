import _thread
import threading

import numpy as np
import pytest

import nlpgen
from benchmarks.multistage import flatten


def problems(count):
    rng = np.random.default_rng(0)
    return [
        {"xinit": rng.normal(size=2), "all_parameters": np.tile([rng.normal(), 0.1], 6)} for _ in range(count)
    ]


@pytest.mark.parametrize("threads", [1, 2, 5, None])
def test_a_batch_equals_serial_solves_whatever_fails_in_it(cart, threads):
    cases = problems(300)
    cases[7]["xinit"], cases[8]["xinit"] = [np.nan, 0], [50, 50]
    results = cart.solve_batch(iter(cases), threads=threads)
    assert [flag for _, flag, _ in results[6:10]] == [1, -11, -7, 1]
    for case, (output, flag, info) in zip(cases, results, strict=True):
        expected = cart.solve(case)
        np.testing.assert_array_equal(flatten(output), flatten(expected[0]))
        assert (flag, info.it) == (expected[1], expected[2].it)


def test_no_instance_inherits_anothers_memory(generate, cart, cart_model):
    for solver, key in ((cart, {"warm_start": True}), (generate(cart_model, {"solvemethod": "SQP_NLP"}), {})):
        cases = [case | key for case in problems(20)]
        for case, (output, _, _) in zip(cases, solver.solve_batch(cases, threads=2), strict=True):
            solver.reset()
            np.testing.assert_array_equal(flatten(output), flatten(solver.solve(case)[0]))


def test_mistakes_are_named_before_any_work(cart):
    assert cart.solve_batch([]) == []
    for call, message in (
        (lambda: cart.solve_batch([*problems(2), {"xinit": [0, 0]}]), r"problems\[2\].*all_parameters"),
        (lambda: cart.solve_batch(problems(1)[0]), "list of problem dicts"),
        (lambda: cart.solve_batch(problems(2), threads=0), "threads is 0"),
    ):
        with pytest.raises(nlpgen.ProblemError, match=message):
            call()


def test_ctrl_c_ends_all_threads(cart, ctrl_c_raises):
    many, timer = problems(1) * 300_000, threading.Timer(0.5, _thread.interrupt_main)
    before = threading.active_count()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        while True:
            cart.solve_batch(many, threads=2)
    timer.join()
    assert threading.active_count() <= before


def test_a_progress_bar_appears_on_request(cart, capsys):
    cart.solve_batch(problems(5))
    assert capsys.readouterr().err == ""
    cart.solve_batch(problems(5), progress=True)
    assert "solves" in capsys.readouterr().err
