"""IPOPT for any multistage problem, uncompiled: for comparing outcomes, not times."""

from __future__ import annotations

import json
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from benchmarks.answer import Answer
from benchmarks.cache import cached_file
from benchmarks.multistage import Data, Multistage

# IPOPT's defaults, but with nlpgen's default test for stopping, in the user's units, and its iteration limit.
LIKE_NLPGEN = {
    "tol": 1e-5,
    "dual_inf_tol": 1e-5,
    "constr_viol_tol": 1e-6,
    "compl_inf_tol": 1e-6,
    "max_iter": 200,
}
# Further options, for a solution to test against.
TIGHT = {"tol": 1e-10, "compl_inf_tol": 1e-9, "bound_relax_factor": 0, "max_iter": 1000}


class Ipopt:
    def __init__(self, problem: Multistage, **options: Any) -> None:
        self.problem = problem
        settings: dict[str, Any] = {"print_time": False, "calc_lam_p": False, "show_eval_warnings": False}
        settings["ipopt"] = {"print_level": 0, "sb": "yes"} | LIKE_NLPGEN | options
        self.solver = ca.nlpsol("ipopt", "ipopt", problem.symbolic(), settings)

    def solve(self, data: Data) -> Answer:
        """A point that IPOPT calls only acceptable counts as a success."""
        problem = self.problem
        sections = [problem.nfunctions, problem.nfunctions + problem.nvar]
        (lbg, lbx, pins), (ubg, ubx, _) = (np.split(side, sections) for side in problem.limits(data))
        lbx[problem.pinned] = ubx[problem.pinned] = pins
        x0, p = np.ravel(data.get("x0", 0)), np.ravel(data.get("all_parameters", ()))
        began = time.perf_counter()
        result = self.solver(x0=x0, p=p, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)
        seconds = time.perf_counter() - began
        stats = self.solver.stats()
        z = result["x"].full().ravel()
        return Answer(z, stats["success"], stats["return_status"], stats.get("iter_count", 0), seconds)


def remembered_answers(problem: Multistage, instances: list[Data]) -> list[Answer]:
    """IPOPT's answers, from the cache folder unless the problem, its data or the options are new."""

    def solve_into(path: Path) -> None:
        ipopt = Ipopt(problem)
        answers = [asdict(ipopt.solve(data)) for data in instances]
        path.write_text(json.dumps(answers, default=np.ndarray.tolist))

    formulas = ca.Function("nlp", problem.symbolic(), ["x", "p"], ["f", "g"]).serialize()
    numbers = [[part.tobytes() for part in (*data.values(), *problem.limits(data))] for data in instances]
    kept = cached_file(
        [ca.CasadiMeta.version(), LIKE_NLPGEN, formulas, problem.pinned.tolist(), numbers], solve_into
    )
    return [Answer(**fields | {"z": np.array(fields["z"])}) for fields in json.loads(kept.read_text())]
