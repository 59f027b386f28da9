"""Every form in which a value of the problem dict may come, and what is said about a wrong one."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from nlpgen._core.matrices import real_array, stored_entries
from nlpgen._core.notices import nearest, warn
from nlpgen._core.signature import InputField
from nlpgen._core.signature import is_required as is_required
from nlpgen.describe.conversion import Floats as Floats
from nlpgen.errors import ProblemError

_LIKENESS = 0.7  # A key this like another is taken for a misspelling of it. It was chosen by experiment.
# MATLAB writes Inf to JSON as null, which Python reads as None.
_INFINITY_HINT = ' For infinity, write "inf" or "-inf" in JSON, and numpy.inf in Python.'
_OUTPUT_HINT = ' To start from an output, give "x0": list(output.values()), or else "warm_start": True.'


def as_dict(problem: Any) -> dict[Any, Any]:
    if not isinstance(problem, Mapping):
        raise ProblemError(f"solve takes a dict, but got {type(problem).__name__}; help() lists its keys.")
    return dict(problem)


def is_grouped(key: Any, value: Any) -> bool:
    """Programs also write the settings of the search as problem["minlp"][name] or problem["minlp.name"]."""
    return isinstance(key, str) and (
        key.startswith("minlp.") or (key == "minlp" and isinstance(value, Mapping))
    )


def ungrouped(problem: Mapping[Any, Any]) -> dict[Any, Any]:
    flat: dict[Any, Any] = {}
    for key, value in problem.items():
        if not is_grouped(key, value):
            flat[key] = value
        else:
            flat |= value if key == "minlp" else {key.removeprefix("minlp."): value}
    return flat


def split_off_xinit(fields: Sequence[InputField]) -> tuple[list[InputField], list[InputField], int]:
    """The inputs of `prepare`, those of `feedback`, and the place of xinit in the flat input."""
    early = [replace(field, default=np.inf) if field.key == "xinit" else field for field in fields]
    at = sum(field.size for field in takewhile(lambda field: field.key != "xinit", fields))
    return early, [field for field in fields if field.key == "xinit"], at


def matrix_shape(stage_sizes: Sequence[int]) -> tuple[int, int] | None:
    """The shape with one stage a row, if there is one. Stages without entries have no row."""
    sizes = [size for size in stage_sizes if size]
    return (len(sizes), sizes[0]) if len(set(sizes)) == 1 else None


def warn_of_key(key: Any, fields: Sequence[InputField]) -> None:
    guess = nearest(str(key), (field.key for field in fields), _LIKENESS)
    hint = f'Did you mean "{guess}"?' if guess else "help() lists the keys that it takes."
    warn(f"{key_label(key)} is of no use to this solver, and is ignored. {hint}")


def missing_key(field: InputField, problem: Mapping[Any, Any], fields: Sequence[InputField]) -> ProblemError:
    strangers = {str(key) for key in problem} - {each.key for each in fields}
    guess = nearest(field.key, strangers, _LIKENESS)
    hint = f' Is "{guess}" meant to be it?' if guess else ""
    label, state = key_label(field.key), "None" if field.key in problem else "missing"
    if field.key in problem and field.size - len(field.omissible) == 1:
        hint += _INFINITY_HINT
    return ProblemError(f"{label} is {state}: expected {_expected(field)} ({field.meaning}).{hint}")


def flatten(field: InputField, value: Any) -> Floats:
    """The entries of `value`, stage after stage: all of the field's, or all but the omissible ones."""
    try:
        return _flatten(field, value)
    except ProblemError as error:
        if not _holds_none(value):
            raise
        if not field.bound:
            raise ProblemError(f"{error}{_INFINITY_HINT}") from None
    return _flatten(field, _with_none_as(-np.inf if field.bound == "lower" else np.inf, value))


def _holds_none(value: Any) -> bool:
    return any(map(_holds_none, value)) if isinstance(value, list | tuple) else value is None


def _with_none_as(number: float, value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_with_none_as(number, each) for each in value]
    return number if value is None else value


def _flatten(field: InputField, value: Any) -> Floats:
    label = key_label(field.key)
    if field.matrix:
        return stored_entries(field, value, label)
    if field.shape:
        return _flatten_tensor(field, value, label)
    parts = _parts(label, value)
    if isinstance(parts, list):
        if field.stage_sizes and any(part.size != 1 for part in parts):
            _check_stages(field, parts)
        parts = np.concatenate([part.ravel() for part in parts])
    array = parts.squeeze()
    if array.ndim <= 1 and array.size in (field.size, field.size - len(field.omissible)):
        return array.reshape(-1)
    for layout in _stage_layouts(field):
        shape = matrix_shape(layout)
        if shape and array.shape in (shape, shape[::-1]):
            return (array if array.shape == shape else array.T).reshape(-1)
    if array.ndim == 2 and len(array) == len(field.stage_sizes):
        _check_stages(field, list(array))
    given = _entries(array.size) if parts.ndim <= 1 else f"the shape {parts.shape} ({_entries(array.size)})"
    one_stage = len(field.stage_sizes) > 1 and array.shape == field.stage_sizes[:1]
    hint = " To give every stage the same values, repeat them with numpy.tile." if one_stage else ""
    raise ProblemError(f"{label} has {given}, expected {_expected(field)}.{hint}")


