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

    Both are vector-Jacobian products (VJPs). OUTPUT_VJP is the gradient of weights' outputs by x, and by the
    duals of the lower and of the upper limits. PARAMETER_VJP is the gradient by p of
    weights' outputs + v' grad L + w' rows + by_lower' lower + by_upper' upper.
    """
    problem, tape = taped.problem, taped.tape
    count, outputs = problem.x.numel(), stacked(problem.outputs)
    sizes = {"WEIGHTS": outputs.numel()} | dict.fromkeys(("ADJOINT", "BY_LOWER", "BY_UPPER"), layout.size)
    given = {name: taped.name(name, tape.reserve(size)) for name, size in sizes.items()}
    by_limit = [given[key][layout.places] for key in ("ADJOINT", "BY_LOWER", "BY_UPPER")]
    own_slots = [given["WEIGHTS"], multipliers, *by_limit]
    own = [ca.SX.sym("adjoint", len(each)) for each in own_slots]
    weights, y, adjoint, by_lower, by_upper = own
    v, w = ca.vertsplit(adjoint, [0, count, adjoint.numel()])
    symbols, slots = ca.vertcat(taped.symbols, *own), np.concatenate([taped.slots, *own_slots])

    def gradient(value: ca.SX, by: ca.SX) -> Ints:
        return Evaluation(tape, symbols, slots, ca.gradient(value, by)).results

    weighted = ca.dot(weights, outputs)
    total = weighted + ca.dot(w, problem.rows)
    total = total + ca.dot(by_lower, problem.lower) + ca.dot(by_upper, problem.upper)
    total += ca.jtimes(problem.costs + ca.dot(y, problem.rows), problem.x, v)

    slopes = gradient(weighted, ca.vertcat(problem.x, problem.duals))
    by_x, *by_duals = np.split(slopes, [count, count + len(layout.places)])
    output_vjp = [layout.scatter(by_x, ZERO, 0, layout.variables)]
    output_vjp += [layout.scatter(each, ZERO) for each in by_duals if len(each)]
    return {
        "OUTPUT_VJP": taped.region("OUTPUT_VJP", np.concatenate(output_vjp)),
        "PARAMETER_VJP": taped.region("PARAMETER_VJP", gradient(total, problem.p)),
    }
