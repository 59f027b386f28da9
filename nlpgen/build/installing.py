"""From sources to a solver folder. The folder is not touched until the library has been built."""

from __future__ import annotations

from pathlib import Path

from nlpgen.build.bundle import Bundle, build_bundle, content_hash
from nlpgen.build.compiler import find_compiler
from nlpgen.build.compiling import build_hash
from nlpgen.build.folder import SolverFolder
from nlpgen.build.manifest import Manifest, Recipe, library_path
from nlpgen.emit.sources import SolverSources
from nlpgen.errors import BuildError, FolderError
from nlpgen.freeze.settings import BuildSettings


def install(sources: SolverSources, build: BuildSettings, parent: Path) -> Path:
    """Writes the folder parent/<name>, and returns it. Raises BuildError."""
    install_bundle(sources, build, parent)
    return parent / sources.signature.name


def install_bundle(sources: SolverSources, build: BuildSettings, parent: Path) -> Bundle:
    """As `install`, but returns what was written: another process may replace the folder at any time."""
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
    files = {path: data.encode() if isinstance(data, str) else data for path, data in sources.files.items()}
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
    if present and present.manifest.content_hash == identity and _is_current(present, files):
        bundle = Bundle(present.manifest, files | {library_path(signature.name): present.library})
        if bundle == present and not folder.is_half_updated():
            return bundle
    else:
        bundle = build_bundle(signature, files, recipe, find_compiler())

    with folder.locked():
        check_overwrite(folder.manifest())
        folder.write(bundle)
    return bundle


def _is_current(present: Bundle, sources: dict[str, bytes]) -> bool:
    """Whether building again could give nothing better than the library that is there."""
    if present.obstacle():
        return False
    try:
        compiler = find_compiler()
    except BuildError:
        return True
    return present.manifest.binary.build_hash == build_hash(sources, present.manifest.recipe, compiler)
