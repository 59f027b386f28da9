"""A whole solver in memory: what a folder stores, a loaded solver keeps, and a pickle carries."""

from __future__ import annotations

from dataclasses import dataclass, replace

from nlpgen._core.hashing import hash_bytes, hash_files, hash_values
from nlpgen._core.signature import Signature, as_json
from nlpgen.build import cpu
from nlpgen.build.compiler import Compiler, find_compiler
from nlpgen.build.compiling import Files, compile_libraries
from nlpgen.build.manifest import Manifest, Recipe
from nlpgen.errors import BuildError


@dataclass(frozen=True)
class Bundle:
    manifest: Manifest
    files: Files  # those of the manifest's files that exist

    @property
    def library(self) -> bytes:
        return self.files[self.manifest.library_path]

    def obstacle(self) -> str | None:
        """Why the library must not be run on this machine, if there is a reason."""
        binary, host = self.manifest.binary, cpu.host()
        if self.manifest.library_path not in self.files:
            return "its library is missing"
        if binary.sha256 and binary.sha256 != hash_bytes(self.library):
            return "its library is not the one that was built"
        if binary.platform != host.platform:
            return f"it was built for {binary.platform or 'an unknown platform'}, and this is {host.platform}"
        if lacking := sorted(set(binary.cpu_features) - host.features):
            return f"it was built for a processor with {', '.join(lacking)}"
        return None

    def rebuilt(self) -> Bundle:
        manifest = self.manifest
        needed = {*manifest.files, *(unit.path for unit in manifest.recipe.units)}
        needed -= {*manifest.libraries, *manifest.extras}
        if missing := sorted(needed - self.files.keys()):
            raise BuildError(f"{len(missing)} of its source files are missing, such as {missing[0]}.")
        if not manifest.recipe.units:
            raise BuildError("Its manifest names no source files.")
        sources = {path: self.files[path] for path in needed}
        extras = {path: self.files[path] for path in manifest.extras if path in self.files}
        return build_bundle(manifest.signature, sources, extras, manifest.recipe, find_compiler())

    def with_extras(self, extras: Files) -> Bundle:
        """Adds the files that the libraries are not built from, and lists all files in the manifest."""
        files = {**self.files, **extras}
        return Bundle(replace(self.manifest, files=tuple(sorted(files)), extras=tuple(sorted(extras))), files)


def content_hash(signature: Signature, sources: Files, recipe: Recipe) -> str:
    return hash_values(as_json(signature), hash_files(sources), as_json(recipe))


def build_bundle(
    signature: Signature, sources: Files, extras: Files, recipe: Recipe, compiler: Compiler
) -> Bundle:
    library, archive, binary = compile_libraries(sources, recipe, compiler)
    manifest = Manifest(signature, recipe, binary, content_hash(signature, sources, recipe), files=())
    files = {**sources, manifest.library_path: library, manifest.archive_path: archive}
    return Bundle(manifest, files).with_extras(extras)
