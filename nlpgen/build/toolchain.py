"""Chooses the flags for a recipe, from what the compiler at hand understands."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from nlpgen._codegen.flags import ARITHMETIC, IEEE_ARITHMETIC, OPTIMISATION, SEPARATE_SECTIONS, lane_flags
from nlpgen._codegen.sources import Unit
from nlpgen.build import cpu
from nlpgen.build.compiler import Compiler
from nlpgen.build.manifest import Recipe
from nlpgen.errors import BuildError

_WISHED = ("-fvisibility=hidden", *ARITHMETIC)
_NATIVE = ("-march=native", "-mcpu=native")
_PRINT_MACROS = ("-dM", "-E", "-x", "c", "-")


@dataclass(frozen=True)
class Toolchain:
    compiler: Compiler
    recipe: Recipe
    common_flags: tuple[str, ...]
    last_flags: tuple[str, ...]
    is_gcc: bool
    version: str
    cpu_features: tuple[str, ...]

    def compile_flags(self, unit: Unit | None = None) -> list[str]:
        """The user's flags come late, so that they win over all but the need for IEEE arithmetic."""
        level = [OPTIMISATION[self.recipe.optlevel]]
        if unit is not None and unit.straight_line:
            # gcc fuses multiplications and additions only under this flag, which -O1 lacks.
            level = ["-O1", "-fexpensive-optimizations"] if self.is_gcc else ["-O1"]
        users = unit is not None and unit.users
        dialect = ["-std=gnu11"] if users else []  # for M_PI and the like
        own = [*self.common_flags, *dialect, *level, *lane_flags(self.recipe.lanes)]
        # include/ is searched last, or the header of a solver named math would hide the system's <math.h>.
        includes = ["-idirafter", "include"] if users else []
        return [*own, *self.recipe.flags, *self.last_flags, *includes]

    def link_flags(self) -> list[str]:
        # A missing function should fail the build, but a sanitizer's functions are only found at loading.
        sanitized = any(
            flag.startswith("-fsanitize") for flag in (*self.compiler.command, *self.recipe.flags)
        )
        complete = ["-Wl,--no-undefined"] if sys.platform == "linux" and not sanitized else []
        libraries = ["-lm", "-pthread"] if self.recipe.threads else ["-lm"]
        return ["-shared", *complete, *linked_arguments(self.recipe), *self.compile_flags(), *libraries]


def linked_arguments(recipe: Recipe) -> list[str]:
    # Without -Bsymbolic, a user's function such as `step` would be replaced by its namesake in libc.
    arguments = ["-Wl,-Bsymbolic"] if recipe.linked and sys.platform == "linux" else []
    for path in map(Path, recipe.linked):
        where = ["-Xlinker", "-rpath", "-Xlinker", str(path.parent)]
        arguments += [str(path), *where] if path.is_absolute() else [f"./{path}"]
    return arguments


def probe(compiler: Compiler, recipe: Recipe, scratch: Path, cross: bool = False) -> Toolchain:
    def understood(flags: Sequence[str]) -> bool:
        target = recipe.flags if cross else ()
        return compiler.attempt(["-Werror", *target, *flags, *_PRINT_MACROS], scratch).returncode == 0

    given = (*compiler.command[1:], *recipe.flags)
    flags = ["-std=c99", *SEPARATE_SECTIONS] if cross else ["-std=c99", "-fPIC"]
    wished = (*_WISHED, *IEEE_ARITHMETIC)
    known = wished if understood(wished) else [flag for flag in wished if understood([flag])]
    flags += [flag for flag in _WISHED if flag in known]
    last_flags = tuple(flag for flag in IEEE_ARITHMETIC if flag in known)
    if not cross and not any(flag.startswith(("-march=", "-mcpu=")) for flag in given):
        flags += next(([flag] for flag in _NATIVE if understood([flag])), [])
    if understood(["-Qunused-arguments"]):  # clang objects to the linker's flags when it only compiles
        flags.append("-Qunused-arguments")

    printed = compiler.run("run with the flags given", [*flags, *recipe.flags, *_PRINT_MACROS], scratch)
    definitions = (line.removeprefix("#define ").partition(" ") for line in printed.splitlines())
    macros = {name: value for name, _, value in definitions}
    if macros.get("__FINITE_MATH_ONLY__", "0") != "0":
        raise BuildError(
            "The compiler flags assume that no number is NaN or infinite, but the solver relies on both. "
            "Remove -ffast-math, -Ofast and -ffinite-math-only."
        )

    if cross:
        flags += ["-fPIC"] if "__unix__" in macros or "__APPLE__" in macros else ["-DNLPGEN_NO_THREADS"]

    features = cpu.host().needed_for(macros)
    if not any(flag.startswith("-m") for flag in given):
        features &= cpu.host().features  # it was built for this processor, whatever the kernel lists
    is_gcc = "__GNUC__" in macros and "__clang__" not in macros
    version = ("gcc " if is_gcc else "") + macros.get("__VERSION__", "unknown").strip('"')
    return Toolchain(compiler, recipe, tuple(flags), last_flags, is_gcc, version, tuple(sorted(features)))
