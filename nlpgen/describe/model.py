"""The attributes of a stage-wise model."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nlpgen._core.notices import nearest, warn
from nlpgen.describe import kinds
from nlpgen.describe.conversion import whole_number
from nlpgen.describe.external import CFunction, ExternalFunctions, c_function, file_paths
from nlpgen.describe.rule_list import rule_list
from nlpgen.describe.staged import Staged
from nlpgen.describe.views import plain, record_of, view_of
from nlpgen.errors import ModelError

if TYPE_CHECKING:  # Editors read the attributes from a stub, which is generated from the tables below.
    from nlpgen.describe._model_attributes import ModelAttributes
else:
    ModelAttributes = object


@dataclass(frozen=True)
class Attribute:
    kind: kinds.Kind
    meaning: str
    last: str | None = None  # the attribute that overrides its last entry
    transition: bool = False  # it has N-1 entries, each leading from a stage to the next

    def length(self, horizon: int) -> int:
        return horizon - 1 if self.transition else horizon


# The attributes that may differ by stage.
ATTRIBUTES = {
    "nvar": Attribute(kinds.COUNT, "The length of z, a stage's variables.", "nvarN"),
    "npar": Attribute(kinds.COUNT, "The length of p, a stage's parameters.", "nparN"),
    "nh": Attribute(kinds.COUNT, "The number of rows of `ineq`. Unset, it is what that returns.", "nhN"),
    "neq": Attribute(kinds.COUNT, "The number of rows of the dynamics.", transition=True),
    "objective": Attribute(kinds.FUNCTION, "The cost, a function of (z) or (z, p).", "objectiveN"),
    "LSobjective": Attribute(kinds.FUNCTION, "Residuals r(z) or r(z, p), which cost r'r/2.", "LSobjectiveN"),
    "ineq": Attribute(kinds.FUNCTION, "h(z) or h(z, p), which must lie between hl and hu.", "ineqN"),
    "eq": Attribute(kinds.FUNCTION, "The dynamics: E z_next = eq(z) or eq(z, p).", transition=True),
    "continuous_dynamics": Attribute(kinds.FUNCTION, "dx/dt = f(x, u) or f(x, u, p).", transition=True),
    "dobjective": Attribute(kinds.FUNCTION, "Your own gradient of `objective`.", "dobjectiveN"),
    "dineq": Attribute(kinds.FUNCTION, "Your own Jacobian of `ineq`.", "dineqN"),
    "deq": Attribute(kinds.FUNCTION, "Your own Jacobian of `eq`.", transition=True),
    "E": Attribute(kinds.MATRIX, "The matrix in E z_next = eq(z, p), often [0 I].", "EN", transition=True),
    "lb": Attribute(kinds.BOUNDS, "The lower bounds on z.", "lbN"),
    "ub": Attribute(kinds.BOUNDS, "The upper bounds on z.", "ubN"),
    "hl": Attribute(kinds.BOUNDS, "The lower bounds on `ineq`.", "hlN"),
    "hu": Attribute(kinds.BOUNDS, "The upper bounds on `ineq`.", "huN"),
    "scale": Attribute(kinds.SCALES, "The typical sizes of z. NaN lets the solver choose.", "scaleN"),
    "lbidx": Attribute(kinds.INDICES, "The entries of z whose lower bounds `solve` takes."),
    "ubidx": Attribute(kinds.INDICES, "The entries of z whose upper bounds `solve` takes."),
    "hlidx": Attribute(kinds.INDICES, "The rows of `ineq` whose lower bounds `solve` takes."),
    "huidx": Attribute(kinds.INDICES, "The rows of `ineq` whose upper bounds `solve` takes."),
    "intidx": Attribute(kinds.INDICES, "The entries of z that are integers."),
    "soft_bounds": Attribute(kinds.SOFT, "The entries of z that may pass their bounds, at a price."),
    "soft_ineq": Attribute(kinds.SOFT, "The rows of `ineq` that may pass their bounds, at a price."),
}
# The attributes of the whole model: their values while they are unset, and their meanings.
WHOLE_MODEL = {
    "N": (None, "The number of stages."),
    "xinitidx": ((), "The entries of the first stage's z that `solve` fixes to xinit."),
    "xfinalidx": ((), "The entries of the last stage's z that `solve` fixes to xfinal."),
    "bfgs_init": (None, "The first BFGS matrix, as with the option `nlp.bfgs_init`."),
    "extfuncs": (None, "The C files of single functions: its `objective`, `dynamics` and `inequalities`."),
    "minlpPostRounding": (None, "C text or a C file that changes rounded integers. See docs/integers.md."),
    "minlpPostBranching": (None, "A list of C texts or files that tighten the bounds after a branching."),
}
_OVERRIDES = {attribute.last: attribute.kind for attribute in ATTRIBUTES.values() if attribute.last}
_RUN_TIME_DATA = ("xinit", "xfinal")
_KNOWN = (*ATTRIBUTES, *_OVERRIDES, *WHOLE_MODEL)
_MISSPELLING_LIKENESS = 0.75  # It catches two swapped letters in four, and lets nx, nu and dt pass.


class ModelDescription(ModelAttributes):
    """Holds what a program assigns. Only types are checked here: sizes wait until all is known."""

    needs_main_callback = False
    must_be_convex = False
    _main_callback: CFunction | None = None
    _auxiliary: tuple[Path, ...] = ()

    def __init__(self, N: int | None = None) -> None:
        self._records = {name: Staged(name, attribute.kind) for name, attribute in ATTRIBUTES.items()}
        self._overrides: dict[str, Any] = {}
        self.N, self.extfuncs, self.minlpPostBranching = N, None, None

    def set_main_callback(self, path: Any, function: str | None = None) -> None:
        """Take all functions of the model from one C function. docs/c-functions.md gives its signature.

        Args:
            path: The source, object or library that has the function.
            function: The function's name. The default is the file's name without its suffix.
        """
        self._main_callback = c_function("the main callback", path, function)

    def add_auxiliary(self, *files: Any) -> None:
        """Compile or link further files, which the model's C functions need.

        Args:
            *files: The paths of sources, objects or libraries, or lists of paths.
        """
        self._auxiliary += file_paths("A file of add_auxiliary", files)

    def __getattr__(self, name: str) -> Any:
        if name in ATTRIBUTES:
            length = None if self.N is None else ATTRIBUTES[name].length(self.N)
            return view_of(self._records[name], length)
        if name in _OVERRIDES:
            return self._overrides.get(name)
        if name in WHOLE_MODEL:
            return WHOLE_MODEL[name][0]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}", name=name, obj=self)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ATTRIBUTES:
            self._records[name] = _new_record(name, value)
        elif name in _OVERRIDES:
            self._override(name, value)
        elif name == "extfuncs":
            self._set_external_functions(value)
        elif name == "minlpPostBranching":
            super().__setattr__(name, rule_list(value))
        elif name in _RUN_TIME_DATA:
            raise ModelError(
                f"model.{name} cannot be set: its value is data of each solve. Name the variables in "
                f'model.{name}idx, and pass the values as solver.solve({{"{name}": ...}}).'
            )
        elif name == "N" and value is not None:
            super().__setattr__(name, whole_number("model.N", value, least=1))
        else:
            self._warn_if_misspelt(name)
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if name in ATTRIBUTES or name in _OVERRIDES:
            setattr(self, name, None)
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        return list({*super().__dir__(), *_KNOWN})

    def __setstate__(self, state: Any) -> None:
        """A pickle lacks the records of attributes that came after its release."""
        attributes, slots = state if isinstance(state, tuple) else (state, {})  # a subclass may have slots
        self.__dict__.update(attributes)
        for name, value in slots.items():
            object.__setattr__(self, name, value)
        for name in ATTRIBUTES.keys() - self._records.keys():
            self._records[name] = Staged(name, ATTRIBUTES[name].kind)

    def __copy__(self) -> ModelDescription:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        twin._records = {name: record.copy(name) for name, record in self._records.items()}
        twin._overrides = dict(self._overrides)
        twin.extfuncs, twin.minlpPostBranching = self.extfuncs, self.minlpPostBranching
        return twin

    def _set_external_functions(self, value: Any) -> None:
        single = isinstance(value, ExternalFunctions)
        if value and not single:  # as in MATLAB, a path names the main callback
            self.set_main_callback(value)
        self.__dict__["extfuncs"] = copy.copy(value) if single else ExternalFunctions()

    def _override(self, name: str, value: Any) -> None:
        record = record_of(value)
        if value is None or (record is not None and record.common is None and not record.varies):
            self._overrides.pop(name, None)
        else:
            self._overrides[name] = _OVERRIDES[name].parse(f"model.{name}", plain(value))

    def _warn_if_misspelt(self, name: str) -> None:
        # Programs hang attributes of their own on a model, so an unknown name alone proves nothing.
        if name.startswith("_") or name in (*WHOLE_MODEL, *self.__dict__) or hasattr(type(self), name):
            return
        if meant := nearest(name, _KNOWN, _MISSPELLING_LIKENESS):
            warn(f"model.{name} has no effect on the solver. Did you mean model.{meant}?")


def _new_record(name: str, value: Any) -> Staged:
    kind, source = ATTRIBUTES[name].kind, record_of(value)
    if source is not None and source.kind == kind:
        return source.copy(name)  # This keeps its assignments to single stages.
    return Staged(name, kind, plain(value))
