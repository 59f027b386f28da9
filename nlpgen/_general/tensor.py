"""Expressions of three or more dimensions, which CasADi's matrices cannot hold."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from nlpgen._codegen.tables import Ints
from nlpgen.errors import ModelError

Shape = tuple[int, ...]

_UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("add", "matmul")},
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "negative": operator.neg,
    "square": lambda x: x**2,
    "absolute": ca.fabs,
    "maximum": ca.fmax,
    "minimum": ca.fmin,
    "arctan2": ca.atan2,
    **{f"arc{name}": getattr(ca, f"a{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}


def shaped(entries: ca.SX, shape: Shape) -> Any:
    """An expression from its entries in row-major order: an SX column or matrix, or else a Tensor."""
    if len(shape) > 2:
        return Tensor(entries, shape)
    return ca.reshape(entries, shape[1], shape[0]).T if len(shape) == 2 else ca.SX(entries)


def entries_of(value: Any) -> tuple[ca.SX, Shape]:
    """The inverse of `shaped`, also for numbers and lists. Raises TypeError for anything else."""
    if isinstance(value, Tensor):
        return ca.SX(value.entries), value.shape
    if hasattr(value, "to_casadi"):  # CasADi's NumPy-like arrays
        value = value.to_casadi()
    if isinstance(value, ca.SX | ca.DM):
        shape = () if value.is_scalar() else (value.numel(),) if value.is_column() else value.shape
        return ca.vec(ca.densify(ca.SX(value)).T), shape
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if isinstance(value, list | tuple):
        parts = [entries_of(item) for item in value]
        entries, shapes = ca.vertcat(ca.SX(0, 1), *(part for part, _ in parts)), {shape for _, shape in parts}
        return entries, (len(parts), *shapes.pop()) if len(shapes) == 1 else (entries.numel(),)
    if isinstance(value, ca.MX) or (array := np.asarray(value)).dtype.kind not in "biuf":
        raise TypeError(type(value).__name__)
    return ca.SX(ca.DM(array.astype(float).reshape(-1, 1))), array.shape


def _numbering(shape: Shape) -> Ints:
    """An array of this shape that holds each entry's place in row-major order."""
    return np.arange(math.prod(shape)).reshape(shape)


def _taken(entries: ca.SX, places: Ints) -> ca.SX:
    return ca.vec(entries[places.ravel().tolist()]) if places.size else ca.SX(0, 1)


def _entrywise(function: Callable[..., Any], *operands: Any) -> Any:
    """Applies a function entry by entry, with NumPy's broadcasting."""
    parts = [entries_of(operand) for operand in operands]
    size = max(operand.size for operand in operands if isinstance(operand, Tensor))
    whole = next(each.shape for each in operands if isinstance(each, Tensor) and each.size == size)
    # CasADi's functions turn a tensor into a column of all its entries.
    shapes = [
        whole if isinstance(o, ca.SX) and s == (size,) else s
        for o, (_, s) in zip(operands, parts, strict=True)
    ]
    try:
        places = np.broadcast_arrays(*map(_numbering, shapes))
    except ValueError:
        raise ModelError(f"The shapes {' and '.join(map(str, shapes))} do not broadcast.") from None
    return shaped(function(*map(_taken, (entries for entries, _ in parts), places)), places[0].shape)


def _matmul(left: Any, right: Any) -> Any:
    (a, a_shape), (b, b_shape) = entries_of(left), entries_of(right)
    rows = Tensor(a, (*a_shape, 1) if len(b_shape) > 1 else a_shape)
    columns = Tensor(b, (*b_shape[:-2], 1, *b_shape[-2:]) if min(len(a_shape), len(b_shape)) > 1 else b_shape)
    if a_shape[-1:] != b_shape[-2:][:1]:
        raise ModelError(f"The shapes {a_shape} and {b_shape} cannot be multiplied with @.")
    products = rows * columns
    return products.sum(-2 if len(b_shape) > 1 else -1)


def _operator(function: Callable[..., Any], reflected: bool = False) -> Any:
    return lambda self, other: _entrywise(function, *((other, self) if reflected else (self, other)))


