"""A solver in another process or on another machine: starts its TCP server, and calls it."""

from nlpgen.tcp.client import RemoteSolver, connect, start

__all__ = ["RemoteSolver", "connect", "start"]
