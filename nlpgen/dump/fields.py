"""The JSON form of numbers and data, and checked access to a document that anyone may have written."""

from __future__ import annotations

import math
from typing import Any, TypeVar

import numpy as np

from nlpgen.describe.conversion import float_array, reject

T = TypeVar("T")
NOT_FINITE = ("inf", "-inf", "nan")  # JSON has no such numbers, so they are text


def typed(what: str, value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        reject(what, value, f"a value of type {kind.__name__}")
    return value


def field(record: Any, name: str, kind: type[T]) -> T:
    return typed(f'"{name}"', typed(f'The record that holds "{name}"', record, dict).get(name), kind)


def index(what: str, value: Any, count: int) -> int:
    if not 0 <= typed(what, value, int) < count:
        reject(what, value, f"a whole number from 0, below {count}")
    return int(value)


def write_number(value: float) -> float | str:
    return value if math.isfinite(value) else str(float(value))


def read_number(what: str, value: Any) -> float:
    if value not in NOT_FINITE and type(value) not in (int, float):
        reject(what, value, "a number")
    return float(value)


def read_numbers(what: str, values: Any) -> list[float]:
    return [read_number(what, value) for value in typed(what, values, list)]


def write_data(what: str, value: Any) -> Any:
    """Takes numbers in any form, and keeps their shape, because a wrong shape may be the bug."""
    if value is None or isinstance(value, (bool, int)):
        return value
    if isinstance(value, (list, tuple)):
        return [write_data(what, item) for item in value]
    array = float_array(what, value)
    if array.ndim == 0:
        return write_number(array.item())
    return {"shape": list(array.shape), "values": [write_number(item) for item in array.ravel().tolist()]}


def read_data(what: str, value: Any) -> Any:
    if value is None or isinstance(value, (bool, int)):
        return value
    if isinstance(value, list):
        return [read_data(what, item) for item in value]
    if not isinstance(value, dict):
        return read_number(what, value)
    values = np.array(read_numbers(what, field(value, "values", list)))
    shape = [typed(f"The shape of {what}", size, int) for size in field(value, "shape", list)]
    if min(shape, default=0) < 0 or math.prod(shape) != values.size:
        reject(f"The shape of {what}", shape, f"one that holds its {values.size} values")
    return values.reshape(shape)
