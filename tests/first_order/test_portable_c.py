import numpy as np
import pytest

import nlpgen
from benchmarks.multistage import flatten
from tests.first_order.test_admm_on_models import cart, cart_data, lasso
from tests.first_order.test_panoc import every_convex_set, projection
from tests.solver.c_programs import WARNINGS, solve_in_c
from tests.solver.test_generated_c import SANITIZERS
from tests.tools import require_sanitizers

pytestmark = pytest.mark.slow

QP = {"P": [4.0, 1, 2], "q": [1, 1], "A": [1.0, 1], "l": [1], "u": [2]}
STAGED = {"nlp.stack_parambounds": 1}
CASES = {
    "given": (lambda: nlpgen.QuadraticProgram(np.eye(2), None, [1, 1]), {}, QP),
    "taped": (lasso, {"solvemethod": "ADMM"}, {"A": np.eye(7, 4), "b": np.ones(7), "weight": 1}),
    "riccati": (cart, STAGED | {"solvemethod": "ADMM"}, cart_data()),
    "fast": (cart, STAGED | {"solvemethod": "SQP_NLP", "sqp_nlp.qp_method": "fast"}, cart_data()),
    "shooting": (cart, STAGED | {"solvemethod": "PANOC"}, cart_data()),
    "sets": (
        lambda: projection(every_convex_set, 1),
        {"solvemethod": "PANOC"},
        {"target": np.arange(12), "size": 1},
    ),
}


def test_all_link_into_one_sanitized_program_of_plain_c_and_agree_with_the_native_builds(generate, tmp_path):
    require_sanitizers("clang", "address,undefined")
    solvers = [
        generate(make(), settings | {"name": name}, folder=tmp_path)
        for name, (make, settings, _) in CASES.items()
    ]
    problems = [(number, data) for number, (_, _, data) in enumerate(CASES.values())]
    compiler = ["clang", *WARNINGS, *SANITIZERS, "-DNLPGEN_LANES=1"]
    results = solve_in_c(compiler, [tmp_path / name for name in CASES], problems, tmp_path / "program")
    for solver, (_, data), (flag, _, outputs) in zip(solvers, problems, results, strict=True):
        assert flag == 1 and outputs == pytest.approx(flatten(solver.solve(data)[0]), abs=1e-3)
