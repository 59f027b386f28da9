"""The kinds of value that an attribute of a model holds, and how one is told from a list of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from nlpgen.describe.conversion import Floats, float_array, index_array, is_vector, reject, whole_number
from nlpgen.describe.scales import scale_array
from nlpgen.describe.soft import Soft


@dataclass(frozen=True)
class Kind:
    """Compare kinds with ==, because a model that was pickled or copied has its own."""

    convert: Callable[[str, Any], Any]  # one stage's value, in its normal form
    lists_stages: Callable[[Any], bool]  # whether a non-empty list or array holds one value a stage

    def parse(self, what: str, value: Any) -> Any:
        """One stage's value. None and [] both say that the stage has none."""
        if value is None or (isinstance(value, (list, tuple, range)) and len(value) == 0):
            return None
        parsed = self.convert(what, value)
        return None if isinstance(parsed, np.ndarray) and parsed.size == 0 else parsed

    def parse_any(self, what: str, value: Any) -> Any:
        """One stage's value, or a list of those."""
        if isinstance(value, ca.DM) and not value.is_scalar():
            value = value.full()
        if _rank(value) and len(value) and self.lists_stages(value):
            return [self.parse(f"{what}[{stage}]", item) for stage, item in enumerate(value)]
        return self.parse(what, value)


def _rank(value: Any) -> int:
    if isinstance(value, (list, tuple, range)):
        return 1 + (_rank(value[0]) if len(value) else 0)
    if isinstance(value, np.ndarray):
        return value.ndim
    return 0


def _function(what: str, value: Any) -> Any:
    if not callable(value):
        reject(what, value, "a function such as `lambda z: ...`, or a list with one a stage")
    return value


def _soft(what: str, value: Any) -> Soft:
    if not isinstance(value, Soft):
        reject(what, value, "nlpgen.Soft(rows, linear=..., quadratic=...), or a list with one a stage")
    return value


def _bounds(what: str, value: Any) -> Any:
    return _vector(what, value, float_array(what, value, "numbers (np.inf for no bound)"))


def _scales(what: str, value: Any) -> Any:
    return _vector(what, value, scale_array(what, value))


def _vector(what: str, value: Any, array: Floats) -> Floats:
    """A flat array, or one without axes for a bare scalar, which stands for every row."""
    if not is_vector(array):
        reject(what, value, "a vector")
    return array.ravel() if array.ndim else array


def _matrix(what: str, value: Any) -> Any:
    array = np.atleast_2d(float_array(what, value, "a matrix of numbers"))
    if array.ndim != 2:
        reject(what, value, "a matrix")
    return array


def _lists_counts(value: Any) -> bool:
    return len(value) > 1


def _always(value: Any) -> bool:
    return True


def _size(item: Any) -> int:
    if item is None:
        return 0
    if isinstance(item, ca.DM):
        return int(item.numel())
    return item.size if isinstance(item, np.ndarray) else len(item) if _rank(item) else 1


def _lists_bounds(value: Any) -> bool:
    """Rows and columns are vectors. So is a list of numbers with a None in it, to be refused as one."""
    if all(item is None or np.isscalar(item) for item in value):
        return all(item is None for item in value)
    return len(value) > 1 and any(_size(item) != 1 for item in value)


def _lists_scales(value: Any) -> bool:
    """A None among numbers is an entry of a vector. Among vectors, it is a stage."""
    return len(value) > 1 and any(item is not None and _size(item) != 1 for item in value)


def _lists_indices(value: Any) -> bool:
    if isinstance(value, np.ndarray) and value.dtype != object:
        return not is_vector(value)
    nested = not isinstance(value, range) and any(item is None or _rank(item) for item in value)
    return nested and len(value) > 1


def _lists_matrices(value: Any) -> bool:
    return any(item is None or _rank(item) > 1 or len(getattr(item, "shape", ())) > 1 for item in value)


COUNT = Kind(whole_number, _lists_counts)
FUNCTION = Kind(_function, _always)
SOFT = Kind(_soft, _always)
BOUNDS = Kind(_bounds, _lists_bounds)
SCALES = Kind(_scales, _lists_scales)
INDICES = Kind(index_array, _lists_indices)
MATRIX = Kind(_matrix, _lists_matrices)
