"""Turns sources into libraries, in a scratch folder, through the cache."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from nlpgen.build import cache, cpu
from nlpgen.build.compiler import Compiler
from nlpgen.build.joining import joined
from nlpgen.build.manifest import Binary, Recipe
from nlpgen.build.toolchain import Toolchain, probe
from nlpgen.emit.sources import Unit
from nlpgen.errors import BuildError
from nlpgen.hashing import hash_bytes, hash_files, hash_values
from nlpgen.signature import as_json

# Raise it when the same recipe comes to mean other flags, or an entry of the cache changes its layout.
_REVISION = 2

_ODD = re.compile(r"\W", re.ASCII)
_INCLUDED = re.compile(rb'#\s*include\s*"(?:[^"\n]*/)?([^"/\n]+)"')


def build_hash(sources: Mapping[str, bytes], recipe: Recipe, compiler: Compiler) -> str:
    return hash_values(_machine(compiler), hash_files(sources), as_json(recipe))


def compile_libraries(
    sources: Mapping[str, bytes], recipe: Recipe, compiler: Compiler
) -> tuple[bytes, bytes, Binary]:
    """The shared library and the static one, from the same objects."""
    key = build_hash(sources, recipe, compiler)
    archive_key = hash_values(key, "archive")
    if (entry := cache.fetch(key)) and (archive := cache.fetch(archive_key)):
        header, _, library = entry.partition(b"\n")
        version, features, flags = json.loads(header)
    else:
        with _scratch(sources) as scratch:
            toolchain = probe(compiler, recipe, scratch)
            objects = _compile_units(sources, toolchain, scratch)
            compiler.run("link the solver", [*objects, "-o", "solver.so", *toolchain.link_flags()], scratch)
            library = (scratch / "solver.so").read_bytes()
            archive = compiler.archive(
                [*objects, *(path for path in recipe.linked if path.endswith(".o"))], scratch
            )
        version, features, flags = toolchain.version, toolchain.cpu_features, toolchain.compile_flags()
        cache.store(key, json.dumps([version, features, flags]).encode() + b"\n" + library)
        cache.store(archive_key, archive)
        cache.trim()
    binary = Binary(hash_bytes(library), key, cpu.host().platform, tuple(features), version, tuple(flags))
    return library, archive, binary


def cross_compile(
    sources: Mapping[str, bytes], recipe: Recipe, compiler: Compiler, flags: tuple[str, ...]
) -> bytes:
    """A static library for another machine."""
    recipe = replace(recipe, units=tuple(unit for unit in recipe.units if not unit.for_python), flags=flags)
    key = hash_values(build_hash(sources, recipe, compiler), "target")
    if not (archive := cache.fetch(key)):
        with _scratch(sources) as scratch:
            objects = _compile_units(sources, probe(compiler, recipe, scratch, cross=True), scratch)
            archive = compiler.archive(objects, scratch)
        cache.store(key, archive)
    return archive


def compile_program(files: Mapping[str, bytes], arguments: Sequence[str], compiler: Compiler) -> bytes:
    key = hash_values(_machine(compiler), hash_files(files), arguments)
    if not (program := cache.fetch(key)):
        with _scratch(files) as scratch:
            compiler.run("build the program", [*arguments, "-o", "program"], scratch)
            program = (scratch / "program").read_bytes()
        cache.store(key, program)
    return program


def _machine(compiler: Compiler) -> list[object]:
    host = cpu.host()
    return [_REVISION, compiler.fingerprint(), host.platform, host.model, sorted(host.features)]


@contextmanager
def _scratch(files: Mapping[str, bytes]) -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="nlpgen-", ignore_cleanup_errors=True) as name:
            for path, data in files.items():
                Path(name, path).parent.mkdir(parents=True, exist_ok=True)
                Path(name, path).write_bytes(data)
            yield Path(name)
    except OSError as error:
        raise BuildError(f"The solver could not be compiled in a temporary folder: {error}") from error


def _compile_units(sources: Mapping[str, bytes], toolchain: Toolchain, scratch: Path) -> list[str]:
    units = toolchain.recipe.units
    shared = hash_values(_machine(toolchain.compiler), hash_files(_includable(sources, toolchain.recipe)))
    if toolchain.recipe.optlevel == 0:
        files, fewer = joined(sources, units)
        for path, text in files.items():
            (scratch / path).write_bytes(text)
        with suppress(BuildError):  # two files may share a private name; and a true error shows best alone
            return _compile_each({**sources, **files}, fewer, shared, toolchain, scratch)
    return _compile_each(sources, units, shared, toolchain, scratch)


def _compile_each(
    sources: Mapping[str, bytes], units: Sequence[Unit], shared: str, toolchain: Toolchain, scratch: Path
) -> list[str]:
    """Objects are cached too: a new weight in the cost changes one unit and leaves the algorithms alone."""
    objects = [
        f"unit{number}_{re.sub(_ODD, '_', Path(unit.path).stem)}.o" for number, unit in enumerate(units)
    ]

    def make(number: int) -> None:
        path, flags, target = units[number].path, toolchain.compile_flags(units[number]), objects[number]
        key = hash_values(shared, path, hash_bytes(sources[path]), flags)
        if cached := cache.fetch(key):
            (scratch / target).write_bytes(cached)
        else:
            toolchain.compiler.run(f"compile {path}", [*flags, "-c", f"./{path}", "-o", target], scratch)
            cache.store(key, (scratch / target).read_bytes())

    pool = ThreadPoolExecutor(cpu.processors())
    try:
        for done in as_completed([pool.submit(make, number) for number in range(len(units))]):
            done.result()
    finally:
        pool.shutdown(cancel_futures=True)
    return objects


def _includable(sources: Mapping[str, bytes], recipe: Recipe) -> dict[str, bytes]:
    """Every file but the units that no file includes."""
    included = {name for data in sources.values() for name in _INCLUDED.findall(data)}
    alone = {unit.path for unit in recipe.units if PurePosixPath(unit.path).name.encode() not in included}
    return {path: data for path, data in sources.items() if path not in alone}
