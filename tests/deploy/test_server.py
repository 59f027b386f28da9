"""The TCP server, on loopback, and its Python client."""

import json
import os
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import casadi
import numpy as np
import pytest

import nlpgen
from nlpgen._core import resources
from nlpgen.results import Cause
from nlpgen.tcp.server import ServerProcess
from tests.deploy.line import Line
from tests.solver.c_programs import WARNINGS, run
from tests.solver.pendulum import data
from tests.tools import require_sanitizers

HERE = Path(__file__).parent
UB = np.tile([1, 3, 0.6], (10, 1))
PLAIN = {key: value.tolist() for key, value in data(target=2, ub=UB).items()}
GOOD = json.dumps({"solve": PLAIN}).encode()


@pytest.fixture(scope="module")
def server(ip):
    with nlpgen.tcp.start(ip, max_bytes=20_000) as started:
        yield started


@pytest.fixture
def line(server):
    with closing(Line(server)) as opened:
        yield opened


def assert_same(remote, local):
    assert list(remote[0]) == list(local[0])
    np.testing.assert_equal(remote[0], local[0])
    untimed = dict.fromkeys(["solvetime", "fevalstime", "QPtime"])
    np.testing.assert_equal(remote[2].as_dict() | untimed, local[2].as_dict() | untimed)
    assert remote[1] == local[1]


def test_the_client_returns_what_solve_does(ip, server):
    series = [
        data(target=2, ub=UB.T, x0=None),
        data(target=1.9, ub=np.delete(UB, [1, 2]), warm_start=True),
        data(ub=UB * np.inf, maxit=0),
        data(ub=UB, xinit=[np.nan, 0]),
    ]
    for problem in series:
        assert_same(server.solve(problem), ip.solve(problem))
    with pytest.raises(nlpgen.ProblemError, match=r'problem\["ub"\] is missing'):
        server.solve(data())
    with pytest.raises(nlpgen.ProblemError, match="SQP_NLP"):
        server.prepare(data(ub=UB))
    with pytest.warns(nlpgen.NlpgenWarning, match="warm_start"):
        server.solve(data(ub=UB, warmstart=1))


def test_each_connection_has_its_own_memory_and_two_phases(sqp, parent):
    sqp.reset()
    with nlpgen.tcp.start(parent / "sqp") as first, nlpgen.tcp.connect(first.port) as second:
        expected = [sqp.solve(data()), sqp.solve(data())]
        for remote, step in [(first, 0), (second, 0), (first, 1)]:
            assert_same(remote.solve(data()), expected[step])
        with pytest.raises(nlpgen.ProblemError, match="nothing to finish"):
            first.feedback([0, 0])
        for each in (first, sqp):
            each.reset()
            each.prepare(data(xinit=None))
        assert_same(first.feedback([0.1, 0]), sqp.feedback([0.1, 0]))
        second.stop()
        assert first._server.process.wait(20) == 0
        with pytest.raises(nlpgen.ServerError):
            first.solve(data())


