import contextlib
import functools
import os
import signal

import pytest

import nlpgen

pytest.register_assert_rewrite("tests.solver.harness", "tests.solver.explicit_slacks")


@pytest.fixture(scope="session", autouse=True)
def shared_cache(pytestconfig, tmp_path_factory):
    """One build cache for all tests, workers and runs, apart from the user's own."""
    kept = getattr(pytestconfig, "cache", None)
    folder = os.environ.get("NLPGEN_CACHE") or (
        kept.mkdir("nlpgen") if kept else tmp_path_factory.mktemp("cache")
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NLPGEN_CACHE", str(folder))
        yield


@pytest.fixture(scope="session")
def generate(tmp_path_factory):
    """generate(model, {"nlp.TolStat": 1e-8}, outputs) gives a solver that is quick to build."""

    def generate(model, settings=None, outputs=None, folder=None):
        options = nlpgen.CodeOptions("tested")
        for path, value in ({"optlevel": 0} | (settings or {})).items():
            *groups, name = path.split(".")
            setattr(functools.reduce(getattr, groups, options), name, value)
        with contextlib.chdir(folder or tmp_path_factory.mktemp("solver")):
            return model.generate_solver(options, outputs)

    return generate


@pytest.fixture
def ctrl_c_raises():
    """SIGINT raises KeyboardInterrupt, also in a run that was started with the signal ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
