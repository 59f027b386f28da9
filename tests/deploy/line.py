"""A client of the TCP server without nlpgen."""

import json
import socket

import pytest


class Line:
    def __init__(self, server):
        self.socket = socket.create_connection(("127.0.0.1", server.port), timeout=20)
        self.replies = self.socket.makefile("rb")

    def ask(self, request, ending=b"\n"):
        self.socket.sendall(request + ending)
        return json.loads(self.replies.readline(), parse_constant=pytest.fail)

    def close(self):
        self.replies.close()
        self.socket.close()
