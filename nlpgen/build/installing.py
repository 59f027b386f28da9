"""From sources to a solver folder. The folder is not touched until the library has been built."""

from __future__ import annotations

from pathlib import Path

from nlpgen._codegen.sources import SolverSources, as_bytes
from nlpgen._core.settings import BuildSettings
from nlpgen.build.bundle import Bundle, build_bundle, content_hash
from nlpgen.build.compiler import find_compiler, find_cross_compiler
from nlpgen.build.compiling import build_hash, cross_compile
from nlpgen.build.dependencies import are_unchanged
from nlpgen.build.edits import warn_of_copies
from nlpgen.build.folder import SolverFolder
from nlpgen.build.manifest import Manifest, Recipe, target_archive_path
from nlpgen.errors import BuildError, FolderError


def install_bundle(sources: SolverSources, build: BuildSettings, parent: Path) -> Bundle:
    """Writes the folder parent/<name>. Returns what it wrote, as another process may replace that at once."""
    name = sources.signature.name
    if not (name.isascii() and name.isidentifier()):
        raise BuildError(f"The solver's name {name!r} is no C identifier.")
    folder = SolverFolder(parent / name)
    try:
        return _install(sources, build, folder)
    except FolderError as error:
        raise BuildError(f"{error} Move the folder away, or give the solver another name.") from error
    except OSError as error:
        raise BuildError(f"The solver could not be written to {folder.path}: {error}") from error


def _install(sources: SolverSources, build: BuildSettings, folder: SolverFolder) -> Bundle:
    signature = sources.signature
    files, extras = as_bytes(sources.files), as_bytes(sources.extras)
    recipe = Recipe(sources.units, build.optlevel, build.lanes, build.flags, sources.linked, sources.threads)
    identity = content_hash(signature, files, recipe)

    def check_overwrite(present: Manifest | None) -> None:
        if not build.overwrite and present is not None and present.content_hash != identity:
            raise BuildError(
                f"{folder.path} holds a different solver, and options.overwrite is 0. "
                "Set it to 1, or give the solver another name."
            )

    present = folder.read() if folder.manifest() else None
    check_overwrite(present.manifest if present else None)
    if build.target or build.target_compiler:
        compiler = find_cross_compiler(build.target, build.target_compiler)
        archive = cross_compile(files, recipe, compiler, build.target_flags)
        extras[target_archive_path(signature.name)] = archive
    if present and present.manifest.content_hash == identity and _is_current(present, files, build):
        libraries = present.manifest.library_path, present.manifest.archive_path
        built = {path: present.files[path] for path in libraries}
        bundle = Bundle(present.manifest, files | built).with_extras(extras)
        if bundle == present and not folder.is_half_updated():
            return bundle
    else:
        bundle = build_bundle(signature, files, extras, recipe, find_compiler(build.compiler))

    with folder.locked():
        check_overwrite(folder.manifest())
        copies = folder.write(bundle, [*sources.origins, *bundle.manifest.binary.dependencies])
    warn_of_copies(copies)
    return bundle


def _is_current(present: Bundle, sources: dict[str, bytes], build: BuildSettings) -> bool:
    """Whether building again could give nothing better than the library that is there."""
    if present.obstacle() or present.manifest.archive_path not in present.files:
        return False
    binary = present.manifest.binary
    try:
        compiler = find_compiler(build.compiler)
    except BuildError:  # a machine without a compiler lacks the system's headers too
        here = {path: known for path, known in binary.dependencies.items() if Path(path).exists()}
        return not build.compiler and are_unchanged(here)
    is_same_build = binary.build_hash == build_hash(sources, present.manifest.recipe, compiler)
    return is_same_build and are_unchanged(binary.dependencies)
