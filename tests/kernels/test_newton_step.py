"""The Riccati recursion and its inertia test, against a dense solve."""

import ctypes
import os
import shlex
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from benchmarks.multistage import Multistage, Stage
from tests.solver.c_programs import flat_inputs, run, sources
from tests.solver.harness import to_model

pytestmark = pytest.mark.slow

N, NH = 6, 2


@pytest.fixture(scope="module", params=[(3, 5), (9, 12)], ids=["scalar form", "dense form"])
def sizes(request):
    return request.param


@pytest.fixture(scope="module")
def problem(sizes):
    """With the states first, the variables are in the solver's own order."""
    nx, nz = sizes
    common = {
        "objective": lambda z, p: ca.sumsqr(ca.sin(ca.diff(z))),
        "ineq": lambda z, p: z[:NH] * z[-NH:],
        "hu": 1,
    }
    eq = lambda z, p: z[:nx] + 0.3 * ca.sin(z[1 : nx + 1]) * z[nz - nx :]
    return Multistage([Stage(nz, eq=eq, E=np.eye(nx, nz), **common)] * (N - 1) + [Stage(nz, **common)])


@pytest.fixture(scope="module")
def folder(generate, tmp_path_factory, problem, sizes):
    parent = tmp_path_factory.mktemp("kkt")
    folder = parent / generate(to_model(problem), folder=parent).name
    assert (folder / "src/solvers/problem/stagewise/riccati/scalar_riccati.c").exists() == (sizes[0] == 3)
    return folder


@pytest.fixture(scope="module", params=[1, 4])
def newton_step(request, folder):
    files = [
        path
        for path in sources(folder)
        if path.parent.name not in ("interior_point", "abi") and path.name not in ("inspect.c", "outputs.c")
    ]
    flags = ["-std=c99", "-shared", "-fPIC", "-Wno-psabi", f"-DNLPGEN_LANES={request.param}"]
    library, driver = folder.parent / f"kkt{request.param}.so", Path(__file__).with_name("kkt_driver.c")
    compiler = shlex.split(os.environ.get("CC", "cc"))
    run(*compiler, *flags, f"-I{folder}/src/solvers", driver, *files, "-lm", "-o", library)
    return ctypes.CDLL(str(library)).newton_step


@pytest.mark.parametrize("soft", [False, True])
def test_the_step_and_the_inertia_are_those_of_the_dense_system(sizes, problem, folder, newton_step, soft):
    NX, NZ = sizes
    rng = np.random.default_rng(0)
    exists = np.ones((N, NX + NH), bool)
    exists[-1, :NX] = False
    is_slack = np.tile(np.arange(NZ + NH) >= NZ, N)
    is_path = np.broadcast_to(np.arange(NX + NH) >= NX, exists.shape)[exists]
    verdicts = set()
    for shift in np.linspace(0, 12, 13):
        z, multipliers = rng.normal(size=N * NZ), rng.normal(size=exists.shape) * exists
        diagonal, softness = shift + rng.random((N, NZ + NH)), 10 ** rng.uniform(-3, 0, exists.shape)
        primal, dual = rng.normal(size=diagonal.shape), rng.normal(size=exists.shape) * exists

        hessian, jacobian = np.diag(diagonal.ravel()), np.zeros((exists.sum(), diagonal.size))
        hessian[np.ix_(~is_slack, ~is_slack)] += problem.hessian(z, {}, multipliers[exists])
        jacobian[:, ~is_slack] = problem.linearise(z, {})[1][: problem.nfunctions].toarray()
        jacobian[is_path, is_slack] = -1
        system = np.block([[hessian, jacobian.T], [jacobian, -np.diag(soft * softness[exists])]])
        expected = -np.linalg.solve(system, np.r_[primal.ravel(), dual[exists]])

        inputs = flat_inputs(folder, {"x0": z})
        arrays = [inputs, multipliers, diagonal, softness if soft else None, primal, dual]
        definite = newton_step(*(getattr(array, "ctypes", None) for array in arrays))
        assert definite == (np.sum(np.linalg.eigvalsh(system) > 0) == diagonal.size)
        if definite:
            np.testing.assert_allclose(np.r_[primal.ravel(), dual[exists]], expected, atol=1e-9)
        verdicts.add(definite)
    assert verdicts == {0, 1}
