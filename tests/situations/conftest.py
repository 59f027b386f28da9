import functools

import pytest

from tests.situations.cart import AsAGame, AsMatrices, StageWise, WithAnInteger, WithoutStages

SQP, ADMM, PANOC = ({"solvemethod": name} for name in ("SQP_NLP", "ADMM", "PANOC"))
FLOAT = {"floattype": "float"}
DRAG = 0.2

# The kind of controller, its options and its drag. The first table is for the quick tier.
QUICK = {
    "interior point": (StageWise, {}, DRAG),
    "real-time SQP": (StageWise, SQP, 0),
    "nonlinear SQP": (StageWise, SQP, DRAG),
    "ADMM": (StageWise, ADMM, 0),
    "interior point without stages": (WithoutStages, {}, DRAG),
}
SLOW = {
    "interior point with BFGS": (StageWise, {"nlp.hessian_approximation": "bfgs"}, DRAG),
    "interior point in float": (StageWise, FLOAT, DRAG),
    "full SQP": (StageWise, SQP | {"sqp_nlp.maxqps": 50}, DRAG),
    "SQP with BFGS": (StageWise, SQP | {"nlp.hessian_approximation": "bfgs"}, DRAG),
    "SQP Fast": (StageWise, SQP | {"sqp_nlp.qp_method": "fast"}, DRAG),
    "SQP in float": (StageWise, SQP | FLOAT, DRAG),
    "ADMM in float": (StageWise, ADMM | FLOAT, 0),
    "PANOC": (StageWise, PANOC, DRAG),
    "branch-and-bound": (WithAnInteger, {}, DRAG),
    "interior point without stages in float": (WithoutStages, FLOAT, DRAG),
    "ADMM without stages": (WithoutStages, ADMM, 0),
    "PANOC without stages": (WithoutStages, PANOC, DRAG),
    "game": (AsAGame, {}, DRAG),
    "QuadraticProgram": (AsMatrices, {}, 0),
}


@pytest.fixture(scope="session")
def built(generate):
    @functools.cache
    def built(name):
        kind, settings, drag = (QUICK | SLOW)[name]
        return kind(generate, settings, drag)

    return built


@pytest.fixture(params=[*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def controller(request, built):
    built(request.param).solver.reset()
    return built(request.param)
