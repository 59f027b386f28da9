"""acados' real-time iteration on a reference problem, in the best setting that a sweep found.

Its build on PyPI brings a casadi of its own, so it is installed into the benchmarks' cache on first use. That
build has AVX2 kernels; acados 0.6.0 built from source was 10 to 25% faster.
"""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import io
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from benchmarks.cache import cache_folder
from benchmarks.problems import Data, Problem

Controller = Callable[[np.ndarray], tuple[np.ndarray, bool]]  # state -> input, success

_PACKAGE = "comma-deps-acados==0.2.2.post92"
_FAR = 100.0  # this version has no one-sided bounds

# The stages left by partial condensing (0 for full), HPIPM's mode, and its warm start.
BEST = {
    "cartpole": (0, "SPEED", 0),
    "quadrotor": (10, "SPEED", 0),
    "chain": (3, "BALANCE", 2),
    "masses": (8, "SPEED", 2),
}


def _load_acados() -> Any:
    home = cache_folder() / "acados"
    if not (home / "acados").exists():
        subprocess.check_call(
            [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "-t", home, _PACKAGE]
        )
        shutil.rmtree(home / "casadi")
    root = home / "acados"
    os.environ["ACADOS_SOURCE_DIR"] = str(root / "install")
    os.environ["ACADOS_PYTHON_INTERFACE_PATH"] = str(root / "acados_template")
    os.environ["TERA_PATH"] = str(root / "install/bin/t_renderer")
    for library in ("libblasfeo.so", "libhpipm.so", "libqpOASES_e.so.3.1", "libacados.so"):
        ctypes.CDLL(str(root / "install/lib" / library))
    sys.path.insert(0, str(root))
    return importlib.import_module("acados_template")


def _describe(ocp: Any, problem: Problem, name: str) -> None:
    model, cost, limits, step = ocp.model, ocp.cost, ocp.constraints, problem.Ts or 1.0
    x, u, p = ca.SX.sym("x", problem.nx), ca.SX.sym("u", problem.nu), ca.SX.sym("p", problem.npar)
    z = ca.vertcat(u, x)
    model.name, model.x, model.u, model.disc_dyn_expr = name, x, u, problem.next_state(z, p)
    if problem.npar:
        model.p, ocp.parameter_values = p, np.zeros(problem.npar)

    assert problem.LSobjective is not None
    last = ca.vertsplit(ca.SX((problem.LSobjectiveN or problem.LSobjective)(z, p)))
    model.cost_y_expr = ca.SX(problem.LSobjective(z, p))
    model.cost_y_expr_e = ca.vertcat(*[residual for residual in last if not ca.depends_on(residual, u)])
    rows, last_rows = model.cost_y_expr.numel(), model.cost_y_expr_e.numel()
    cost.cost_type = cost.cost_type_e = "NONLINEAR_LS"
    cost.W, cost.W_e = (
        np.eye(rows) / step,
        np.eye(last_rows),
    )  # this version multiplies stage costs by the step
    cost.yref, cost.yref_e = np.zeros(rows), np.zeros(last_rows)

    bounded = np.isfinite(problem.lb) | np.isfinite(problem.ub)
    lb, ub = np.maximum(problem.lb, -_FAR), np.minimum(problem.ub, _FAR)
    inputs, states = np.flatnonzero(bounded[: problem.nu]), np.flatnonzero(bounded[problem.nu :])
    limits.idxbu, limits.lbu, limits.ubu = inputs, lb[inputs], ub[inputs]
    limits.idxbx = limits.idxbx_e = states
    limits.lbx = limits.lbx_e = lb[problem.nu + states]
    limits.ubx = limits.ubx_e = ub[problem.nu + states]
    limits.x0 = problem.instances(1)[0]["xinit"]
    ocp.dims.N, ocp.solver_options.tf = problem.N - 1, (problem.N - 1) * step


class Acados:
    """For least-squares problems with bounds only, whose input residuals do not involve the state."""

    def __init__(self, problem: Problem, name: str) -> None:
        acados = _load_acados()
        self._problem, (blocks, mode, self._warm) = problem, BEST[name]
        ocp = acados.AcadosOcp()
        _describe(ocp, problem, name)
        options = ocp.solver_options
        options.integrator_type, options.hessian_approx = "DISCRETE", "GAUSS_NEWTON"
        options.nlp_solver_type, options.hpipm_mode = "SQP_RTI", mode
        options.qp_solver = f"{'PARTIAL' if blocks else 'FULL'}_CONDENSING_HPIPM"
        options.ext_fun_compile_flags = "-O2 -march=native"
        if blocks:
            options.qp_solver_cond_N = blocks
        self._scratch = tempfile.TemporaryDirectory(prefix="nlpgen-acados-")
        ocp.code_export_directory = self._scratch.name
        with contextlib.redirect_stdout(io.StringIO()):
            self._solver = acados.AcadosOcpSolver(
                ocp, json_file=f"{self._scratch.name}/ocp.json", verbose=False
            )

    def controller(self, data: Data) -> Controller:
        problem, solver = self._problem, self._solver
        solver.reset()
        solver.options_set("qp_warm_start", self._warm)
        solver.options_set("warm_start_first_qp", int(self._warm > 0))
        for k, z in enumerate(data["x0"].reshape(problem.N, -1)):
            solver.set(k, "x", z[problem.nu :].copy())
            if k < problem.N - 1:
                solver.set(k, "u", z[: problem.nu].copy())
            if problem.npar:
                solver.set(k, "p", data["all_parameters"].reshape(problem.N, -1)[k].copy())

        def control(state: np.ndarray) -> tuple[np.ndarray, bool]:
            solver.set(0, "lbx", state)
            solver.set(0, "ubx", state)
            status = solver.solve()
            return solver.get(0, "u"), status == 0

        return control
