"""Finds the C compiler and calls it."""

from __future__ import annotations

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from nlpgen.errors import BuildError

_USUAL_NAMES = ("cc", "gcc", "clang", "zig")
_MOST_LINES = 40  # An error shows this much of the compiler's output.
_CURE = (
    "Install gcc or clang (Debian and Ubuntu: apt install gcc; Fedora: dnf install gcc; "
    "macOS: xcode-select --install), or pip install 'nlpgen[compiler]', or set the environment variable CC "
    "to one."
)


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]

    def fingerprint(self) -> list[object]:
        """Changes when the compiler does, and is known without starting it."""
        facts: list[object] = [*self.command]
        for word in self.command:  # a wrapper such as ccache is followed by the compiler itself
            if program := shutil.which(word):
                status = os.stat(program)
                facts += [os.path.realpath(program), status.st_size, status.st_mtime_ns]
        return facts

    def attempt(self, arguments: Sequence[str], folder: Path) -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                [*self.command, *arguments],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                check=False,
            )
        except (OSError, ValueError) as error:
            raise BuildError(
                f"The C compiler {self.command[0]} cannot be started: {error}. {_CURE}"
            ) from None

    def run(self, task: str, arguments: Sequence[str], folder: Path) -> str:
        """Returns what it prints. `task` completes "could not ..."."""
        result = self.attempt(arguments, folder)
        if result.returncode == 0:
            return result.stdout
        lines = (result.stderr or result.stdout).splitlines()
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"... and {len(lines) - _MOST_LINES} more lines"]
        heading = f"The C compiler could not {task} (exit status {result.returncode}):"
        raise BuildError("\n".join([heading, *lines, f"The command was: {shlex.join(result.args)}"]))

    def archive(self, objects: Sequence[str], folder: Path) -> bytes:
        """A static library, by the archiver that belongs to this compiler."""
        if Path(self.command[0]).name == "zig":
            archiver: tuple[str, ...] = (self.command[0], "ar")
        else:
            named = self.attempt(["-print-prog-name=ar"], folder).stdout.strip()
            if not (program := shutil.which(named) or shutil.which("ar") or shutil.which("llvm-ar")):
                raise BuildError(
                    "No archiver was found for the static library. Install binutils, which has ar."
                )
            archiver = (program,)
        Compiler(archiver).run("archive the solver", ["qcs", "solver.a", *objects], folder)
        return (folder / "solver.a").read_bytes()


def find_compiler(chosen: Sequence[str] = ()) -> Compiler:
    """The compiler that the option names, or else the one in CC, or else the first of the usual ones."""
    variable = os.environ.get("CC", "").strip()
    if chosen:
        return _first_of([chosen], f"options.build.compiler is {shlex.join(chosen)!r}")
    if variable:
        return _first_of([_words(variable)], f"CC is {variable!r}")
    return _first_of([[name] for name in _USUAL_NAMES], f"none of {', '.join(_USUAL_NAMES)} is on the PATH")


def find_cross_compiler(target: str | None, chosen: Sequence[str]) -> Compiler:
    """A gcc compiles for the one target in its name. clang and zig take the target as an argument.

    zig is tried only for Linux, as it has no C headers for a target without an operating system.
    """
    if chosen:
        compiler = _first_of(
            [chosen], f"options.build.target_compiler is {shlex.join(chosen)!r}", "Install it."
        )
        is_generic = re.search("clang|zig", Path(compiler.command[0]).name)
        return Compiler((*compiler.command, f"--target={target}")) if target and is_generic else compiler
    candidates, cure = [[f"{target}-gcc"]], f"Install it (Debian and Ubuntu: apt install gcc-{target})"
    if "linux" in str(target):
        candidates.append(["zig", "cc", f"--target={target}"])
        cure += ", or pip install ziglang"
    return _first_of(
        candidates, f"{target}-gcc is not on the PATH", f"{cure}, or set options.build.target_compiler."
    )


def _first_of(commands: Sequence[Sequence[str]], tried: str, cure: str = _CURE) -> Compiler:
    for name, *arguments in commands:
        if program := shutil.which(name) or (name == "zig" and _packaged_zig()):
            verb = ["cc"] if Path(program).name == "zig" and arguments[:1] != ["cc"] else []
            return Compiler((os.path.abspath(program), *verb, *arguments))
    raise BuildError(f"No C compiler was found: {tried}. {cure}")


def _packaged_zig() -> str | None:
    package = importlib.util.find_spec("ziglang")
    return shutil.which("zig", path=Path(package.origin).parent) if package and package.origin else None


def _words(command: str) -> list[str]:
    if shutil.which(command):  # a path with spaces needs no quotes
        return [command]
    try:
        return shlex.split(command)
    except ValueError:
        return [command]
