import pytest

from benchmarks import optimality
from benchmarks.generated import Choices, Generated
from benchmarks.problems import CONTINUOUS

pytestmark = pytest.mark.slow

PROBLEMS = {name: make() for name, make in CONTINUOUS.items()}
CASES = [
    (name, hessian)
    for name, problem in PROBLEMS.items()
    for hessian in ("exact", "bfgs", "gauss-newton")
    if Choices(hessian).suit(problem)
]


@pytest.mark.parametrize(("name", "hessian"), CASES)
def test_each_hessian_reaches_an_optimum(name, hessian):
    problem = PROBLEMS[name]
    solver = Generated(problem, Choices(hessian))
    instances = problem.instances(20)
    answers = [solver.solve(data) for data in instances]
    assert all(answer.success for answer in answers)
    assert optimality.check(problem.multistage, instances[0], answers[0].z).optimal
