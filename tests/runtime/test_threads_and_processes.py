"""Copies, pools, threads, signals, and memory over a long life."""

import copy
import dataclasses
import gc
import multiprocessing
import pickle
import shutil
import signal
import sys
import threading
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from nlpgen import NlpgenWarning
from nlpgen.build import cpu
from nlpgen.run.solver import Solver
from tests import toy

# It ends only when it is interrupted, or else the test fails.
LONG = toy.PROBLEM | {"seconds": 20, "lines": 1}
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def on_log(monkeypatch, action):
    monkeypatch.setattr(sys, "stdout", types.SimpleNamespace(write=lambda line: action()))


def numbers(result):
    output, exitflag, info = result
    return np.concatenate(list(output.values())).tolist(), exitflag, info.it


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_remembers_the_same_and_then_goes_its_own_way(echo, clone):
    echo.solve(toy.PROBLEM)
    twin = clone(echo)
    assert [solver.solve(toy.PROBLEM)[2].solves for solver in (twin, twin, echo)] == [2, 3, 2]


def test_a_pickle_needs_no_folder_no_cache_and_no_compiler(tmp_path, monkeypatch):
    pickled = pickle.dumps(Solver.from_directory(toy.generate(tmp_path, 2)))
    shutil.rmtree(tmp_path / "toy")
    monkeypatch.setenv("NLPGEN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CC", "no-such-cc")
    assert toy.factor_of(pickle.loads(pickled)) == 2


def test_a_pickle_from_another_machine_is_rebuilt_and_starts_afresh(echo, monkeypatch):
    echo.solve(toy.PROBLEM)
    pickled = pickle.dumps(echo)
    other = dataclasses.replace(cpu.host(), platform="another")
    monkeypatch.setattr(cpu, "host", lambda: other)
    monkeypatch.setenv("CC", "cc -g")
    with pytest.warns(NlpgenWarning, match="forgotten its last solve"):
        assert pickle.loads(pickled).solve(toy.PROBLEM)[2].solves == 1


def test_pools_give_the_serial_results(cart, trip):
    problems = [trip | {"xfinal": [end]} for end in np.linspace(-1, 1, 8)]
    serial = [numbers(cart.solve(problem)) for problem in problems]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert list(map(numbers, pool.map(cart.solve, problems))) == serial
    with ThreadPoolExecutor(4) as pool:
        assert list(map(numbers, pool.map(cart.solve, problems * 20))) == serial * 20
        assert list(map(numbers, pool.map(lambda each: copy.copy(cart).solve(each), problems))) == serial


def test_threads_that_share_a_solver_take_turns(echo):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(echo.solve, [{"xinit": [i, i], "seconds": 1e-3} for i in range(40)]))
    assert [(output["xinit"][0], exitflag) for output, exitflag, _ in results] == [(i, 1) for i in range(40)]
    assert sorted(info.solves for _, _, info in results) == list(range(1, 41))


@pytest.mark.usefixtures("ctrl_c_raises")
def test_other_threads_run_during_a_solve_and_ctrl_c_ends_it(echo, monkeypatch):
    timer = threading.Timer(0.05, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    on_log(monkeypatch, timer.start)
    with pytest.raises(KeyboardInterrupt):
        echo.solve(LONG)
    assert echo._last_solve()[2].interrupted
    assert echo.solve(toy.PROBLEM)[1] == 1


def test_a_signal_handler_that_returns_lets_the_solve_go_on(echo, monkeypatch):
    handled = []
    timer = threading.Timer(0.01, signal.pthread_kill, (threading.get_ident(), signal.SIGUSR1))
    on_log(monkeypatch, timer.start)
    previous = signal.signal(signal.SIGUSR1, lambda *_: handled.append(True))
    try:
        info = echo.solve(LONG | {"seconds": 0.25})[2]
        timer.join()
    finally:
        signal.signal(signal.SIGUSR1, previous)
    assert (handled, info.interrupted) == ([True], 0)


def test_a_call_from_within_its_own_solve_raises_and_does_not_hang(echo, monkeypatch):
    on_log(monkeypatch, echo.reset)
    with pytest.raises(RuntimeError, match="within its own solve"):
        echo.solve(LONG)
    assert echo.solve(toy.PROBLEM)[1] == 1


@pytest.mark.slow
@needs_proc
def test_a_million_solves_take_no_memory(echo):
    def solve_often(count):
        for _ in range(count):
            echo.solve(problem)[2].factor  # noqa: B018
        return resident_bytes()

    problem = {"xinit": np.array([1, 2]), "x0": np.zeros((3, 4)), "square": [1.0, 2, 3, 4]}
    assert -solve_often(1000) + solve_often(1_000_000) < 2**21


@pytest.mark.slow
@needs_proc
def test_a_thousand_solvers_leave_nothing_behind(tmp_path):
    def load_often(count):
        assert all(toy.factor_of(folder) == 1000 for _ in range(count))
        gc.collect()
        return resident_bytes(), len(list(Path("/proc/self/fd").iterdir()))

    folder = toy.generate(tmp_path, 1000)
    (memory, files), (later_memory, later_files) = load_often(50), load_often(1000)
    assert later_memory - memory < 2**21
    assert later_files <= files
    assert toy.manifest_of(folder)["binary"]["sha256"] not in Path("/proc/self/maps").read_text()
