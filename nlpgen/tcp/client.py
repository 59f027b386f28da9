"""Calls a solver over TCP, with the arguments and the results of `Solver`."""

from __future__ import annotations

import json
import os
import socket
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, BinaryIO, Self

import numpy as np

from nlpgen._core.notices import warn
from nlpgen._core.signature import InputField
from nlpgen.build.manifest import signature_from
from nlpgen.errors import ProblemError, ServerError
from nlpgen.run import forms
from nlpgen.run._runtime import Info
from nlpgen.run.help import help_text
from nlpgen.run.solver import Solver
from nlpgen.tcp.server import ServerProcess

DEFAULT_PORT = 8333
_LOOPBACK = "127.0.0.1"
_SECONDS_TO_GREET = 10.0  # Without a timeout, this still limits the wait for a port that never answers.


def start(
    solver: Solver | str | os.PathLike[str],
    port: int = 0,
    host: str = _LOOPBACK,
    *,
    idle: float | None = None,
    max_clients: int | None = None,
    max_bytes: int | None = None,
    timeout: float | None = None,
) -> RemoteSolver:
    """Compile and start the server of a solver, and connect to it.

    Args:
        solver: A solver, or the path of its folder.
        port: The port to listen on. 0 picks a free one.
        host: The address to listen on. There is no authentication or encryption.
        idle: The seconds that a client has to send its next request. The default is 300.
        max_clients: The most clients at one time. The default is 256.
        max_bytes: The longest request. The default is 1 MiB, and 64 bytes for each number of the inputs.
        timeout: The seconds to wait for a reply. None waits without limit.

    Returns:
        The connection. The server ends when that is closed, and in any case with this process.

    Raises:
        BuildError: The server could not be compiled.
        FolderError: The folder holds no solver that can be loaded.
        ServerError: The server did not start.
    """
    server = ServerProcess(
        solver, host=host, port=port, idle=idle, max_clients=max_clients, max_bytes=max_bytes
    )
    address = {"0.0.0.0": _LOOPBACK, "::": "::1"}.get(server.host, server.host)
    return RemoteSolver(address, server.port, timeout, server)


def connect(port: int = DEFAULT_PORT, host: str = _LOOPBACK, *, timeout: float | None = None) -> RemoteSolver:
    """Connect to a running server.

    Args:
        port: The server's port.
        host: The server's name or address.
        timeout: The seconds to wait for a reply. None waits without limit.

    Returns:
        The connection, which is also a context manager.

    Raises:
        ServerError: No server of a solver answers there.
    """
    return RemoteSolver(host, port, timeout)


