import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nlpgen
from nlpgen.command_line import main
from tests.solver.pendulum import data

PROBLEM = data(target=2, ub=np.tile([1, np.inf, 0.6], 10))
TEXT = json.dumps({key: value.tolist() for key, value in PROBLEM.items()}, indent=1)


@pytest.fixture
def solve(ip, parent, tmp_path, capsys):
    def solve(content):
        (tmp_path / "problem.json").write_bytes(content)
        status = main(["solve", str(parent / "ip"), str(tmp_path / "problem.json")])
        return status, *capsys.readouterr()

    return solve


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    "text", [TEXT, TEXT.replace("\n", "\r\n").replace("Infinity", '"inf"')], ids=["LF", "CRLF"]
)
def test_json_as_people_save_it_gives_the_result_of_solve(ip, solve, text, encoding):
    status, printed, _ = solve(text.encode(encoding))
    assert status == 0
    assert json.loads(printed)["output"]["z"] == ip.solve(PROBLEM)[0]["z"].tolist()


def test_a_failure_is_explained_and_its_results_are_still_strict_json(solve):
    status, printed, explanation = solve(TEXT.replace("5.0", "-9").encode())
    assert (status, json.loads(printed, parse_constant=pytest.fail)["exitflag"]) == (1, -10)
    assert "What to try" in explanation


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"xinit": [1, 2],\n}', "line 2"),
        (b"[1, 2]", "no JSON object"),
        (b"", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b'{"caf\xe9": 1}', "Save it as UTF-8"),
        (b'{"xinit": [1, 2], "xinit": [3, 4]}', "twice"),
        (b'{"xinit": ["1,5", 2]}', "expected real numbers"),
        (b'{"xinit": [1, 2]}', "all_parameters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_one_clear_line(solve, content, message):
    status, printed, complaint = solve(content)
    assert (status, printed, complaint.count("\n")) == (2, "", 1)
    assert message in complaint


def test_info_lists_the_keys_or_says_that_there_is_no_solver(ip, parent, capsys):
    assert main(["info", str(parent / "ip")]) == 0
    assert "all_parameters" in capsys.readouterr().out
    assert main(["info", str(parent)]) == 2
    assert "no generated solver" in capsys.readouterr().err


def test_serve_names_its_port_and_takes_the_server_with_it_however_it_ends(sqp, parent):
    command = [sys.executable, "-m", "nlpgen", "serve", parent / "sqp", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]
    ) as serving:
        try:
            remote = nlpgen.tcp.connect(int(serving.stdout.readline().split()[-1]), timeout=20)
            assert remote.solve(data())[1] == 1
        finally:
            serving.send_signal(signal.SIGKILL)
    with remote:
        assert remote._stream[1].read() == b""
