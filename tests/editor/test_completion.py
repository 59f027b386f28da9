"""An editor completes and explains nlpgen's names, and finds no fault in valid programs."""

import re
import subprocess
import sys

import pytest

from tests.editor.write_stubs import ROOT
from tests.tools import require_module

START = """
import casadi
import numpy as np
import nlpgen
model, options = nlpgen.nlp.SymbolicModel(), nlpgen.CodeOptions("typed")
solver = model.generate_solver(options)
output, exitflag, info = solver.solve({})
"""
VALID = """
model.N = np.int64(10)
model.nvar, model.npar, model.nh = 3, [1] * model.N, np.ones(10, int)
model.nh[1:] = 2
model.objective = lambda z: casadi.sumsqr(z)
model.objective[3] = lambda z, p: z[0]
model.ineq = [None, *[lambda z: z[0]] * 9]
model.objectiveN, model.continuous_dynamics = model.objective, None
model.lb, model.ub, model.hu = [-1, -np.inf, 0], np.ones(model.nvar), 4
model.lb[0], model.lbidx[2], model.xinitidx = -2, [0, 1], range(model.nvar - model.neq, model.nvar)
model.soft_ineq[1:] = model.soft_bounds = nlpgen.Soft([0], linear=1)
model.extfuncs.dynamics = model.extfuncs.objective
model.my_own = np.tile((model.lb + model.ub) / 2, model.N), model.eq(np.zeros(3)), sum(model.npar), model.E.T
del model.hl
options.maxit, options.timing, options.overwrite, options.mu0 = 1e3, True, np.int64(0), None
options.nlp.integrator.Ts, options.nlp.integrator.type = 1, nlpgen.nlp.integrators.RK4
options.nlp.hessian_approximation, options.nlp.bfgs_init = "BFGS", 2 * np.eye(3)
options.nlp.integrator, options["nlp.TolEq"] = {"nodes": options.nlp.integrator.nodes + 1}, 1e-3
options.server, options.license.static_license_file_name, options.optimize_choleskydivision = "", "", 1
options.accuracy.ineq, options.sqp_nlp.rti, options.nlp.BarrStrat = 1e-6, 1, "loqo"
options.build.flags, options.nlp.other_srcs = ["-g"], "more.c"
print(info.solvetime * 1e3, range(info.it), nlpgen.Cause(info.cause), options.nlp.integrator.Ts * model.N)
"""
TYPES = {
    "solver": "nlpgen.run.solver.Solver",
    "nlpgen.Solver.from_directory('typed')": "nlpgen.run.solver.Solver",
    "nlpgen.Problem().generate_solver()": "nlpgen.run.solver.Solver",
    "info": "nlpgen.run._runtime.Info",
    "model.N + model.nvar": "int",
    "options.nlp.integrator.Ts": "float",
    "options.sqp_nlp.maxqps": "int",
    "info.it": "int",
    "info.gap": "float",
}
MISTAKES = [
    "model.objective = 3",
    "model.soft_ineq = [0]",
    "options.nlp.integrator.Ts = '0.1'",
    "info.it.upper()",
]


def test_the_generated_files_are_current():
    """It needs a process of its own, as other tests register methods of theirs."""
    command = [sys.executable, "-m", "tests.editor.write_stubs", "--check"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "name", "meaning"),
    [
        ("model.LSo", "LSobjective", "Residuals"),
        ("model.xin", "xinitidx", "first stage"),
        ("model.ub", "ubN", "last entry of `ub`"),
        ("options.", "maxit", "most iterations"),
        ("options.nlp.integrator.", "Ts", "time from a stage to the next"),
        ("options.admm.", "rho", "step size"),
        ("options.", "server", "without effect"),
        ("info.", "res_eq", "violation of an equality"),
        ("info.", "QPit", "iterations of all QPs"),
        ("solver.sol", "solve", "problem: The data by key"),
        ("nlpgen.Solver.fr", "from_directory", "path: The folder"),
    ],
)
def test_jedi_completes_a_name_with_its_meaning(typed, name, meaning, tmp_path_factory, monkeypatch):
    require_module("jedi", "pip install jedi")
    import jedi

    monkeypatch.setattr(jedi.settings, "cache_directory", tmp_path_factory.getbasetemp() / "jedi")
    script = jedi.Script(START + typed, project=jedi.Project(ROOT), environment=jedi.InterpreterEnvironment())
    assert meaning in {each.name: each for each in script.complete()}[name].docstring()


@pytest.fixture(scope="module")
def mypy(tmp_path_factory):
    """mypy(*arguments) gives the lines of its report. What other libraries declare is not at issue here."""
    require_module("mypy", "pip install mypy")
    folder = tmp_path_factory.mktemp("mypy")
    (folder / "mypy.ini").write_text(
        f"[mypy]\ncache_dir = {folder}\ncheck_untyped_defs = True\nallow_redefinition = True\n"
        "[mypy-casadi.*,dask.*,distributed.*,matplotlib.*,scipy.*,torch.*]\n"
        "ignore_missing_imports = True\nfollow_imports = skip\nfollow_imports_for_stubs = True\n"
    )

    def mypy(*arguments):
        command = [sys.executable, "-m", "mypy", "--config-file", folder / "mypy.ini", *arguments]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.splitlines()

    return mypy


@pytest.mark.slow
def test_mypy_knows_the_types(mypy):
    report = mypy("-c", START + "".join(f"reveal_type({each})\n" for each in TYPES))
    revealed = re.findall(r'Revealed type is "(.*)"', "\n".join(report).replace("builtins.", ""))
    assert revealed == list(TYPES.values())


@pytest.mark.slow
def test_mypy_objects_to_the_mistakes_alone(mypy):
    program = (START + VALID).splitlines() + MISTAKES
    report = mypy("-c", "\n".join(program))
    lines = [int(number) for number in re.findall(r":(\d+): error", "\n".join(report))]
    assert [program[number - 1] for number in lines] == MISTAKES, report


@pytest.mark.slow
def test_mypy_accepts_the_source_that_its_stub_hides(mypy):
    report = mypy("--disallow-untyped-defs", "--follow-imports=silent", "nlpgen/describe/options.py")
    assert report[-1].startswith("Success"), report


@pytest.mark.slow
def test_mypy_accepts_the_examples(mypy):
    report = mypy(*ROOT.glob("examples/*.py"))
    assert report[-1].startswith("Success"), report
