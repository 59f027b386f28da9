"""Turns sources into libraries, in a scratch folder, through the cache."""

from __future__ import annotations

import json
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from nlpgen._codegen.sources import Unit
from nlpgen._core.hashing import hash_bytes, hash_files, hash_values
from nlpgen._core.signature import as_json
from nlpgen.build import cache, cpu
from nlpgen.build.compiler import Compiler
from nlpgen.build.dependencies import (
    SEARCH_VARIABLES,
    Dependencies,
    are_unchanged,
    as_read,
    included_headers,
    named_files,
    searched_libraries,
)
from nlpgen.build.manifest import Binary, Recipe
from nlpgen.build.toolchain import Toolchain, probe
from nlpgen.build.unity import joined
from nlpgen.errors import BuildError

Files = Mapping[str, bytes]  # the content of each file, by its path in the solver's folder

# Raise it when the same recipe comes to mean other flags, or an entry of the cache changes its layout.
_REVISION = 3

_NOT_IN_NAMES = re.compile(r"\W", re.ASCII)
_INCLUDED = re.compile(rb'#\s*include\s*"(?:[^"\n]*/)?([^"/\n]+)"')


def build_hash(sources: Files, recipe: Recipe, compiler: Compiler) -> str:
    return hash_values(_machine(compiler), hash_files(sources), as_json(recipe))


class _Product(NamedTuple):
    data: bytes
    dependencies: Dependencies


def _cached(key: str, make: Callable[[], tuple[bytes, set[str]]]) -> _Product:
    """`make` returns the data, and the paths of the files outside the sources that it has read."""
    if entry := cache.fetch(key):
        header, _, data = entry.partition(b"\n")
        if are_unchanged(dependencies := json.loads(header)):
            return _Product(data, dependencies)
    began = time.time_ns()
    data, paths = make()
    dependencies = as_read(paths, began)
    cache.store(key, json.dumps(dependencies).encode() + b"\n" + data)
    return _Product(data, dependencies)


def compile_libraries(sources: Files, recipe: Recipe, compiler: Compiler) -> tuple[bytes, bytes, Binary]:
    """The shared library and the static one, from the same objects."""

    def make() -> tuple[bytes, set[str]]:
        with _scratch(sources) as scratch:
            toolchain = probe(compiler, recipe, scratch)
            objects, read = _compile_units(sources, toolchain, scratch)
            compiler.run("link the solver", [*objects, "-o", "solver.so", *toolchain.link_flags()], scratch)
            read |= _linked_files([*recipe.flags, *recipe.linked], compiler, scratch)
            library = (scratch / "solver.so").read_bytes()
            archive = compiler.archive(
                [*objects, *(path for path in recipe.linked if path.endswith(".o"))], scratch
            )
        cache.trim()
        facts = toolchain.version, toolchain.cpu_features, toolchain.compile_flags(), len(library)
        return json.dumps(facts).encode() + b"\n" + library + archive, read

    key = build_hash(sources, recipe, compiler)
    entry, dependencies = _cached(key, make)
    header, _, both = entry.partition(b"\n")
    version, features, flags, length = json.loads(header)
    library, platform = both[:length], cpu.host().platform
    binary = Binary(hash_bytes(library), key, platform, tuple(features), version, tuple(flags), dependencies)
    return library, both[length:], binary


def cross_compile(sources: Files, recipe: Recipe, compiler: Compiler, flags: tuple[str, ...]) -> bytes:
    """A static library for another machine."""
    recipe = replace(recipe, units=tuple(unit for unit in recipe.units if not unit.for_python), flags=flags)

    def make() -> tuple[bytes, set[str]]:
        with _scratch(sources) as scratch:
            objects, read = _compile_units(sources, probe(compiler, recipe, scratch, cross=True), scratch)
            return compiler.archive(objects, scratch), read

    return _cached(hash_values(build_hash(sources, recipe, compiler), "target"), make).data


