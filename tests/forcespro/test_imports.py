import subprocess
import sys
from pathlib import Path

import pytest

NAMES = """
    CodeOptions MultistageProblem nlp.SymbolicModel nlp.ConvexSymbolicModel nlp.ExternalFunctionModel
    nlp.Solver.from_directory nlp.integrate nlp.integrators.RK4 nlp.integrators.IRK4
    modelling.InterpolationFit modelling.Interpolation modelling.smooth_min modelling.smooth_max
    dump.save_formulation dump.save_problem dump.load
"""


@pytest.mark.parametrize(
    ("statement", "package"), [("import nlpgen as forcespro", "forcespro"), ("import nlpgen.nlp", "nlpgen")]
)
def test_one_import_reaches_everything(statement, package):
    program = "\n".join([statement, *(f"{package}.{name}" for name in NAMES.split())])
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])
