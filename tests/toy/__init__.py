"""A solver that compiles in an instant and returns its inputs, for the tests of building and running."""

import json
import math
import subprocess
import sys
from pathlib import Path

from nlpgen._codegen.sources import SolverSources, Unit
from nlpgen._core import resources
from nlpgen._core.settings import BuildSettings
from nlpgen._core.signature import InfoField, InputField, OutputField, Signature
from nlpgen.build import install_bundle
from nlpgen.run.solver import Solver

HERE = Path(__file__).parent
ECHOED = (
    InputField("x0", 12, "guess", math.inf, (3, 3, 3, 3)),
    InputField("xinit", 2, "first state"),
    InputField("square", 4, "as many stages as entries", 0, (2, 2)),
    InputField("ragged", 6, "stages that differ", 0, (3, 0, 2, 1)),
    InputField("lb", 6, "stacked bounds", -1, (2, 2, 2), omissible=(1,)),
    InputField("ub1", 3, "bounds of one stage", 1, omissible=(0, 2)),
    InputField("tolerance", 1, "a setting", 1e-5),
)
CONTROLS = (InputField("seconds", 1, "how long to work", 0), InputField("lines", 1, "how much to log", 0))
INFO = (InfoField("solves", True, ""), InfoField("factor", False, ""), InfoField("interrupted", True, ""))
PROBLEM = {"xinit": [1.0, 2.0]}


def sources(factor=1, name="toy", extra=None):
    """`factor` is pasted into the C, and comes back as `info.factor`."""
    size = sum(field.size for field in ECHOED)
    sizes = {"ABI_FUNCTION": f"{name}_abi", "INPUTS": size + len(CONTROLS), "OUTPUTS": size}
    files = {
        "src/solver.c": (HERE / "solver.c").read_text(),
        "src/abi.h": (resources.folder("solvers") / "abi" / "abi.h").read_text(),
        "src/sizes.h": "".join(f"#define {macro} {value}\n" for macro, value in sizes.items()),
        "factor.c": (HERE / "factor.c").read_text().replace("return 1", f"return {factor}"),
    }
    outputs = tuple(OutputField(field.key, field.size, field.meaning) for field in ECHOED)
    signature = Signature(name, "TOY", "returns its inputs", ECHOED + CONTROLS, outputs, INFO, ())
    units = (Unit("src/solver.c"), Unit("factor.c", straight_line=True))
    return SolverSources(signature, files | (extra or {}), units)


def install(sources, build, parent):
    install_bundle(sources, build, parent)
    return parent / sources.signature.name


def generate(parent, factor=1, name="toy", extra=None, **settings):
    return install(sources(factor, name, extra), BuildSettings(**settings), Path(parent))


def factor_of(solver):
    """Which toy a solver, or the solver in a folder, is."""
    solver = solver if isinstance(solver, Solver) else Solver.from_directory(solver)
    return solver.solve(PROBLEM)[2].factor


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def manifest_of(folder):
    return json.loads((folder / "manifest.json").read_text())


def edit_manifest(folder, edit):
    manifest = manifest_of(folder)
    edit(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def start_python(code, *arguments):
    command = [sys.executable, "-c", f"import sys\nfrom tests import toy\n{code}", *map(str, arguments)]
    return subprocess.Popen(command, cwd=HERE.parents[1], stdout=subprocess.PIPE, text=True)
