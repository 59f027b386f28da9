"""Generates solvers without leaving folders behind."""

from __future__ import annotations

import contextlib
import subprocess
import tempfile
from collections.abc import Mapping
from typing import Any

import nlpgen


def generate(problem: Any, settings: Mapping[str, Any]) -> tuple[Any, int]:
    """The solver for options by their dotted names, and the bytes of instructions in its static library."""
    options = nlpgen.CodeOptions("benchmark")
    for name, value in settings.items():
        options[name] = value
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return problem.generate_solver(options), code_bytes("benchmark/lib/libbenchmark.a")


def code_bytes(library: object) -> int:
    sections = subprocess.run(["size", "-A", str(library)], capture_output=True, text=True, check=True).stdout
    return sum(int(line.split()[1]) for line in sections.splitlines() if line.startswith(".text"))
