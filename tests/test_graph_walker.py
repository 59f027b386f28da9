import re
from pathlib import Path

import casadi as ca
import numpy as np

from nlpgen._core.graph import expression, instructions, propagate

PACKAGE = Path(__file__).parent.parent / "nlpgen"


def test_only_the_walker_reads_instructions():
    readers = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if re.search(r"\.instruction(_\w+|s_sx)\b", path.read_text())
    }
    assert readers == {"_core/graph.py"}


def test_a_function_is_rebuilt_from_its_nodes():
    table = ca.interpolant("table", "linear", [[0, 1, 2]], np.arange(9.0) ** 2)
    x, p = ca.SX.sym("x", 2), ca.SX.sym("p")
    original = ca.Function("f", [x, p], [table(x[0] * p)[[2, 0]], ca.vertcat(ca.sin(x[1]) - 2.5, p)])

    def rule(operation, operands, detail):
        if operation == ca.OP_INPUT:
            return (x, p)[detail[0]][detail[1]]
        return ca.SX(detail) if operation == ca.OP_CONST else expression(operation, operands, detail)

    rebuilt = ca.Function("g", [x, p], [ca.vertcat(*result) for result in propagate(original, rule)])
    for found, expected in zip(rebuilt([0.7, 0.2], 2), original([0.7, 0.2], 2), strict=True):
        np.testing.assert_array_equal(found.full(), expected.full())
    assert [detail for *_, detail in instructions(original, only=ca.OP_CONST)] == [2.5]
