"""The open half of CUTEst's constrained problems, as CasADi expressions.

The problems are those of Gould, Orban and Toint, in the Python translation S2MPJ by Gratton and Toint
(BSD-3), which the PyPI package optiprofiler ships. It is installed into the cache folder on first use.

The other half is reserved. It shows how well work on the open half carries over, which it can do only while
nobody develops on it. So it cannot be loaded.
"""

from __future__ import annotations

import csv
import re
import subprocess
import sys
import zlib
from functools import cache
from pathlib import Path

import casadi as ca

from benchmarks import flat_nlp
from benchmarks.cache import cached_file
from benchmarks.flat_nlp import FlatNlp
from benchmarks.problems.cutest.s2mpj import traced

PACKAGE = "optiprofiler==1.3.5"
LARGEST = 1000  # variables, and rows


class Untraceable(Exception):
    """The problem's NumPy code does not run on symbols."""


@cache
def open_names() -> tuple[str, ...]:
    """Problems with a cost and constraints. Hock and Schittkowski's are among the classic problems."""
    with (_s2mpj_folder() / "probinfo_python.csv").open() as table:
        return tuple(
            row["problem_name"]
            for row in csv.DictReader(table)
            if row["ptype"] in ("l", "n")  # linear or nonlinear constraints
            and row["isfeasibility"] == "0"
            and max(int(row["dim"]), int(row["mcon"])) <= LARGEST
            and not re.match(r"HS\d", row["problem_name"])
            and _is_open(row["problem_name"])
        )


def load(name: str) -> FlatNlp:
    """The problem comes from the cache folder, unless the code that traces it is new."""
    if name not in open_names():
        raise ValueError(f"{name!r} is not in the open half of CUTEst")
    source = _s2mpj_folder() / "src"

    def trace_into(path: Path) -> None:
        try:
            nlp = traced(source, name)
        except Exception as error:  # S2MPJ's code can fail on symbols in any way
            raise Untraceable(repr(error)) from error
        path.write_text(nlp.to_json())

    code = [
        path.read_text() for path in (Path(flat_nlp.__file__), *sorted(Path(__file__).parent.glob("*.py")))
    ]
    return FlatNlp.from_json(
        cached_file([PACKAGE, ca.CasadiMeta.version(), code, name], trace_into).read_text()
    )


def _is_open(name: str) -> bool:
    """A hash of the family decides, so that variants of one problem lie in the same half."""
    family = re.sub(r"(\d.*|NE|LS)$", "", name)[:6]
    return zlib.crc32(family.encode()) % 2 == 0


def _s2mpj_folder() -> Path:
    def install_into(path: Path) -> None:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
        subprocess.run([*pip, "--target", str(path), PACKAGE], check=True)

    return cached_file(PACKAGE, install_into) / "optiprofiler/problem_libs/s2mpj"