class RemoteSolver:
    """A connection to a solver's server, from `start` or `connect`.

    Each connection has a solver's memory to itself. Threads that share a connection take turns. Every
    call raises ServerError if the server cannot be reached.

    Args:
        host: The server's name or address.
        port: The server's port.
        timeout: The seconds to wait for a reply. None waits without limit.
        server: The server's process, if it is to end with this connection.
    """

    def __init__(
        self, host: str, port: int, timeout: float | None, server: ServerProcess | None = None
    ) -> None:
        self.host, self.port, self._timeout, self._server = host, port, timeout, server
        self._lock = threading.Lock()
        self._stream: tuple[socket.socket, BinaryIO] | None = None
        self._warned: set[Any] = set()
        self._closed = False
        self._signature = signature_from(self._open())
        self._info_places = {field.name: (i, field.integer) for i, field in enumerate(self._signature.info)}

    @property
    def name(self) -> str:
        """The solver's name."""
        return self._signature.name

    @property
    def pid(self) -> int | None:
        """The server's process id if `start` made the server, and otherwise None."""
        return self._server.process.pid if self._server else None

    def solve(self, problem: Mapping[str, Any]) -> tuple[dict[str, forms.Floats], int, Info]:
        """Solve one problem on the server, as `Solver.solve` does.

        Args:
            problem: The data by key. `help()` lists the keys.

        Returns:
            The output, the exit flag and the info.

        Raises:
            ProblemError: A required key is missing, or a value has the wrong size.
        """
        return self._results(self._ask("solve", self._plain(problem, self._signature.inputs)))

    def prepare(self, problem: Mapping[str, Any]) -> None:
        """Do all of an SQP solve that does not need xinit, as `Solver.prepare` does.

        Args:
            problem: The dict for `solve`, from which xinit may be missing.
        """
        self._ask("prepare", self._plain(problem, forms.split_off_xinit(self._signature.inputs)[0]))

    def feedback(self, xinit: Any = None) -> tuple[dict[str, forms.Floats], int, Info]:
        """Finish the solve that `prepare` began, as `Solver.feedback` does.

        Args:
            xinit: The measured state. A model without `xinitidx` takes none.

        Returns:
            The output, the exit flag and the info.
        """
        fields = forms.split_off_xinit(self._signature.inputs)[1]
        problem = {} if xinit is None else {"xinit": xinit}
        return self._results(self._ask("feedback", self._plain(problem, fields)))

    def reset(self) -> None:
        """Forget every earlier solve of this connection."""
        self._ask("reset", True)

    def help(self) -> None:
        """Print what `solve` takes and returns."""
        print(help_text(self._signature))

    def stop(self) -> None:
        """End the server, for all its clients."""
        if not self._server and not self._closed:
            self._ask("stop", True)
        self.close()

    def close(self) -> None:
        """End the connection, and the server if `start` made it."""
        if self._server:
            self._server.stop()
        with self._lock:
            self._closed = True
            self._drop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<RemoteSolver {self.name} at {self.host} port {self.port}>"

    def _plain(self, problem: Any, fields: Sequence[InputField]) -> dict[str, list[float]]:
        given = forms.ungrouped(forms.as_dict(problem))
        for key in given.keys() - {field.key for field in fields} - self._warned:
            self._warned.add(key)
            forms.warn_of_key(key, fields)
        plain = {}
        for field in fields:
            if given.get(field.key) is not None:
                plain[field.key] = forms.flatten(field, given[field.key]).tolist()
            elif forms.is_required(field):
                raise forms.missing_key(field, given, fields)
        return plain

    def _results(self, reply: dict[str, Any]) -> tuple[dict[str, forms.Floats], int, Info]:
        output = {
            field.key: np.array(reply["output"][field.key], dtype=float).reshape(field.shape or field.size)
            for field in self._signature.outputs
        }
        numbers = np.array([reply["info"][name] for name in self._info_places], dtype=float)
        info = Info(self._info_places, numbers.tobytes(), self._signature.solver_id)
        return output, reply["exitflag"], info

    def _ask(self, task: str, argument: Any) -> dict[str, Any]:
        """A connection that the server has closed as idle, or that a timeout has spoilt, is replaced."""
        with self._lock:
            if self._closed:
                raise ServerError(f"The connection to {self.host} port {self.port} has been closed.")
            reply = self._exchange(task, argument) if self._stream else {"closed": True}
            if reply.get("closed"):
                if signature_from(self._open()) != self._signature:
                    self._drop()
                    raise ServerError(
                        f"{self.host} port {self.port} now serves another solver. Connect anew."
                    )
                warn(f"The connection to {self.name} was lost. The new one has forgotten the earlier solves.")
                reply = self._exchange(task, argument)
        if "error" in reply:
            raise (ServerError if reply.get("closed") else ProblemError)(reply["error"])
        return reply

    def _open(self) -> dict[str, Any]:
        """Returns the server's description of its solver."""
        self._drop()
        try:
            link = socket.create_connection((self.host, self.port), self._timeout or _SECONDS_TO_GREET)
        except (OSError, OverflowError) as error:
            raise ServerError(f"No server answers at {self.host} port {self.port}: {error}.") from error
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._stream = link, link.makefile("rb")
        reply = self._exchange("describe", True)
        if "signature" not in reply:
            self._drop()
            raise ServerError(f"{self.host} port {self.port} offers no solver. {reply.get('error', '')}")
        link.settimeout(self._timeout)
        return reply["signature"]

    def _exchange(self, task: str, argument: Any) -> dict[str, Any]:
        assert self._stream is not None
        (link, lines), reply = self._stream, None
        try:
            with suppress(ConnectionError):  # the server's last line says why it has closed
                link.sendall(json.dumps({task: argument}, separators=(",", ":")).encode() + b"\n")
            line = lines.readline()
            reply = dict(json.loads(line)) if line else None
        except (OSError, ValueError, TypeError) as error:
            raise ServerError(f"{self.host} port {self.port} gave no valid reply: {error}.") from error
        finally:
            if reply is None or reply.get("closed"):  # A late reply would pass for the next one.
                self._drop()
        if reply is None:
            raise ServerError(f"The server at {self.host} port {self.port} has closed the connection.")
        return reply

    def _drop(self) -> None:
        for each in self._stream or ():
            each.close()
        self._stream = None
