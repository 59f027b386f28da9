"""A problem without stages as CasADi expressions, for nlpgen, for IPOPT and for the independent check."""

from __future__ import annotations

import json
import operator
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np
from scipy import sparse

import nlpgen
from benchmarks.multistage import Data


@dataclass(frozen=True, eq=False)
class FlatNlp:
    """Minimise f(x) with lbg <= g(x) <= ubg and lbx <= x <= ubx. The rows of the check are g, then x."""

    functions: ca.Function  # x -> (f, g)
    data: Data  # x0, lbx, ubx, lbg and ubg, as casadi.nlpsol takes them

    @classmethod
    def of(cls, x: ca.SX, f: ca.SX, g: ca.SX, data: Data) -> FlatNlp:
        return cls(ca.Function("nlp", [x], [ca.densify(f), ca.densify(g)]), data)

    @classmethod
    def from_json(cls, text: str) -> FlatNlp:
        functions, data = json.loads(text)
        return cls(ca.Function.deserialize(functions), {key: np.array(data[key], float) for key in data})

    def to_json(self) -> str:
        return json.dumps([self.functions.serialize(), self.data], default=np.ndarray.tolist)

    def symbolic(self) -> dict[str, ca.SX]:
        """The problem for `casadi.nlpsol`."""
        x = ca.SX.sym("x", self.functions.numel_in(0))
        f, g = self.functions(x)
        return {"x": x, "f": f, "g": g}

    def to_problem(self) -> nlpgen.Problem:
        """The problem as a user would write it. Its variable is called x."""
        problem, data = nlpgen.Problem(), self.data
        x = problem.variable("x", len(data["x0"]), guess=data["x0"])
        f, g = self.functions(x)
        problem.minimize(f)
        for rows, lower, upper in ((x, data["lbx"], data["ubx"]), (g, data["lbg"], data["ubg"])):
            for compare, limit, is_chosen in (
                (operator.eq, lower, lower == upper),
                (operator.ge, lower, lower != upper),
                (operator.le, upper, lower != upper),
            ):
                if chosen := np.flatnonzero(is_chosen & np.isfinite(limit)).tolist():
                    problem.subject_to(compare(rows[chosen], ca.DM(limit[chosen])))
        return problem

    def limits(self, data: Data) -> tuple[np.ndarray, np.ndarray]:
        return np.r_[data["lbg"], data["lbx"]], np.r_[data["ubg"], data["ubx"]]

    def evaluate(self, z: np.ndarray, data: Data) -> tuple[float, np.ndarray]:
        f, g = self.functions(z)
        return float(f), np.r_[g.full().ravel(), z]

    def linearise(self, z: np.ndarray, data: Data) -> tuple[np.ndarray, sparse.csr_array]:
        gradient, jacobian = self._derivatives(z)
        rows = [sparse.csr_array(jacobian.sparse()), sparse.eye_array(len(z))]
        return gradient.full().ravel(), sparse.vstack(rows, format="csr")

    @cached_property
    def _derivatives(self) -> ca.Function:
        x, f, g = self.symbolic().values()
        return ca.Function("derivatives", [x], [ca.gradient(f, x), ca.jacobian(g, x)])