def _deferring(method: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda self, other: NotImplemented if isinstance(other, Tensor) else method(self, other)


@cache
def _make_casadi_defer() -> None:
    """The operators of CasADi 3.7 ignore `__array_priority__`, and would take a tensor for a column."""
    if tuple(map(int, ca.__version__.split(".")[:2])) < (3, 8):
        for kind in (ca.SX, ca.MX, ca.DM):
            for name in ("add", "sub", "mul", "truediv", "pow", "matmul", "lt", "le", "gt", "ge", "eq", "ne"):
                setattr(kind, f"__{name}__", _deferring(getattr(kind, f"__{name}__")))


class Tensor:
    """An expression that is indexed, broadcast and summed like a NumPy array.

    `variable` and `parameter` return one for three or more dimensions. A result of up to two dimensions is
    a CasADi SX. NumPy's functions keep the shape, whereas CasADi's see a column of all entries.

    Args:
        entries: A column of all entries, in row-major order.
        shape: The extent of each axis.

    Example:
        >>> cube = nlpgen.Problem().variable("cube", (2, 3, 4))
        >>> np.sin(cube).transpose().shape, cube.sum(axis=0).shape
        ((4, 3, 2), (3, 4))
    """

    __array_priority__ = 2000.0  # above CasADi's, so that its operators defer

    def __init__(self, entries: ca.SX, shape: Shape) -> None:
        _make_casadi_defer()
        self.entries, self.shape = entries, shape
        self.ndim, self.size = len(shape), math.prod(shape)

    def _arranged(self, places: Any) -> Any:
        return shaped(_taken(self.entries, np.asarray(places)), np.shape(places))

    def __getitem__(self, index: Any) -> Any:
        return self._arranged(_numbering(self.shape)[index])

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def reshape(self, *shape: Any) -> Any:
        """The same entries, in row-major order, in another shape.

        Args:
            *shape: The new extents, or a tuple of them. One may be -1.
        """
        return self._arranged(_numbering(self.shape).reshape(*shape))

    def transpose(self, *axes: Any) -> Any:
        """The tensor with its axes permuted.

        Args:
            *axes: The old axes in their new order, or a tuple of them. Without any, the order is reversed.
        """
        return self._arranged(_numbering(self.shape).transpose(*axes))

    def sum(self, axis: int | Shape | None = None, out: None = None) -> Any:
        """The sum over some axes.

        Args:
            axis: An axis, a tuple of axes, or None for all.
            out: Unused. `np.sum` passes it.
        """
        axes = tuple(range(self.ndim)) if axis is None else np.atleast_1d(axis).tolist()
        places = np.moveaxis(_numbering(self.shape), axes, range(-len(axes), 0))
        kept = places.shape[: self.ndim - len(axes)]
        return shaped(ca.sum1(ca.reshape(_taken(self.entries, places), -1, math.prod(kept))).T, kept)

    def __SX__(self) -> ca.SX:
        return self.entries  # CasADi 3.7 reads it after dropping its reference, so it has to outlive the call

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        function = _UFUNCS.get(ufunc.__name__) or getattr(ca, ufunc.__name__, None)
        if function is None or method != "__call__" or options:
            return NotImplemented
        return _matmul(*operands) if function is operator.matmul else _entrywise(function, *operands)

    def __bool__(self) -> bool:
        raise ModelError("A tensor of symbols has no truth value. Write lo <= x <= hi as lo <= x, x <= hi.")

    def __repr__(self) -> str:
        return f"Tensor(shape={self.shape})"

    def __neg__(self) -> Any:
        return _entrywise(operator.neg, self)

    def __abs__(self) -> Any:
        return _entrywise(ca.fabs, self)

    def __rmatmul__(self, other: Any) -> Any:
        return _matmul(other, self)

    __matmul__ = _matmul
    __add__, __radd__ = _operator(operator.add), _operator(operator.add, True)
    __sub__, __rsub__ = _operator(operator.sub), _operator(operator.sub, True)
    __mul__, __rmul__ = _operator(operator.mul), _operator(operator.mul, True)
    __truediv__, __rtruediv__ = _operator(operator.truediv), _operator(operator.truediv, True)
    __pow__, __rpow__ = _operator(operator.pow), _operator(operator.pow, True)
    __le__, __lt__, __ge__, __gt__ = map(_operator, (operator.le, operator.lt, operator.ge, operator.gt))
    __eq__, __ne__ = _operator(operator.eq), _operator(operator.ne)
