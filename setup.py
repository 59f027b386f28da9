"""What pyproject.toml cannot say: the compiled runtime, and the top-level folders that ship as data."""

import sys
from glob import glob

import numpy
from setuptools import Extension, find_packages, setup

DATA = {f"nlpgen.data.{name}": name for name in ("solvers", "integrators", "templates")}

runtime = Extension(
    "nlpgen.run._runtime",
    sources=["nlpgen/run/_runtime.pyx"],
    depends=["solvers/abi/abi.h", *sorted(glob("nlpgen/run/*.pxi"))],
    include_dirs=["solvers/abi", numpy.get_include()],
    define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
    libraries=["dl"] if sys.platform == "linux" else [],
    extra_compile_args=["-O2", "-g0"],
)

setup(
    packages=[*find_packages(include=["nlpgen", "nlpgen.*"]), *DATA],
    package_dir=DATA,
    package_data={"": ["py.typed", "*.pyi"]} | {name: ["**/*"] for name in DATA},
    ext_modules=[runtime],
)
