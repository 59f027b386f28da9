"""Finds the C compiler and calls it."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from nlpgen.errors import BuildError

_USUAL_NAMES = ("cc", "gcc", "clang")
_MOST_LINES = 40
_CURE = (
    "Install gcc or clang (Debian and Ubuntu: apt install gcc; Fedora: dnf install gcc; "
    "macOS: xcode-select --install), or set the environment variable CC to one."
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


def find_compiler() -> Compiler:
    """CC, which may include arguments, or else the first of the usual names."""
    chosen = os.environ.get("CC", "").strip()
    for name, *arguments in [_words(chosen)] if chosen else [[name] for name in _USUAL_NAMES]:
        if program := shutil.which(name):
            return Compiler((os.path.abspath(program), *arguments))
    tried = f"CC is {chosen!r}" if chosen else f"none of {', '.join(_USUAL_NAMES)} is on the PATH"
    raise BuildError(f"No C compiler was found: {tried}. {_CURE}")


def _words(command: str) -> list[str]:
    if shutil.which(command):  # a path with spaces needs no quotes
        return [command]
    try:
        return shlex.split(command)
    except ValueError:
        return [command]
