import contextlib

import pytest

import nlpgen


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """build(problem, settings) gives a solver, built without warnings, and its folder."""

    def build(problem, settings=None):
        options = nlpgen.CodeOptions("tested")
        for name, value in (
            {"optlevel": 0, "build.flags": "-Wall -Wextra -Werror"} | (settings or {})
        ).items():
            options[name] = value
        folder = tmp_path_factory.mktemp("solver")
        with contextlib.chdir(folder):
            return problem.generate_solver(options), folder / "tested"

    return build
