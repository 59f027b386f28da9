"""Inspect, call or serve a generated solver."""

from __future__ import annotations

import argparse
import json
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from nlpgen import __version__
from nlpgen.build.folder import SolverFolder
from nlpgen.dump.fields import NOT_FINITE, write_number
from nlpgen.errors import NlpgenError, ProblemError
from nlpgen.run.help import help_text
from nlpgen.run.solver import Solver
from nlpgen.tcp.client import DEFAULT_PORT
from nlpgen.tcp.server import ServerProcess

_UNSOLVED, _ERROR, _INTERRUPTED = 1, 2, 130  # Exit statuses. Shells report Ctrl-C as 130.
_MEMORY_NOTE = re.compile(rb"mem_size=(\d{12})\0")  # from solvers/deploy/call.c


def main(words: Sequence[str] | None = None) -> int:
    arguments = vars(_parser().parse_args(words))
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"nlpgen: {message}", file=sys.stderr)
        try:
            return arguments.pop("command")(**arguments)
        except (NlpgenError, OSError) as error:
            print(f"nlpgen: {error}", file=sys.stderr)
            return _ERROR
        except KeyboardInterrupt:
            return _INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="nlpgen", description=__doc__)
    parser.add_argument("--version", action="version", version=__version__)
    commands, made = parser.add_subparsers(required=True, metavar="COMMAND"), {}
    for command in (info, solve, serve):
        summary = command.__doc__
        made[command] = commands.add_parser(command.__name__, help=summary, description=summary)
        made[command].add_argument("folder", type=Path, metavar="FOLDER", help="of a generated solver")
        made[command].set_defaults(command=command)
    made[solve].add_argument("problem", metavar="problem.json", help="the problem dict; - is standard input")
    option = made[serve].add_argument
    option("--host", metavar="ADDRESS", help="to listen on (127.0.0.1); there is no authentication")
    option("--port", type=int, help=f"0 picks a free one ({DEFAULT_PORT})")
    option("--idle", type=float, metavar="SECONDS", help="for a client to send its next request (300)")
    option("--max-clients", type=int, metavar="N", help="at one time (256)")
    option("--max-bytes", type=int, metavar="N", help="of a request (1 MiB, and 64 for each input)")
    return parser


def info(folder: Path) -> int:
    """Print what a solver takes and returns, and the memory that it needs."""
    bundle = SolverFolder(folder).read()  # runs none of its code
    binary = bundle.manifest.binary
    print(help_text(bundle.manifest.signature))
    print(f"\nBuilt for {binary.platform} by {binary.compiler}, with {' '.join(binary.flags)}")
    for path, content in sorted(bundle.files.items()):
        if path.startswith("lib") and (note := _MEMORY_NOTE.search(content)):
            print(f"Memory with {path}: {int(note[1])} bytes")
    return 0


def solve(folder: Path, problem: str) -> int:
    """Solve the problem in a JSON file, and print the results as JSON."""
    data = _read_problem(problem)
    solver = Solver.from_directory(folder)
    if any(field.form == "address" for field in solver._signature.inputs):
        raise ProblemError(
            "This solver takes an address in memory as customParams, which a file cannot give."
        )
    with redirect_stdout(sys.stderr):  # the solver's log
        output, exitflag, figures = solver.solve(data)
    results = {"output": {key: each.tolist() for key, each in output.items()}, "exitflag": exitflag}
    print(json.dumps(_mapped(results | {"info": figures.as_dict()}, write_number)))
    if exitflag != 1:
        print(solver.explain(), file=sys.stderr)
    return 0 if exitflag == 1 else _UNSOLVED


def serve(folder: Path, **settings: Any) -> int:
    """Answer requests over TCP, one JSON object a line, until stopped."""
    server = ServerProcess(folder, **settings)
    try:
        print(server.greeting, flush=True)
        if status := server.process.wait():
            print(f"nlpgen: The server ended with status {status}.", file=sys.stderr)
        return _ERROR if status else 0
    finally:
        server.stop()


def _read_problem(name: str) -> dict[str, Any]:
    label = "The standard input" if name == "-" else name
    content = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    try:
        # From bytes, json finds the encoding and drops a byte-order mark.
        data = json.loads(content, object_pairs_hook=_without_repeats)
        data = _mapped(data, lambda leaf: float(leaf) if leaf in NOT_FINITE else leaf)
    except UnicodeError:
        raise ProblemError(f"{label} is not in UTF-8, UTF-16 or UTF-32. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise ProblemError(f"{label} is not valid JSON: {error}.") from None
    if not isinstance(data, dict):
        raise ProblemError(f'{label} holds no JSON object, such as {{"xinit": [1, 0]}}.')
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    unique: dict[str, Any] = {}
    for key, value in pairs:
        if key in unique:
            raise ValueError(f'the key "{key}" is given twice')
        unique[key] = value
    return unique


def _mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    """Nested dicts and lists, with `change` applied to each value inside."""
    if isinstance(value, dict):
        return {key: _mapped(each, change) for key, each in value.items()}
    return [_mapped(each, change) for each in value] if isinstance(value, list | tuple) else change(value)
