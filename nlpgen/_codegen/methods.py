"""What each method takes from solvers/ and integrators/, and what it reports."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from nlpgen._core import resources
from nlpgen._core.settings import Settings
from nlpgen._core.signature import InfoField
from nlpgen.results import (
    ADMM_INFO_FIELDS,
    FAST_INFO_FIELDS,
    INFO_FIELDS,
    MINLP_INFO_FIELDS,
    PANOC_INFO_FIELDS,
    SQP_INFO_FIELDS,
)


@dataclass(frozen=True)
class Method:
    title: str
    folder: str  # in solvers/; it has the method's entry.c, and the state.h that declares `workspace`
    workspace: str
    builds_on: tuple[str, ...]  # further folders, whose entry.c is left out
    info: tuple[InfoField, ...]


_STAGEWISE = (
    "abi",
    "kernels/simd",
    "kernels/dense",
    "problem",
    "problem/stagewise",
    "problem/stagewise/riccati",
)
_CORE = "methods/interior_point"
_FIRST_ORDER = ("methods/first_order", "methods/first_order/stagewise")

METHODS = {
    "PDIP_NLP": Method("primal-dual interior point", _CORE, "ip_solver", _STAGEWISE, INFO_FIELDS),
    "SQP_NLP": Method(
        "sequential quadratic programming",
        "methods/sqp",
        "sqp_solver",
        (*_STAGEWISE, _CORE),
        INFO_FIELDS + SQP_INFO_FIELDS,
    ),
    "MINLP": Method(
        "branch-and-bound",
        "methods/minlp",
        "minlp_solver",
        (*_STAGEWISE, _CORE),
        INFO_FIELDS + MINLP_INFO_FIELDS,
    ),
    "ADMM": Method(
        "ADMM",
        "methods/admm/riccati",
        "stage_admm",
        (*_STAGEWISE, *_FIRST_ORDER, "methods/admm"),
        ADMM_INFO_FIELDS,
    ),
    "PANOC": Method(
        "PANOC by single shooting",
        "methods/panoc/shooting",
        "shooting_solver",
        (*(folder for folder in _STAGEWISE if "riccati" not in folder), *_FIRST_ORDER, "methods/panoc"),
        PANOC_INFO_FIELDS,
    ),
}

_SQP_FAST = Method(
    "sequential quadratic programming with ADMM",
    "methods/sqp",
    "sqp_solver",
    (*_STAGEWISE, _CORE, *_FIRST_ORDER, "methods/admm", "methods/admm/riccati"),
    INFO_FIELDS + SQP_INFO_FIELDS + FAST_INFO_FIELDS,
)


def stagewise_method(settings: Settings) -> Method:
    return _SQP_FAST if settings.sqp and settings.admm else METHODS[settings.method]


def copied_files(
    top: str, folders: Collection[str] = ("",), left_out: Collection[str] = ()
) -> dict[str, str]:
    """The C files in these folders of solvers/ or integrators/, by their paths in a solver folder."""
    root = resources.folder(top)
    paths = {
        path.relative_to(root).as_posix(): path for each in folders for path in (root / each).glob("*.[ch]")
    }
    return {
        f"src/{top}/{name}": paths[name].read_text(encoding="utf-8")
        for name in sorted(paths.keys() - left_out)
    }


def method_files(method: Method, left_out: Collection[str]) -> dict[str, str]:
    entries = [f"{folder}/entry.c" for folder in method.builds_on]
    return copied_files("solvers", [method.folder, *method.builds_on], {*left_out, *entries})
