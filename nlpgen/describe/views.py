"""What the attributes of a model read back as: ordinary values that also take assignment by stage."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlpgen.describe import kinds
from nlpgen.describe.capacity import MAX_STAGES
from nlpgen.describe.staged import Assignment, Staged
from nlpgen.errors import ModelError


@dataclass(frozen=True)
class Handle:
    """Links a view to its record, through which it reads and assigns single stages."""

    record: Staged
    known_length: int | None  # None while N is unset

    @property
    def length(self) -> int:
        # While N is unset, the longest horizon stands in, so that stage k and stage -k stay apart.
        return self.known_length or self.record.listed_length or MAX_STAGES

    def own(self, key: Any) -> Assignment | None:
        stage = operator.index(key)
        inside = -self.length <= stage < self.length
        return self.record.own(stage % self.length, self.length) if inside else None

    def read(self, key: Any) -> Any:
        if isinstance(key, slice):
            return [self.read(stage) for stage in range(self.length)[key]]
        if not -self.length <= operator.index(key) < self.length:
            raise IndexError(f"{self.record.label} has {self.length} entries, and no entry {key}")
        own = self.own(key)
        value = own.value if own else self.record.common
        return 0 if value is None and self.record.kind == kinds.COUNT else value

    def write(self, key: Any, value: Any) -> None:
        self.record.assign(key, plain(value))


class _ByStage:
    _handle: Handle

    def __getitem__(self, key: Any) -> Any:
        return self._handle.read(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        self._handle.write(key, value)


class Count(_ByStage, int):
    # Otherwise __getitem__ makes it iterable, and NumPy and CasADi take it for a sequence.
    __iter__ = None

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int(self),)


class Proxy(_ByStage):
    """Stands for a value that cannot be subclassed on the fly."""

    __iter__ = None

    def __init__(self, value: Any) -> None:
        self.__wrapped__ = value  # under this name, inspect.signature looks through the proxy

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") and name not in ("__name__", "__qualname__", "__code__"):
            raise AttributeError(name)
        return getattr(self.__wrapped__, name)

    def __eq__(self, other: object) -> bool:
        return bool(self.__wrapped__ == plain(other))

    def __hash__(self) -> int:
        return hash(self.__wrapped__)

    def __repr__(self) -> str:
        return repr(self.__wrapped__)


class FunctionProxy(Proxy):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)


class StageList(_ByStage):
    """An attribute without a value common to all stages. While it is unset it is empty, and so false."""

    def __bool__(self) -> bool:
        return self._handle.record.varies

    def __len__(self) -> int:
        record = self._handle.record
        if not record.varies:
            return 0
        if self._handle.known_length is None and record.listed_length is None:
            raise ModelError(f"{record.label} has no length before model.N is set.")
        return self._handle.length

    def __iter__(self) -> Iterator[Any]:
        return (self[stage] for stage in range(len(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (list, StageList)) and list(self) == list(other)

    def __repr__(self) -> str:
        record = self._handle.record
        return f"<{record.label}: {'set by stage' if record.varies else 'unset'}>"


class Array(np.ndarray[Any, Any]):
    """Shares its memory with the record. Arrays derived from it have no handle, and are ordinary."""

    _handle: Handle | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        result = array.view(np.ndarray)
        return result[()] if result.ndim == 0 else result

    def __bool__(self) -> bool:
        return self._handle is not None or bool(np.asarray(self))

    def __iter__(self) -> Iterator[Any]:
        return iter(np.asarray(self))

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __str__(self) -> str:
        return str(np.asarray(self))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)

    def __getitem__(self, key: Any) -> Any:
        if self._handle and isinstance(key, (int, np.integer)):
            if own := self._handle.own(key):
                return own.value
            if self.ndim == 0:
                return self.item()
        return np.asarray(self)[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        array = np.asarray(self)
        if self._handle is None:
            array[key] = value
        elif _means_stages(array, self._handle.record.kind, key, value):
            self._handle.write(key, value)
        else:
            try:
                array[key] = value
            except (IndexError, TypeError, ValueError) as error:
                raise ModelError(
                    f"{self._handle.record.label}[{key}] = ... sets elements of an array of shape "
                    f"{array.shape}, and fails: {error}. To set a stage, assign its whole value, as a list "
                    "or an array."
                ) from error


def _means_stages(array: NDArray[Any], kind: kinds.Kind, key: Any, value: Any) -> bool:
    """Whether `array[key] = value` assigns stages, rather than elements of the common value."""
    if not isinstance(key, (int, np.integer, slice)):
        return False
    if kind == kinds.INDICES or array.ndim == 0 or value is None:
        return True
    try:
        shape = () if getattr(value, "shape", None) == (1, 1) and array.ndim == 1 else np.shape(value)
    except ValueError:  # ragged, so one entry a stage
        return True
    if not isinstance(key, slice):
        return len(shape) >= array.ndim or 0 in shape
    inside = all(end is None or abs(end) <= len(array) for end in (key.start, key.stop))
    if array.ndim == 1 and shape[1:] == (1,):
        shape = shape[:1]
    return len(shape) >= array.ndim and not (inside and shape == array[key].shape)


def view_of(record: Staged, length: int | None) -> Any:
    view: Any
    if isinstance(record.common, np.ndarray):
        view = record.common.view(Array)
    elif record.kind == kinds.COUNT and (record.common is not None or not record.varies):
        view = Count(record.common or 0)
    elif record.common is None:
        view = StageList()
    else:
        view = FunctionProxy(record.common) if record.kind == kinds.FUNCTION else Proxy(record.common)
    view._handle = Handle(record, length)
    return view


def record_of(value: Any) -> Staged | None:
    handle = value._handle if isinstance(value, (_ByStage, Array)) else None
    return handle.record if handle else None


def plain(value: Any) -> Any:
    """The ordinary value behind a view, also inside a list."""
    if isinstance(value, (list, StageList)):
        return [plain(item) for item in value]
    return value.__wrapped__ if isinstance(value, Proxy) else value
