import pytest

from benchmarks import optimality
from benchmarks.generated import Choices, Generated
from benchmarks.multistage import flatten
from benchmarks.problems import CONTINUOUS
from nlpgen.results import Cause

pytestmark = pytest.mark.slow

FULL = {"solvemethod": "SQP_NLP", "sqp_nlp.maxqps": 100, "optlevel": 0}
CASES = [(name, None) for name in CONTINUOUS] + [("cartpole", "bfgs"), ("crane", "bfgs"), ("lorenz", "exact")]


@pytest.mark.parametrize(("name", "hessian"), CASES)
def test_sqp_converges_to_the_interior_point_optimum(name, hessian):
    problem = CONTINUOUS[name]()
    sqp = Generated(problem, Choices(hessian, settings=FULL)).solver
    interior = Generated(problem, Choices()).solver
    for data in problem.instances(3):
        output, exitflag, info = sqp.solve(data | {"reinitialize": True})
        assert (exitflag, info.cause) == (1, Cause.CONVERGED)
        assert info.pobj == pytest.approx(interior.solve(data)[2].pobj, rel=1e-5)
    assert optimality.check(problem.multistage, data, flatten(output)).optimal
    assert sqp.solve(data)[2].it == 0
