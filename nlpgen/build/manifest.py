"""manifest.json: what a solver folder holds, and how to build it again.

Format 1 stays readable for ever: a reader ignores keys that it does not know, and every key added later
needs a default. Only a change that would mislead older readers raises the format.
"""

from __future__ import annotations

import dataclasses
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, TypeVar

from nlpgen._codegen.sources import Unit
from nlpgen._core import signature as ranges
from nlpgen._core.registry import OPTIONS
from nlpgen._core.settings import TOLERANCE_KEYS
from nlpgen._core.signature import InfoField, InputField, Named, OutputField, Signature, StageRange, as_json

FILE_NAME = "manifest.json"
FORMAT = 1
HASHES_KEY = "file_hashes"  # A folder's manifest has this key, for edits.py. A pickle's has not.

_DAMAGED = "it is damaged, or was not written by nlpgen"
_FIRST_RELEASE_RANGES = {
    **dict.fromkeys(("xinit", "xfinal", "P", "q", "A"), ranges.FINITE),
    **dict.fromkeys(TOLERANCE_KEYS.values(), ranges.POSITIVE),
    **dict.fromkeys(("maxit", "numThreadsBnB", "BFGSinitDiagonal"), ranges.NOT_NEGATIVE),
    "parallelStrategy": ranges.ZERO_OR_ONE,
}

_Record = TypeVar("_Record")


@dataclass(frozen=True)
class Recipe:
    """How to compile the sources, on any machine."""

    units: tuple[Unit, ...] = ()
    optlevel: int = 2
    lanes: int = 0
    flags: tuple[str, ...] = ()
    linked: tuple[str, ...] = ()  # the user's objects in the folder, and shared libraries by absolute path
    threads: bool = False


@dataclass(frozen=True)
class Binary:
    """How the library at hand was compiled, and where it runs."""

    sha256: str = ""
    build_hash: str = ""  # of the sources, the recipe, the compiler and the processor
    platform: str = ""
    cpu_features: tuple[str, ...] = ()
    compiler: str = ""
    flags: tuple[str, ...] = ()
    dependencies: Mapping[str, str] = dataclasses.field(default_factory=dict)  # see dependencies.py


@dataclass(frozen=True)
class Manifest:
    signature: Signature
    recipe: Recipe
    binary: Binary
    content_hash: str  # of the signature, the sources and the recipe: the same on every machine
    files: tuple[str, ...]  # those that nlpgen owns, besides the manifest
    extras: tuple[str, ...] = ()  # those among them that the libraries are not built from

    @property
    def library_path(self) -> str:
        return f"lib/lib{self.signature.name}.so"

    @property
    def archive_path(self) -> str:
        return f"lib/lib{self.signature.name}.a"

    @property
    def libraries(self) -> set[str]:
        return {self.library_path, self.archive_path, target_archive_path(self.signature.name)}


def target_archive_path(name: str) -> str:
    return f"lib_target/lib{name}.a"


def encode(manifest: Manifest, file_hashes: Mapping[str, str] | None = None) -> bytes:
    entries = {"generator": "nlpgen", "format": FORMAT, **as_json(manifest)}
    if file_hashes is not None:
        entries[HASHES_KEY] = file_hashes
    return json.dumps(entries, indent=1).encode() + b"\n"


def decode(text: bytes) -> Manifest:
    """Raises ValueError, with the reason, for anything but a manifest that this version can read."""
    try:
        data = json.loads(text)
        if data["format"] > FORMAT:
            raise ValueError(f"it has format {data['format']}, which needs a newer nlpgen")
        recipe = data.get("recipe", {})
        manifest = Manifest(
            signature_from(data["signature"]),
            _record(Recipe, recipe | {"units": [_record(Unit, unit) for unit in recipe.get("units", ())]}),
            _record(Binary, data.get("binary", {})),
            data.get("content_hash", ""),
            tuple(data.get("files", ())),
            tuple(data.get("extras", ())),
        )
        _check_names(manifest)
        _check_sizes(manifest.signature)
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError, UnicodeError) as error:
        raise ValueError(_DAMAGED) from error
    return manifest


