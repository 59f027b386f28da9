"""The two procedures on the tape that solvers/problem/general/sensitivity.c needs."""

from __future__ import annotations

import casadi as ca
import numpy as np

from nlpgen._codegen.tables import Ints
from nlpgen._general.freeze import stacked
from nlpgen._general.layout import Layout
from nlpgen._general.problem_tape import ProblemTape
from nlpgen._general.tape import ZERO, Evaluation


def adjoint_procedures(taped: ProblemTape, layout: Layout, multipliers: Ints) -> dict[str, Ints]:
    """The slots of the results, on a tape that has its outputs.

    SPREAD is the gradient of weights' outputs by x, and by the duals of the lower and of the upper limits.
    PULL is that by p of the same, plus v' grad L + w' rows + (by_lower' lower + by_upper' upper).
    """
    problem, tape, symbols, slots = taped.problem, taped.tape, taped.symbols, taped.slots
    count, outputs = problem.x.numel(), stacked(problem.outputs)
    sizes = {"WEIGHTS": outputs.numel()} | dict.fromkeys(("ADJOINT", "BY_LOWER", "BY_UPPER"), layout.size)
    given = {name: taped.name(name, tape.reserve(size)) for name, size in sizes.items()}
    own_slots = [
        given["WEIGHTS"],
        multipliers,
        *(given[key][layout.places] for key in ("ADJOINT", "BY_LOWER", "BY_UPPER")),
    ]
    own = [ca.SX.sym("adjoint", len(each)) for each in own_slots]
    weights, y, adjoint, by_lower, by_upper = own
    v, w = ca.vertsplit(adjoint, [0, count, adjoint.numel()])

    weighted = ca.dot(weights, outputs)
    total = (
        weighted + ca.dot(w, problem.rows) + ca.dot(by_lower, problem.lower) + ca.dot(by_upper, problem.upper)
    )
    total += ca.jtimes(problem.costs + ca.dot(y, problem.rows), problem.x, v)

    def gradient(value: ca.SX, by: ca.SX) -> Ints:
        return Evaluation(
            tape, ca.vertcat(symbols, *own), np.concatenate([slots, *own_slots]), ca.gradient(value, by)
        ).results

    by_x, *by_duals = np.split(
        gradient(weighted, ca.vertcat(problem.x, problem.duals)), [count, count + len(layout.places)]
    )
    spread = [
        layout.spread(by_x, ZERO, 0, layout.variables),
        *(layout.spread(each, ZERO) for each in by_duals if len(each)),
    ]
    return {
        "SPREAD": taped.region("SPREAD", np.concatenate(spread)),
        "PULL": taped.region("PULL", gradient(total, problem.p)),
    }
