"""Compiles a solver's TCP server, and runs it as a child process."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
import threading
import weakref
from pathlib import Path
from typing import Any

from nlpgen._codegen.flags import IEEE_ARITHMETIC
from nlpgen.build.bundle import Bundle
from nlpgen.build.compiler import find_compiler
from nlpgen.build.compiling import compile_program
from nlpgen.build.toolchain import linked_arguments
from nlpgen.errors import BuildError, ServerError
from nlpgen.run.solver import Solver


def server_program(bundle: Bundle) -> bytes:
    manifest = bundle.manifest
    sources = [path for path in manifest.extras if path.startswith("server/")]
    linked = [path for path in manifest.recipe.linked if not os.path.isabs(path)]
    needed = [*sources, manifest.archive_path, *linked]
    if "server/main.c" not in sources or not bundle.files.keys() >= set(needed):
        raise BuildError(f"The solver lacks files of server/ or {manifest.archive_path}. Generate it again.")
    arguments = ["-std=c99", "-O2", *(path for path in sources if path.endswith(".c")), manifest.archive_path]
    arguments += [*linked_arguments(manifest.recipe), *manifest.recipe.flags]
    arguments += [*IEEE_ARITHMETIC, "-lm", "-pthread"]
    return compile_program({path: bundle.files[path] for path in needed}, arguments, find_compiler())


class ServerProcess:
    """A running server. It ends at `stop()`, with this object, or when its pipe from this process closes."""

    def __init__(self, solver: Solver | str | os.PathLike[str], **settings: Any) -> None:
        loaded = solver if isinstance(solver, Solver) else Solver.from_directory(solver)
        arguments = ["--end-with-stdin"]
        for name, value in settings.items():
            if value is not None:
                arguments += [f"--{name.replace('_', '-')}", str(value)]
        with tempfile.TemporaryDirectory(prefix="nlpgen-") as scratch:
            program = Path(scratch, f"{loaded.name}_server")
            program.write_bytes(server_program(loaded._bundle))
            program.chmod(0o700)
            self.process = subprocess.Popen(
                [program, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
                start_new_session=True,  # Ctrl-C is for the caller
            )
            self.stop = weakref.finalize(self, _end, self.process, os.getpid())
            assert self.process.stdout is not None
            self.greeting = self.process.stdout.readline().strip()
        threading.Thread(target=_pass_on_log, args=[self.process.stdout], daemon=True).start()
        if not (listening := re.fullmatch(r"listening on (\S+) port (\d+)", self.greeting)):
            self.stop()
            raise ServerError(f"The server did not start. {self.greeting}")
        self.host, self.port = listening[1], int(listening[2])


def _end(process: subprocess.Popen[str], parent: int) -> None:
    if os.getpid() == parent and process.stdin:  # a forked child leaves it running
        process.stdin.close()
        process.terminate()
        process.wait()


def _pass_on_log(lines: Any) -> None:
    with lines:
        for line in lines:
            print(line, end="", flush=True)
