"""A test whose tool is missing or incomplete skips, and says what to install."""

import pytest

from tests import tools


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.delenv("NLPGEN_ALL_TOOLS", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    for remembering in ("is_there", "_sanitizers_work"):
        monkeypatch.setattr(tools, remembering, getattr(tools, remembering).__wrapped__)
    return tmp_path


def test_a_missing_program_is_named_by_its_package(path, monkeypatch):
    with pytest.raises(pytest.skip.Exception, match=r"apt install g\+\+"):
        tools.require("c++")
    monkeypatch.setenv("NLPGEN_ALL_TOOLS", "1")
    with pytest.raises(pytest.fail.Exception, match=r"apt install g\+\+"):
        tools.require("c++")


def test_clang_without_its_runtime_serves_only_tests_without_sanitizers(path):
    (path / "clang").write_text('#!/bin/sh\ncase "$*" in *-fsanitize*) exit 1;; esac\n')
    (path / "clang").chmod(0o755)
    assert tools.is_there("clang")
    with pytest.raises(pytest.skip.Exception, match="apt install libclang-rt-dev"):
        tools.require_sanitizers("clang", "address")
