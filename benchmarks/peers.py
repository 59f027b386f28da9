"""IPOPT, Fatrop and Bonmin from the CasADi wheel at their fastest: stage-wise derivatives, compiled."""

from __future__ import annotations

import contextlib
import tempfile
import time
from pathlib import Path
from typing import Any, Literal

import casadi as ca
import numpy as np

from benchmarks.answer import Answer
from benchmarks.cache import cached_file
from benchmarks.problems import Data, Problem

PeerName = Literal["ipopt", "fatrop", "bonmin"]
COMPILE_OPTIONS: dict[str, Any] = {
    "jit": True,
    "compiler": "shell",
    "jit_cleanup": False,
    "jit_serialize": "embed",
    "jit_options": {"flags": ["-O2", "-march=native"], "cleanup": False},
}


def stage_functions(problem: Problem, last: bool) -> dict[str, ca.Function]:
    """One stage in Fatrop's order: variables [x; u], constraints [-dynamics; h]."""
    w, p, sigma = ca.SX.sym("w", problem.nvar), ca.SX.sym("p", problem.npar), ca.SX.sym("sigma")
    z = ca.vertcat(w[problem.nx :], w[: problem.nx])
    f = problem.cost(z, p, last)
    dynamics = [] if last else [-problem.next_state(z, p)]
    g = ca.vertcat(ca.SX(0, 1), *dynamics, *([problem.ineq(z, p)] if problem.ineq else []))
    lam = ca.SX.sym("lam", g.numel())
    hessian, gradient = ca.hessian(sigma * f + ca.dot(lam, g), w)
    signatures = {
        "f": ([w, p], [f]),
        "g": ([w, p], [g]),
        "grad": ([w, p], [f, ca.densify(ca.gradient(f, w))]),
        "jac": ([w, p], [g, ca.jacobian(g, w)]),
        "hess": ([w, p, sigma, lam], [ca.densify(gradient), hessian]),
    }
    return {
        kind: ca.Function(f"{kind}_{int(last)}", inputs, outputs, {"cse": True})
        for kind, (inputs, outputs) in signatures.items()
    }


class Transcription:
    """The whole NLP. Each stage has the rows [dynamics; h; initial or final conditions]."""

    def __init__(self, problem: Problem) -> None:
        N, nvar, nh = problem.N, problem.nvar, len(problem.hl)
        self.order = np.r_[problem.nu : nvar, : problem.nu]  # of z's entries in a peer's stage
        self.position = np.argsort(self.order)
        self.pinned: list[list[int]] = [[] for _ in range(N)]
        self.pinned[0] = self.position[problem.initial_indices].tolist()
        self.pinned[-1] = self.position[list(problem.xfinalidx)].tolist()

        self.x, self.p = ca.MX.sym("x", N * nvar), ca.MX.sym("p", N * problem.npar)
        parameters = ca.vertsplit(self.p, problem.npar) if problem.npar else [self.p] * N
        functions = [stage_functions(problem, False)] * (N - 1) + [stage_functions(problem, True)]
        self._stages = list(zip(functions, ca.vertsplit(self.x, nvar), parameters, strict=True))

        # The constraints are a constant linear part (next states, pins) plus the stages' own rows.
        self.own_rows: list[slice] = []
        self.equality: list[bool] = []
        rows: list[int] = []
        columns: list[int] = []
        fixed_h = [bool(low == high) for low, high in zip(problem.hl, problem.hu, strict=True)]
        for k, pins in enumerate(self.pinned):
            first, neq = len(self.equality), problem.nx * (k < N - 1)
            self.own_rows.append(slice(first, first + neq + nh))
            rows += [first + i for i in range(neq)] + [first + neq + nh + i for i in range(len(pins))]
            columns += [(k + 1) * nvar + i for i in range(neq)] + [k * nvar + i for i in pins]
            self.equality += [True] * neq + fixed_h + [True] * len(pins)
        self._linear = ca.DM.triplet(rows, columns, ca.DM.ones(len(rows)), len(self.equality), N * nvar)

        cost = sum(value for (value,) in self._each("f"))
        constraints = self._constraints([value for (value,) in self._each("g")])
        self.nlp: dict[str, Any] = {"x": self.x, "p": self.p, "f": cost, "g": constraints}

    def derivatives(self, peer: PeerName) -> dict[str, ca.Function]:
        """The functions that CasADi would otherwise derive from the whole NLP, more slowly."""
        sigma, lam = ca.MX.sym("sigma"), ca.MX.sym("lam", len(self.equality))
        costs, gradients = zip(*self._each("grad"), strict=True)
        values, jacobians = zip(*self._each("jac"), strict=True)
        stages = zip(self._stages, self.own_rows, strict=True)
        seconds = [functions["hess"](w, p, sigma, lam[rows]) for (functions, w, p), rows in stages]
        hessian = ca.diagcat(*[block for _, block in seconds])
        if peer != "fatrop":
            first, second = [sum(costs), ca.vertcat(*gradients)], [ca.triu(hessian)]
        else:
            stationarity = ca.vertcat(*[part for part, _ in seconds]) + self._linear.T @ lam
            first, second = [ca.vertcat(*gradients)], [stationarity, hessian]
        jacobian = ca.diagcat(*self._padded(jacobians)) + self._linear
        return {
            "nlp_grad_f": ca.Function("nlp_grad_f", [self.x, self.p], first),
            "nlp_jac_g": ca.Function("nlp_jac_g", [self.x, self.p], [self._constraints(values), jacobian]),
            "nlp_hess_l": ca.Function("nlp_hess_l", [self.x, self.p, sigma, lam], second),
        }

    def _each(self, kind: str) -> list[list[ca.MX]]:
        return [functions[kind].call([w, p]) for functions, w, p in self._stages]

    def _padded(self, blocks: Any) -> list[ca.MX]:
        pairs = zip(blocks, self.pinned, strict=True)
        return [ca.vertcat(block, ca.MX(len(pins), block.size2())) for block, pins in pairs]

    def _constraints(self, blocks: Any) -> ca.MX:
        return ca.densify(ca.vertcat(*self._padded(blocks))) + self._linear @ self.x


