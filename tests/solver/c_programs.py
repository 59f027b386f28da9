"""Compiles solver folders by hand, as a C programmer would."""

import json
import subprocess
from pathlib import Path

import numpy as np

WARNINGS = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]


def run(*arguments, **options):
    done = subprocess.run([*map(str, arguments)], capture_output=True, text=True, check=False, **options)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return done.stdout


def sources(folder):
    """Those that Python's entry point needs."""
    return sorted(path for path in (folder / "src").rglob("*.c") if path.parent.name != "deploy")


def flat_inputs(folder, given):
    fields = json.loads((folder / "manifest.json").read_text())["signature"]["inputs"]
    values = (np.array(given.get(field["key"], field["default"]), float).ravel() for field in fields)
    return np.concatenate(
        [np.resize(value, field["size"]) for value, field in zip(values, fields, strict=True)]
    )


def solve_in_c(compiler, folders, problems, program, launcher=()):
    """`problems` are (number of the folder, dict). Returns (flag, iterations, flat outputs) for each."""
    names = " ".join(f"EACH({folder.name})" for folder in folders)
    files = [Path(__file__).with_name("abi_driver.c"), *(path for each in folders for path in sources(each))]
    run(*compiler, f"-DSOLVERS={names}", f"-I{folders[0]}/src/solvers/abi", *files, "-lm", "-o", program)
    lines = [" ".join(map(str, [number, *flat_inputs(folders[number], given)])) for number, given in problems]
    results = [
        np.array(line.split(), float) for line in run(*launcher, program, input="\n".join(lines)).splitlines()
    ]
    return [(result[0], result[1], result[2:]) for result in results]
