"""Compiles one module of solvers/ with its tables and a driver, for ctypes."""

import ctypes
import os
import shlex
from pathlib import Path

import numpy as np

from nlpgen._codegen.sources import copied_files
from nlpgen._codegen.templating import render
from tests.solver.c_programs import WARNINGS, run


def load(folder, module, constants, files, lanes):
    files = files | copied_files("solvers", ["kernels/simd", "kernels/dense", f"kernels/{module}"])
    files["src/generated/config.h"] = render(
        "config.h", name="tested", sections={"All": constants}, tests={}, shared=[]
    )
    files["driver.c"] = Path(__file__).with_name(f"{module}_driver.c").read_text()
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)
    flags = [*WARNINGS, "-Wno-psabi", "-shared", "-fPIC", f"-DNLPGEN_LANES={lanes}"]
    sources = [folder / path for path in files if path.endswith(".c")]
    run(*shlex.split(os.environ.get("CC", "cc")), *flags, *sources, "-lm", "-o", folder / "tested.so")
    library = ctypes.CDLL(str(folder / "tested.so"))
    return lambda name, *given: library[name](
        *(each.ctypes if isinstance(each, np.ndarray) else each for each in given)
    )
