"""Turns sources into a shared library, in a scratch folder, through the cache."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path, PurePosixPath

from nlpgen.build import cache, cpu
from nlpgen.build.compiler import Compiler
from nlpgen.build.hashing import hash_bytes, hash_files, hash_values
from nlpgen.build.manifest import Binary, Recipe, as_json
from nlpgen.build.toolchain import Toolchain, probe
from nlpgen.errors import BuildError

# Raise it when the same recipe comes to mean other flags, or an entry of the cache changes its layout.
_REVISION = 1

_INCLUDED = re.compile(rb'#\s*include\s*"(?:[^"\n]*/)?([^"/\n]+)"')


def build_hash(sources: Mapping[str, bytes], recipe: Recipe, compiler: Compiler) -> str:
    return hash_values(_machine(compiler), hash_files(sources), as_json(recipe))


def compile_library(sources: Mapping[str, bytes], recipe: Recipe, compiler: Compiler) -> tuple[bytes, Binary]:
    key = build_hash(sources, recipe, compiler)
    if entry := cache.fetch(key):
        header, _, library = entry.partition(b"\n")
        version, features, flags = json.loads(header)
    else:
        library, toolchain = _compile_in_scratch(sources, recipe, compiler)
        version, features, flags = toolchain.version, toolchain.cpu_features, toolchain.compile_flags()
        cache.store(key, json.dumps([version, features, flags]).encode() + b"\n" + library)
        cache.trim()
    return library, Binary(
        hash_bytes(library), key, cpu.host().platform, tuple(features), version, tuple(flags)
    )


def _machine(compiler: Compiler) -> list[object]:
    host = cpu.host()
    return [_REVISION, compiler.fingerprint(), host.platform, host.model, sorted(host.features)]


def _compile_in_scratch(
    sources: Mapping[str, bytes], recipe: Recipe, compiler: Compiler
) -> tuple[bytes, Toolchain]:
    try:
        with tempfile.TemporaryDirectory(prefix="nlpgen-", ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            for path, data in sources.items():
                (scratch / path).parent.mkdir(parents=True, exist_ok=True)
                (scratch / path).write_bytes(data)
            toolchain = probe(compiler, recipe, scratch)
            objects = _compile_units(sources, toolchain, scratch)
            compiler.run("link the solver", [*objects, "-o", "solver.so", *toolchain.link_flags()], scratch)
            return (scratch / "solver.so").read_bytes(), toolchain
    except OSError as error:
        raise BuildError(f"The solver could not be compiled in a temporary folder: {error}") from error


def _compile_units(sources: Mapping[str, bytes], toolchain: Toolchain, scratch: Path) -> list[str]:
    """Objects are cached too: a new weight in the cost changes one unit and leaves the algorithms alone."""
    units = toolchain.recipe.units
    shared = hash_values(_machine(toolchain.compiler), hash_files(_includable(sources, toolchain.recipe)))
    objects = [f"unit{number}.o" for number in range(len(units))]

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