def _flatten_tensor(field: InputField, value: Any, label: str) -> Floats:
    array = _numbers(label, value)
    extents = tuple(extent for extent in field.shape if extent != 1)
    if array.size == field.size and array.squeeze().shape in (extents, (field.size,)):
        return array.reshape(-1)
    hint = " Transpose it." if array.shape == field.shape[::-1] else ""
    raise ProblemError(f"{label} has the shape {array.shape}, expected {_expected(field)}.{hint}")


def vector(label: str, value: Any, size: int, source: str) -> Floats:
    """An argument of `size` numbers; `source` says where the size comes from."""
    parts = _parts(label, () if value is None else value)
    array = np.concatenate([part.ravel() for part in parts]) if isinstance(parts, list) else parts
    if array.size != size or (size and array.squeeze().ndim > 1):
        given = _entries(array.size) if array.ndim <= 1 else f"the shape {array.shape}"
        raise ProblemError(f"{label} has {given}, expected {_entries(size)} ({source}).")
    return np.array(array.ravel())


def by_stage(key: str, value: Any, sizes: Sequence[int], stages: Sequence[int]) -> list[Floats]:
    """The entries of each of `stages`, from a value for all stages, or from one that all stages share."""
    parts = _parts(key_label(key), () if value is None else value)
    if not isinstance(parts, list) and all(sizes[stage] == parts.size for stage in stages):
        return [np.array(parts.ravel())] * len(stages)
    field = InputField(key, sum(sizes), "", None, tuple(sizes))
    pieces = np.split(np.array(flatten(field, () if value is None else value)), np.cumsum(sizes))
    return [pieces[stage] for stage in stages]


def _parts(label: str, value: Any) -> Floats | list[Floats]:
    """One array, or several if `value` is a sequence of arrays that differ in size."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if not isinstance(value, list | tuple) or not value:
        return _numbers(label, value)
    if all(isinstance(each, float) for each in value):
        return np.array(value, dtype=np.float64)
    parts = []
    for index, each in enumerate(value):
        part = _parts(f"{label}[{index}]", each)
        parts.append(np.concatenate([piece.ravel() for piece in part]) if isinstance(part, list) else part)
        if parts[-1].size and parts[-1].squeeze().ndim > 1:
            raise ProblemError(f"{label}[{index}] has the shape {parts[-1].shape}, expected a vector.")
    if len({part.size for part in parts}) > 1:
        return parts
    return np.array([part.squeeze() if part.size else part.ravel() for part in parts])


def _numbers(label: str, value: Any) -> Floats:
    if hasattr(value, "toarray"):  # casadi.DM, and SciPy's sparse matrices
        value = value.toarray()
    return real_array(label, value, _OUTPUT_HINT if isinstance(value, Mapping) else "")


def _stage_layouts(field: InputField) -> list[tuple[int, ...]]:
    """The sizes of the stages, with and without the omissible entries, which are all in the first."""
    sizes = field.stage_sizes
    return [sizes, (sizes[0] - len(field.omissible), *sizes[1:])] if sizes and field.omissible else [sizes]


def _check_stages(field: InputField, parts: list[Floats]) -> None:
    label, given, layouts = key_label(field.key), [part.size for part in parts], _stage_layouts(field)
    if any(given in ([*sizes], [size for size in sizes if size]) for sizes in layouts):
        return
    if len(given) != len(field.stage_sizes):
        raise ProblemError(
            f"{label} is a list of {len(given)} arrays, expected one for each of the "
            f"{len(field.stage_sizes)} stages."
        )
    for stage, size in enumerate(given):
        allowed = dict.fromkeys(sizes[stage] for sizes in layouts)
        if size not in allowed:
            expected = " or ".join(map(str, allowed))
            raise ProblemError(f"{label} has {_entries(size)} for stage {stage}, expected {expected}.")


def _expected(field: InputField) -> str:
    text = f"the shape {field.shape}" if field.shape else _entries(field.size)
    if len(field.stage_sizes) > 1:
        if shape := matrix_shape(field.stage_sizes):
            text += f", {shape[1]} for each of {shape[0]} stages"
        else:
            text += f", by stage {reprlib.repr([*field.stage_sizes])}"
    if field.omissible:
        text += f", or {field.size - len(field.omissible)} without those that xinit fixes"
    return text


def _entries(count: int) -> str:
    return "1 entry" if count == 1 else f"{count} entries"


def key_label(key: Any) -> str:
    return f'problem["{key}"]' if isinstance(key, str) else f"problem[{key!r}]"
