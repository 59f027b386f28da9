import subprocess
import sys
from pathlib import Path

import pytest

NAMES = """
    CodeOptions MultistageProblem nlp.SymbolicModel nlp.ConvexSymbolicModel nlp.ExternalFunctionModel
    nlp.Solver.from_directory nlp.integrate nlp.integrators.RK4 nlp.integrators.IRK4
    modelling.InterpolationFit modelling.Interpolation modelling.smooth_min modelling.smooth_max
    dump.save_formulation dump.save_problem dump.load Solver tcp.start tune.autotune plot.plan
"""


@pytest.mark.parametrize(
    ("statement", "package"), [("import nlpgen as forcespro", "forcespro"), ("import nlpgen.nlp", "nlpgen")]
)
def test_one_import_reaches_everything(statement, package):
    program = "\n".join([statement, *(f"{package}.{name}" for name in NAMES.split())])
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])


def test_a_checkout_imports_before_its_extension_is_compiled():
    program = """
import sys
sys.modules["nlpgen.run._runtime"] = None  # Importing it now fails.
import nlpgen
nlpgen.nlp.SymbolicModel(2)
assert {"Solver", "plot", "tcp", "tune"} <= set(dir(nlpgen))
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])
