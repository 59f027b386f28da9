import pytest

from tests.solver import pendulum
from tests.solver.c_programs import WARNINGS
from tests.solver.harness import to_model
from tests.tools import is_there


@pytest.fixture(scope="session")
def parent(tmp_path_factory):
    return tmp_path_factory.mktemp("my dir (v2) é")


@pytest.fixture(scope="session")
def ip(generate, parent):
    """It has every optional input, and a name that the algorithms use as a prefix."""
    model = to_model(pendulum.problem(), ["ub"])
    settings = {
        "name": "ip",
        "build.flags": WARNINGS,
        "nlp.stack_parambounds": 1,
        "max_num_mem": 2,
        "init": 2,
    }
    settings |= {"nlp.TolStat": -1, "parametric_iterations": 1, "solver_timeout": 1, "printlevel": 1}
    if is_there("aarch64-linux-gnu-gcc"):
        settings |= {"build.target": "aarch64-linux-gnu", "build.target_flags": WARNINGS}
    return generate(model, settings, [("z", [], []), ("errno", 0, 0)], parent)


@pytest.fixture(scope="session")
def sqp_settings():
    return {"name": "sqp", "build.flags": WARNINGS, "solvemethod": "SQP_NLP", "floattype": "float"}


@pytest.fixture(scope="session")
def sqp(generate, sqp_settings, parent):
    return generate(to_model(pendulum.problem()), sqp_settings, None, parent)
