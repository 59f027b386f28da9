"""NLPGEN_TEST_SEEDS=100:200 runs that range of seeds instead, at one build each."""

import os

import numpy as np
import pytest

from tests.solver.random_problems import random_case

pytestmark = pytest.mark.slow

SEEDS = range(6)
if wanted := os.environ.get("NLPGEN_TEST_SEEDS"):
    SEEDS = range(*map(int, wanted.split(":")))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_problem_is_solved_to_the_optimality_conditions(generate, seed):
    case = random_case(seed)
    subject = case.subject(generate)
    for noise in 0.2 * np.random.default_rng(seed).normal(size=(3, case.problem.nvar)):
        case.assert_optimal(subject.solve(case.data | {"x0": case.data["x0"] + noise}))
