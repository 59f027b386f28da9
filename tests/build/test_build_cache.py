"""The cache saves compiler calls, and can never be the reason for a failure or a wrong solver."""

import os

import pytest

from nlpgen.build import cache
from tests import toy

pytestmark = pytest.mark.usefixtures("empty_cache")


def compiled_units(commands):
    return sorted(command[command.index("-c") + 1] for command in commands if "-c" in command)


def test_an_unchanged_solver_starts_no_process_in_any_folder(tmp_path, commands):
    toy.generate(tmp_path)
    commands.clear()
    assert [toy.factor_of(toy.generate(parent)) for parent in (tmp_path, tmp_path / "other")] == [1, 1]
    assert commands == []


def test_an_unchanged_folder_needs_neither_the_cache_nor_a_compiler(tmp_path, monkeypatch):
    toy.generate(tmp_path)
    monkeypatch.setenv("NLPGEN_CACHE", str(tmp_path / "another"))
    monkeypatch.setenv("CC", "no-such-cc")
    assert toy.factor_of(toy.generate(tmp_path)) == 1


def test_a_changed_unit_is_compiled_alone(tmp_path, commands):
    toy.generate(tmp_path)
    commands.clear()
    assert toy.factor_of(toy.generate(tmp_path, 2)) == 2
    assert compiled_units(commands) == ["./factor.c"]


def test_a_changed_header_flag_or_compiler_compiles_everything(tmp_path, commands, monkeypatch):
    toy.generate(tmp_path)
    commands.clear()
    toy.generate(tmp_path, extra={"other.h": ""})
    toy.generate(tmp_path, flags=("-DOTHER",))
    monkeypatch.setenv("CC", "cc -DOTHER")
    toy.generate(tmp_path)
    assert compiled_units(commands) == ["./factor.c"] * 3 + ["./src/solver.c"] * 3


def test_a_damaged_entry_is_built_again(tmp_path, empty_cache):
    assert toy.factor_of(toy.generate(tmp_path)) == 1
    for path in empty_cache.iterdir():
        path.write_bytes(path.read_bytes()[:500])
    assert toy.factor_of(toy.generate(tmp_path / "other")) == 1


def test_a_cache_that_cannot_be_written_stops_nothing(tmp_path, empty_cache, commands):
    empty_cache.write_text("a file where the folder should be")
    assert toy.factor_of(toy.generate(tmp_path, 2)) == 2
    commands.clear()
    assert toy.factor_of(toy.generate(tmp_path, 2)) == 2
    assert commands == []


def test_a_build_trims_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2**20)
    cache.store(old := "0" * 64, bytes(2**20))
    assert cache.fetch(old)
    toy.generate(tmp_path)
    assert cache.fetch(old) is None


def test_the_entries_used_longest_ago_make_room_and_other_files_stay(empty_cache, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2500)
    keys = [digit * 64 for digit in "0123"]
    for age, key in enumerate(keys):
        cache.store(key, bytes(1000))
        os.utime(empty_cache / f"{key}.entry", (age, age))
    (empty_cache / "mine.so").write_bytes(bytes(5000))
    cache.fetch(keys[0])
    cache.trim()
    assert [cache.fetch(key) is not None for key in keys] == [True, False, False, True]
    assert (empty_cache / "mine.so").exists()