def _record(kind: type[_Record], data: dict[str, Any], **defaults: Any) -> _Record:
    known = kind.__annotations__
    given = {
        key: tuple(each) if isinstance(each, list) else each for key, each in data.items() if key in known
    }
    return kind(**defaults | given)


def _input_from(data: dict[str, Any], has_fixed_keys: bool) -> InputField:
    """JSON has no infinity, so any of these numbers may come as text."""
    data = data | {"defaults": [float(value) for value in data.get("defaults", ())]}
    if isinstance(data.get("default"), str):
        data["default"] = float(data["default"])
    if allowed := data.get("allowed"):
        ends = {end: float(allowed[end]) for end in ("least", "most")}
        return _record(InputField, data | {"allowed": _record(ranges.Range, allowed | ends)}, meaning="")
    return _with_later_facts(_record(InputField, data, meaning=""), has_fixed_keys)


def _with_later_facts(field: InputField, has_fixed_keys: bool) -> InputField:
    """Fills in what the first release did not record. The arrays of a Problem have the user's names."""
    if (option := OPTIONS.get(field.option)) and option.key:
        return dataclasses.replace(field, allowed=option.key.allowed)
    if field.form == "array" and not has_fixed_keys:
        return dataclasses.replace(field, is_parameter=field.meaning == "parameter")
    allowed = _FIRST_RELEASE_RANGES.get(field.key.rstrip("0123456789"), ranges.ANY_NUMBER)
    return dataclasses.replace(field, allowed=allowed, is_parameter=field.key == "all_parameters")


def signature_from(data: dict[str, Any]) -> Signature:
    inputs = data.get("inputs", ())
    has_fixed_keys = bool(data.get("stages")) or any(each.get("matrix") for each in inputs)
    tables = {
        "inputs": [_input_from(each, has_fixed_keys) for each in inputs],
        "outputs": [_record(OutputField, each, meaning="") for each in data.get("outputs", ())],
        "info": [_record(InfoField, each, integer=False, meaning="") for each in data.get("info", ())],
        "stages": [_record(StageRange, each, npar=0, neq=0, nh=0) for each in data.get("stages", ())],
    } | {key: [_record(Named, each) for each in data.get(key, ())] for key in ("variables", "constraints")}
    return _record(Signature, data | tables, method="PDIP_NLP", summary="")


def _check_names(manifest: Manifest) -> None:
    """nlpgen replaces and removes the files that a manifest lists, so none may lie outside the folder."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", manifest.signature.name):
        raise ValueError(f"the name {manifest.signature.name!r} is no C identifier")
    for path in (*manifest.files, *(unit.path for unit in manifest.recipe.units)):
        parsed = PurePosixPath(path)
        if parsed.is_absolute() or ".." in parsed.parts or not parsed.parts:
            raise ValueError(f"the file {path!r} is not inside the folder")


def _check_sizes(signature: Signature) -> None:
    """The runtime copies memory by these sizes."""
    sizes = [field.size for field in signature.outputs]
    sizes += [size for field in signature.inputs for size in (field.size, *field.stage_sizes)]
    sizes += [size for run in signature.stages for size in vars(run).values()]
    arrays: list[InputField | OutputField] = [*signature.inputs, *signature.outputs]
    sizes += [size for each in (*arrays, *signature.variables, *signature.constraints) for size in each.shape]
    if not (
        all(type(size) is int and size >= 0 for size in sizes)
        and all(not each.shape or math.prod(each.shape) == each.size for each in arrays)
        and all(map(_parts_fit_size, signature.inputs))
    ):
        raise ValueError(_DAMAGED)


def _parts_fit_size(field: InputField) -> bool:
    return (
        (not field.matrix or (len(field.matrix), len(field.pattern)) == (2, field.size))
        and len(field.defaults) in (0, field.size)
        and (not field.stage_sizes or sum(field.stage_sizes) == field.size)
        and all(0 <= index < field.size for index in field.omissible)
    )