@pytest.mark.parametrize(
    ("request_line", "message"),
    [
        (b"\x00\xff garbage", "A request is a JSON object"),
        (GOOD.decode().encode("utf-16"), "UTF-8"),
        (json.dumps(PLAIN).encode(), "one key: solve"),
        (GOOD[:-20], "Expected"),
        (GOOD + b"{}", "nothing more"),
        (b'{"solve": {}}', "xinit is missing"),
        (b'{"solve": {"xinit": [1, 2, 3]}}', "xinit has 3 entries, expected 2"),
        (b'{"solve": {"xinit": [1, 2], "xinit": [1, 2]}}', "twice"),
        (b'{"solve": {"xinit": ["1", 02]}}', "Expected a number at byte 22"),
        (json.dumps({"solve": PLAIN | {"ub": UB.reshape(5, 6).tolist()}}).encode(), "one stage a row"),
        (b'{"solve": {"xinit": ' + b"[" * 5000, "deeper than 32"),
        (b'{"solve": {"other": ' + b'{"a":' * 3000, "deeper than 32"),
        (b" " * 100_000 + GOOD, "longer than 20000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_gets_an_error_and_the_next_is_served(line, request_line, message):
    assert message in line.ask(request_line)["error"]
    assert line.ask(GOOD)["exitflag"] == 1


def test_lines_may_come_as_editors_and_networks_make_them(line):
    expected = line.ask(GOOD)["output"]
    assert line.ask(b"\r\n\xef\xbb\xbf" + GOOD, b"\r\n")["output"] == expected
    line.socket.sendall(GOOD + b"\n" + GOOD[:50])
    assert line.ask(b"", b"")["output"] == line.ask(GOOD[50:])["output"] == expected
    assert "colour" in line.ask(GOOD[:-2] + b', "colour": ["red", {}]}}')["warning"]
    line.socket.sendall(GOOD)
    line.socket.shutdown(socket.SHUT_WR)
    assert json.loads(line.replies.read())["output"] == expected


def test_the_body_of_an_http_request_is_not_obeyed(server, line):
    assert "HTTP" in line.ask(b'POST / HTTP/1.1\r\n\r\n{"stop": true}')["error"]
    assert server.solve(PLAIN)[1] == 1


def test_stalled_and_vanished_clients_hold_nobody_up(server):
    with closing(Line(server)) as halfway, closing(Line(server)) as deaf, closing(Line(server)) as gone:
        halfway.socket.sendall(GOOD[:100])
        deaf.socket.sendall(b'{"describe": 1}\n' * 4000)  # more replies than the buffers hold
        gone.socket.sendall((GOOD + b"\n") * 20)
        gone.close()
        assert server.solve(PLAIN)[1] == 1
        assert halfway.ask(GOOD[100:])["exitflag"] == 1


def test_an_idle_client_is_dropped_and_the_python_one_returns_with_a_warning(sqp):
    with nlpgen.tcp.start(sqp, idle=1) as remote, closing(Line(remote)) as idle:
        assert "1 seconds" in idle.ask(b"{", b"")["error"]
        assert idle.replies.read() == b""
        time.sleep(0.2)
        with pytest.warns(nlpgen.NlpgenWarning, match="forgotten"):
            assert remote.solve(data())[1] == 1


def test_a_server_that_is_full_taken_or_gone_says_so(sqp):
    with nlpgen.tcp.start(sqp, max_clients=1) as only:
        with pytest.raises(nlpgen.ServerError, match="as many clients"):
            nlpgen.tcp.connect(only.port)
        with pytest.raises(nlpgen.ServerError, match="Port 0 picks a free one"):
            nlpgen.tcp.start(sqp, only.port)
        assert only.host == "127.0.0.1"
    with pytest.raises(ProcessLookupError):
        os.kill(only.pid, 0)
    with pytest.raises(nlpgen.ServerError, match="--port is '70000'"):
        nlpgen.tcp.start(sqp, 70_000)


def test_four_clients_at_once_get_their_own_answers(sqp):
    def converse(client, target):
        return [client.solve(data(target=target))[0]["x01"][0] for _ in range(100)]

    targets, expected = [0.1, 0.2, 0.3, 0.4], []
    for target in targets:
        sqp.reset()
        expected.append(converse(sqp, target))
    with nlpgen.tcp.start(sqp) as first, ThreadPoolExecutor(4) as pool:
        clients = [first, *(nlpgen.tcp.connect(first.port) for _ in range(3))]
        assert list(pool.map(converse, clients, targets)) == expected
        for client in clients[1:]:
            client.close()


@pytest.mark.slow
def test_the_parser_survives_fuzzing(tmp_path):
    require_sanitizers("clang", "fuzzer,address,undefined")
    solvers, corpus = resources.folder("solvers"), tmp_path / "corpus"
    sources = [
        HERE / "fuzz_requests.c",
        *(solvers / "server" / f"{name}.c" for name in ("json", "problem", "session", "value")),
    ]
    sanitizers = ["-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"]
    run(
        "clang",
        *WARNINGS,
        "-O1",
        *sanitizers,
        f"-I{solvers}/server",
        f"-I{solvers}/abi",
        *sources,
        "-o",
        tmp_path / "fuzz",
    )
    corpus.mkdir()
    lines = (HERE / "requests.txt").read_bytes().splitlines()
    for number, seed in enumerate([*lines, b"\n".join(lines)]):
        (corpus / str(number)).write_bytes(seed)
    seconds = os.environ.get("NLPGEN_FUZZ_SECONDS")
    length = f"-max_total_time={seconds}" if seconds else "-runs=30000"
    done = subprocess.run([tmp_path / "fuzz", "-seed=1", length, corpus], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-5000:]
    print(*done.stderr.decode(errors="replace").splitlines()[-1:])


@pytest.mark.parametrize("value", [b"false", b"0", b"null", b"[false]"])
def test_a_request_to_stop_or_reset_that_is_false_does_nothing(ip, line, value):
    cold = line.ask(GOOD)["info"]["it"]
    for task in (b"reset", b"stop"):
        assert line.ask(b'{"%s": %s}' % (task, value)) == {"ok": True}
        assert "true or false" in line.ask(b'{"%s": "false"}' % task)["error"]
    warm = json.dumps({"solve": PLAIN | {"warm_start": True}}).encode()
    assert line.ask(warm)["info"]["it"] < cold
    assert line.ask(b'{"reset": true}') == {"ok": True}
    assert line.ask(warm)["info"]["it"] == cold


@pytest.fixture(scope="module")
def endless(generate):
    """A narrow valley winds downhill for ever, so `maxit` says how long it works."""
    model = nlpgen.nlp.SymbolicModel(1)
    model.nvar, model.objective = 2, lambda z: 1e4 * (z[1] - casadi.sin(z[0])) ** 2 - z[0]
    return generate(model, {"parametric_iterations": 1, "solver_timeout": 1})


@pytest.mark.parametrize("requests", [1, 2], ids=["one request", "another waits"])
def test_a_solve_ends_when_its_client_leaves_and_frees_the_slot(endless, requests):
    server = ServerProcess(endless, port=0, max_clients=1)
    try:
        with closing(Line(server)) as leaving:
            assert "signature" in leaving.ask(b'{"describe": true}')
            leaving.socket.sendall(b'{"solve": {"maxit": 1e9}}\n' * requests)
        for _ in range(200):
            time.sleep(0.05)
            with suppress(nlpgen.ServerError), nlpgen.tcp.connect(server.port) as newcomer:
                assert newcomer.solve({"maxit": 3})[2].it == 3
                return
        pytest.fail("The slot is still taken.")
    finally:
        server.stop()


def test_a_client_that_only_sends_no_more_gets_the_end_of_a_long_solve(endless):
    with nlpgen.tcp.start(endless) as remote, closing(Line(remote)) as waiting:
        waiting.socket.sendall(b'{"solve": {"maxit": 1e9, "solver_timeout": 0.5}}\n')
        waiting.socket.shutdown(socket.SHUT_WR)
        assert json.loads(waiting.replies.read())["info"]["cause"] == Cause.TIMEOUT
