import copy

import pytest

from tests.solver import pendulum
from tests.solver.harness import SIDES, Subject

AT_RUN_TIME = {"parametric_iterations": 1, "solver_timeout": 1} | {
    f"nlp.{name}": -1 for name in ("TolStat", "TolEq", "TolIneq", "TolComp")
}


@pytest.fixture(scope="session")
def fresh_pendulum(generate):
    """fresh_pendulum(hessian) has solved nothing yet, and takes all bounds and limits at run time."""
    built = {}

    def fresh(hessian="exact"):
        if hessian not in built:
            settings = AT_RUN_TIME | {"nlp.hessian_approximation": hessian}
            built[hessian] = Subject(generate, pendulum.problem(), settings, SIDES)
        subject = copy.copy(built[hessian])
        subject.solver = copy.copy(subject.solver)
        return subject

    return fresh


@pytest.fixture
def swing(fresh_pendulum):
    return fresh_pendulum()


@pytest.fixture(params=["exact", "bfgs"])
def any_swing(fresh_pendulum, request):
    return fresh_pendulum(request.param)
