"""A solver on a microcontroller, and compilers other than the system's."""

import re

import pytest

from benchmarks import firmware
from nlpgen import BuildError, ModelError
from tests import toy
from tests.solver import pendulum
from tests.solver.harness import to_model
from tests.tools import require, require_module


@pytest.mark.slow
@pytest.mark.parametrize("method", firmware.METHODS)
def test_a_closed_loop_runs_bare_metal_on_a_cortex_m4f(method):
    require("arm-none-eabi-gcc", "qemu-system-arm")
    run = firmware.run(method, optlevel=1, host_in_double=False)
    assert run.cost == pytest.approx(run.host_cost, rel=0.01)
    assert run.flash_bytes <= 80_000
    assert run.static_bytes + run.stack_bytes < 64_000
    assert run.instructions > 0  # by the board's clock
    assert [name for name in run.symbols if re.search(r"alloc|sbrk|printf|__aeabi_(d|\w+2d)", name)] == []


@pytest.mark.slow
def test_the_ziglang_package_serves_where_there_is_no_compiler(tmp_path, monkeypatch):
    require_module("ziglang", 'pip install ".[compiler]"')
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", "")
    folder = toy.generate(tmp_path, 3, target="aarch64-linux-gnu")
    assert toy.factor_of(folder) == 3
    assert (
        b"\x02\x01\x01" + bytes(9) + b"\x01\x00\xb7\x00" in (folder / "lib_target/libtoy.a").read_bytes()
    )  # ELF


@pytest.mark.slow
def test_the_option_chooses_the_compiler(tmp_path, monkeypatch):
    require("clang")
    monkeypatch.setenv("CC", "no-such-cc")
    folder = toy.generate(tmp_path, "CHOSEN", compiler=("clang", "-DCHOSEN=5"))
    assert toy.factor_of(folder) == 5
    assert "Clang" in toy.manifest_of(folder)["binary"]["compiler"]


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"build.target": "m68k-none-elf"}, BuildError, "m68k-none-elf-gcc is not on the PATH"),
        ({"build.target": "../x-y"}, ModelError, "a target triple"),
        ({"build.target_flags": "-mthumb"}, ModelError, "needs a target"),
        ({"build.compiler": "no-such-cc"}, BuildError, "options.build.compiler is 'no-such-cc'"),
    ],
)
def test_a_wrong_choice_is_named(generate, settings, error, message):
    with pytest.raises(error, match=message):
        generate(to_model(pendulum.problem()), settings)
