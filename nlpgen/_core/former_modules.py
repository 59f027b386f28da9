"""Keeps the former paths of moved modules importable, because pickles and programs name them."""

from __future__ import annotations

from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each path of a release, and the module that holds its contents now. Its package needs an entry too.
MOVED = {
    "nlpgen.flat": "nlpgen._general",
    "nlpgen.flat.quadratic_program": "nlpgen._general.quadratic_program",
    "nlpgen.general": "nlpgen._general",
    "nlpgen.general.description": "nlpgen._general.description",
    "nlpgen.general.game": "nlpgen._general.game",
    "nlpgen.general.membership": "nlpgen._general.membership",
    "nlpgen.general.problem": "nlpgen._general.problem",
    "nlpgen.general.tensor": "nlpgen._general.tensor",
    "nlpgen.matrices": "nlpgen._core.matrices",
    "nlpgen.schemes": "nlpgen._core.schemes",
    "nlpgen.signature": "nlpgen._core.signature",
}
_RENAMED = {"StageRun": "StageRange"}


class FormerModules:
    """An import hook. It makes a module at a former path, which looks its names up in the present one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Asks for a plain module."""

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(MOVED[module.__name__])
        vars(module)["__getattr__"] = lambda name: getattr(present, _RENAMED.get(name) or name)
