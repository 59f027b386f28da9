"""Compiles the dynamics of a model without the solver around them, which is far quicker."""

import contextlib
import ctypes
import os
import platform
import shlex
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

import casadi as ca
import numpy as np

import nlpgen
from nlpgen._core.schemes import SCHEMES
from nlpgen._stagewise.derive import terms
from nlpgen._stagewise.derive.plan import plan_solver
from nlpgen._stagewise.derive.stage_functions import Role
from nlpgen._stagewise.emit.render import emit_solver
from nlpgen._stagewise.freeze import freeze_model

DRIVER = Path(__file__).with_name("dynamics_driver.c")
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
NATIVE = "-march=native" if platform.machine() in ("x86_64", "AMD64") else "-mcpu=native"
ORDERS = {"ForwardEuler": 1, "ERK2": 2, "ERK3": 3, "ERK4": 4, "BackwardEuler": 1, "IRK2": 2, "IRK4": 4}
IMPLICIT = ["BackwardEuler", "IRK2", "IRK4"]


def model_of(eq, states, nvar, npar=0, stages=2):
    """The states come last in z."""
    model = nlpgen.nlp.SymbolicModel(stages)
    model.nvar, model.npar, model.eq, model.E = nvar, npar, eq, np.eye(states, nvar, nvar - states)
    model.objective = lambda z: ca.sumsqr(z)
    model.xinitidx = range(nvar - states, nvar)
    return model


def solver_of(model, folder, **integrator):
    options = nlpgen.CodeOptions("tested")
    options.optlevel, options.printlevel = 0, 0
    for name, value in integrator.items():
        setattr(options.nlp.integrator, name, value)
    with contextlib.chdir(folder):
        return model.generate_solver(options)


class CompiledDynamics:
    """Explicit schemes go through integrators/ too, however small they are."""

    def __init__(self, model, flags=("-O0",), hessian="exact"):
        options = nlpgen.CodeOptions("tested")
        options.nlp.hessian_approximation, options.sensitivities = hessian, 0
        with mock.patch.object(terms, "_MOST_UNROLLED_OPERATIONS", {"quick": 0, "optimised": 0}):
            plan = plan_solver(*freeze_model(model, options))
        self.term, self.slots = plan.terms[Role.DYNAMICS], plan.layout.stages[0].slots
        files = emit_solver(plan).files
        units = [
            path for path in files if path.endswith(".c") and ("integrators" in path or "foreign" in path)
        ]
        with tempfile.TemporaryDirectory() as folder:
            for path, text in files.items():
                Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, path).write_text(text)
            command = [*shlex.split(os.environ.get("CC", "cc")), "-std=c11", *STRICT, NATIVE, *flags, "-I."]
            command += ["-shared", "-fPIC", DRIVER, *units, "-o", "dynamics.so", "-lm"]
            subprocess.run(command, cwd=folder, check=True)
            self.library = ctypes.CDLL(str(Path(folder, "dynamics.so")))

    def __call__(self, z, p=(), weights=0.0):
        """Values, Jacobians and Hessians of weights' values, for each row of z."""
        z, term, rows = np.atleast_2d(z), self.term, self.term.rows
        count, nvar = z.shape
        results = np.zeros((count, 2 * rows + len(term.jacobian) + len(term.hessian)))
        arrays = z[:, np.argsort(self.slots)], np.atleast_2d(p), np.broadcast_to(weights, (count, rows))
        arrays = [np.ascontiguousarray(array, float) for array in arrays]
        self.library.evaluate(count, *(array.ctypes for array in arrays), results.ctypes)
        values, again, first, second = np.split(
            results, [rows, 2 * rows, 2 * rows + len(term.jacobian)], axis=1
        )
        np.testing.assert_allclose(again, values, rtol=1e-12)

        jacobian, hessian = np.zeros((count, rows, nvar)), np.zeros((count, nvar, nvar))
        for (i, j), entry in zip(term.jacobian, first.T, strict=True):
            jacobian[:, i, j] = entry
        for (i, j), entry in zip(term.hessian, second.T, strict=True):
            hessian[:, i, j] = hessian[:, j, i] = entry
        return values, jacobian[:, :, self.slots], hessian[:, self.slots][:, :, self.slots]


def rootfinder_steps(name, ode, x, u, length, steps=1):
    """The steps on MX symbols, by CasADi's own Newton method and without nlpgen's."""
    scheme, n = SCHEMES[name], x.numel()
    k, y, v, h = (ca.SX.sym("s", size) for size in (n * len(scheme.b), n, u.numel(), 1))
    points = ca.horzsplit(h * ca.reshape(k, n, -1) @ ca.DM(scheme.a).T)
    equations = ca.Function("g", [k, y, v, h], [k - ca.vertcat(*(ode(y + point, v) for point in points))])
    solve = ca.rootfinder("solve", "newton", equations, {"abstol": 1e-14, "abstolStep": 1e-14})
    for _ in range(steps):
        x = x + length * ca.reshape(solve(0, x, u, length), n, -1) @ ca.DM(scheme.b)
    return x


def assert_derivatives_of(z, p, result, found, points, parameters, weights):
    """`found` is what CompiledDynamics gave; `result` is an MX expression in z and p."""
    w = ca.MX.sym("w", result.numel())
    exact = ca.Function("f", [z, p, w], [result, ca.jacobian(result, z), ca.hessian(ca.dot(w, result), z)[0]])
    for row, arguments in enumerate(zip(points, parameters, weights, strict=True)):
        for part, expected in zip(found, exact(*arguments), strict=False):
            np.testing.assert_allclose(part[row], expected.full().squeeze(), rtol=1e-9, atol=1e-11)