class Peer:
    """A compiled solver for a reference problem. The first use takes up to minutes; the result is kept."""

    def __init__(self, problem: Problem, name: PeerName, tolerance: float = 1e-6) -> None:
        if problem.ineqN or problem.N < 2:
            raise ValueError("a compiled peer needs several stages, all with the same inequalities")
        self.problem, self.layout = problem, Transcription(problem)
        nlp, equality = self.layout.nlp, self.layout.equality
        settings = {"print_level": 0, "tol": tolerance, "max_iter": 500}

        def compile_to(path: Path) -> None:
            options: dict[str, Any] = {
                "print_time": False,
                "calc_lam_p": False,
                "cache": self.layout.derivatives(name),
            }
            if name == "fatrop":
                options |= {"structure_detection": "auto", "equality": equality, "fatrop": settings}
            elif name == "bonmin":
                quiet = {"bb_log_level": 0, "nlp_log_level": 0, "sb": "yes", "allowable_gap": 1e-3}
                discrete = [int(i) in problem.intidx for i in self.layout.order] * problem.N
                options |= {"discrete": discrete, "bonmin": settings | quiet}
            else:
                options["ipopt"] = settings | {"sb": "yes"}
            ca.nlpsol(name, name, nlp, options | COMPILE_OPTIONS).save(str(path))

        formulas = ca.Function("nlp", nlp, ["x", "p"], ["f", "g"]).serialize()
        recipe = [ca.CasadiMeta.version(), name, settings, equality, formulas]
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            self.solver = ca.Function.load(str(cached_file(recipe, compile_to)))

    def solve(self, data: Data) -> Answer:
        """Only the call itself is timed, not the conversion of its arguments and results."""
        arguments = self._arguments(data)
        began = time.perf_counter()
        result = self.solver.call(arguments)
        seconds = time.perf_counter() - began
        stats = self.solver.stats()
        z = result["x"].full().reshape(self.problem.N, -1)[:, self.layout.position].ravel()
        return Answer(z, stats["success"], str(stats["return_status"]), stats.get("iter_count", 0), seconds)

    def _arguments(self, data: Data) -> dict[str, ca.DM]:
        problem, layout = self.problem, self.layout
        lbx, ubx = (
            np.tile(np.array(b, float)[layout.order], (problem.N, 1)) for b in (problem.lb, problem.ub)
        )
        lbg, ubg = np.zeros((2, len(layout.equality)))
        for k, (rows, pins) in enumerate(zip(layout.own_rows, layout.pinned, strict=True)):
            inequalities = slice(rows.stop - len(problem.hl), rows.stop)
            lbg[inequalities], ubg[inequalities] = problem.hl, problem.hu
            if pins:
                conditions = slice(rows.stop, rows.stop + len(pins))
                lbg[conditions] = ubg[conditions] = data["xinit" if k == 0 else "xfinal"]
                lbx[k, pins], ubx[k, pins] = -np.inf, np.inf
        x0 = data["x0"].reshape(problem.N, -1)[:, layout.order]
        named = {
            "x0": x0,
            "p": data.get("all_parameters", ()),
            "lbx": lbx,
            "ubx": ubx,
            "lbg": lbg,
            "ubg": ubg,
        }
        return {key: ca.DM(np.ravel(value)) for key, value in named.items()}