def compile_program(files: Files, arguments: Sequence[str], compiler: Compiler) -> bytes:
    def make() -> tuple[bytes, set[str]]:
        with _scratch(files) as scratch:
            compiler.run("build the program", [*arguments, "-o", "program"], scratch)
            return (scratch / "program").read_bytes(), _linked_files(arguments, compiler, scratch)

    return _cached(hash_values(_machine(compiler), hash_files(files), arguments), make).data


def _linked_files(flags: Sequence[str], compiler: Compiler, scratch: Path) -> set[str]:
    words = [*compiler.command[1:], *flags]
    return named_files(words) | searched_libraries(words, compiler, scratch)


def _machine(compiler: Compiler) -> list[object]:
    host, searched = cpu.host(), [os.environ.get(name) for name in SEARCH_VARIABLES]
    return [_REVISION, compiler.fingerprint(), searched, host.platform, host.model, sorted(host.features)]


@contextmanager
def _scratch(files: Files) -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="nlpgen-", ignore_cleanup_errors=True) as name:
            for path, data in files.items():
                Path(name, path).parent.mkdir(parents=True, exist_ok=True)
                Path(name, path).write_bytes(data)
            yield Path(name)
    except OSError as error:
        raise BuildError(f"The solver could not be compiled in a temporary folder: {error}") from error


def _compile_units(sources: Files, toolchain: Toolchain, scratch: Path) -> tuple[list[str], set[str]]:
    """The objects, and the files outside the sources that they depend on."""
    units = toolchain.recipe.units
    shared = hash_values(_machine(toolchain.compiler), hash_files(_includable(sources, toolchain.recipe)))
    if toolchain.recipe.optlevel == 0:
        files, fewer = joined(sources, units)
        for path, text in files.items():
            (scratch / path).write_bytes(text)
        with suppress(BuildError):  # Joined files may clash in a static name. Then each is compiled alone.
            return _compile_each({**sources, **files}, fewer, shared, toolchain, scratch)
    return _compile_each(sources, units, shared, toolchain, scratch)


def _compile_each(
    sources: Files, units: Sequence[Unit], shared: str, toolchain: Toolchain, scratch: Path
) -> tuple[list[str], set[str]]:
    """Objects are cached too: a new weight in the cost changes one unit and leaves the algorithms alone."""
    objects = [
        f"unit{number}_{_NOT_IN_NAMES.sub('_', Path(unit.path).stem)}.o" for number, unit in enumerate(units)
    ]

    given = [*toolchain.compiler.command[1:], *toolchain.recipe.flags]
    response_files = named_files([flag for flag in given if flag.startswith("@")])

    def place(unit: Unit, target: str) -> Dependencies:
        flags, rule = toolchain.compile_flags(unit), scratch / f"{target}.d"
        # The user's own headers may lie among the system's, which -MMD leaves out.
        listing = ["-MD" if unit.users else "-MMD", "-MF", rule.name]

        def make() -> tuple[bytes, set[str]]:
            arguments = [*flags, *listing, "-c", f"./{unit.path}", "-o", target]
            toolchain.compiler.run(f"compile {unit.path}", arguments, scratch)
            headers = included_headers(os.fsdecode(rule.read_bytes()), scratch)
            return (scratch / target).read_bytes(), headers | response_files

        product = _cached(hash_values(shared, unit.path, hash_bytes(sources[unit.path]), flags), make)
        (scratch / target).write_bytes(product.data)
        return product.dependencies

    pool = ThreadPoolExecutor(cpu.processors())
    try:
        tasks = [pool.submit(place, *pair) for pair in zip(units, objects, strict=True)]
        return objects, {path for done in as_completed(tasks) for path in done.result()}
    finally:
        pool.shutdown(cancel_futures=True)


def _includable(sources: Files, recipe: Recipe) -> dict[str, bytes]:
    """Every file but the units that no file includes."""
    included = {name for data in sources.values() for name in _INCLUDED.findall(data)}
    alone = {unit.path for unit in recipe.units if PurePosixPath(unit.path).name.encode() not in included}
    return {path: data for path, data in sources.items() if path not in alone}
