"""What a Problem and a Game share: named symbols, comparisons and outputs, as the program states them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import casadi as ca
import numpy as np

from nlpgen._core.settings import TOLERANCE_KEYS
from nlpgen._general.membership import Membership, Primitive
from nlpgen._general.tensor import Shape, entries_of, shaped
from nlpgen.describe.capacity import MAX_SYMBOLS, check_limit
from nlpgen.describe.conversion import Floats, float_array, reject, whole_number
from nlpgen.describe.identifiers import key_name
from nlpgen.describe.options import CodeOptions
from nlpgen.describe.scales import checked_scales, scale_array
from nlpgen.errors import ModelError

if TYPE_CHECKING:
    from nlpgen.run.solver import Solver

SHARED = -1  # the owner of a game's latent variables and of their equations

_SETTING_KEYS = ("warm_start", "maxit", "solver_timeout", *TOLERANCE_KEYS.values())


@dataclass(frozen=True)
class Block:
    """A variable, parameter, constraint or output.

    Attributes:
        name: Its key in `solve`. A constraint has the label that messages use.
        shape: The shape as it was declared.
        entries: A column of its symbols, comparisons or expressions, in row-major order.
        owner: The number of the player whom it belongs to, or SHARED.
        default: A variable's guess or a parameter's default, in the order of `entries`.
        sets: The sets of a constraint made by `contains`. Methods that cannot project use `entries`.
        by_penalty: Whether the constraint comes from `penalize`.
        scales: A variable's typical sizes, with 0 where the solver chooses. Empty if none is given.
    """

    name: str
    shape: Shape
    entries: ca.SX
    owner: int = 0
    default: tuple[float, ...] | None = None
    sets: tuple[Primitive, ...] = ()
    by_penalty: bool = False
    scales: tuple[float, ...] = ()


def expression(what: str, value: Any) -> tuple[ca.SX, Shape]:
    """The entries of a value in row-major order, and its shape. `what` names the value in errors."""
    try:
        return entries_of(value)
    except TypeError as error:
        if str(error) == "MX":
            raise ModelError(
                f"{what} is an MX expression, expected one of the declared symbols, which are SX. Wrap the "
                "MX part in a casadi.Function and call that, or use Problem.from_opti."
            ) from None
        reject(what, value, "an expression of the declared symbols")


def _shape(what: str, shape: Any, more: tuple[Any, ...]) -> Shape:
    extents = (*shape, *more) if isinstance(shape, list | tuple) else (shape, *more)
    return tuple(whole_number(f"The shape of {what}", extent) for extent in extents)


def _broadcast(what: str, array: Floats, shape: Shape) -> Floats:
    if array.size == math.prod(shape) and array.squeeze().shape == np.empty(shape).squeeze().shape:
        array = array.reshape(shape)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ModelError(f"{what} has the shape {array.shape}, expected {shape}.") from None


def _scales(what: str, value: Any, shape: Shape) -> tuple[float, ...]:
    return () if value is None else checked_scales(what, _broadcast(what, scale_array(what, value), shape))


def _default(what: str, value: Any, shape: Shape) -> tuple[float, ...] | None:
    if value is None:
        return None
    array = _broadcast(what, float_array(what, value), shape)
    if np.isnan(array).any():
        reject(what, value, "numbers without NaN")
    return tuple(array.ravel().tolist())


def _flattened(comparisons: Any) -> Iterator[Any]:
    """The items of nested lists, tuples and iterators."""
    for each in comparisons:
        if isinstance(each, list | tuple | Iterator):
            yield from _flattened(each)
        else:
            yield each


class Description:
    """The parameters, outputs and generation that a Problem and a Game have in common."""

    def __init__(self, players: int) -> None:
        self._variables: list[Block] = []
        self._parameters: list[Block] = []
        self._constraints: list[Block] = []
        self._outputs: list[Block] = []
        self._multipliers: list[tuple[int, ca.SX]] = []  # pairs of a constraint's number and its multipliers
        self._costs: list[ca.SX | None] = [None] * players
        self._names: dict[str, str] = {}
        self._symbol_count = 0

    def parameter(self, name: str, shape: int | Shape = (), *more: int, default: Any = None) -> Any:
        """Declare data that `solve` takes under this name.

        Args:
            name: A C identifier that nothing else in the problem has.
            shape: A length or a tuple of extents. The default is a scalar.
            *more: Further extents, so that `parameter("A", 3, 2)` has the shape (3, 2).
            default: The value when the key is missing, broadcast to the shape. None makes it required.

        Returns:
            The symbols: a CasADi SX of up to two dimensions, or else a tensor that computes like an array.

        Raises:
            ModelError: The name is taken or invalid, or the default does not fit the shape.
        """
        return self._declare("parameter", name, _shape(repr(name), shape, more), default)

    def output(self, name: str, value: Any) -> None:
        """Declare an expression that `solve` returns beside the variables.

        Args:
            name: Its key in the output, a C identifier that nothing else in the problem has.
            value: An expression of variables, parameters and results of `multiplier`.
        """
        entries, shape = expression(f"The output {name!r}", value)
        self._claim("output", name)
        self._outputs.append(Block(name, () if math.prod(shape) in shape else shape, entries))

    def multiplier(self, comparison: Any) -> Any:
        """The Lagrange multipliers of a constraint, for use in outputs.

        Args:
            comparison: A comparison that has been given to `subject_to`.

        Returns:
            Symbols of the comparison's shape. The multiplier of a <= b is not negative. That of a == b
            belongs to a - b in the Lagrangian, so it is the optimal cost's slope as b falls.

        Raises:
            ModelError: The comparison is not one of the constraints.
        """
        entries, _ = expression("The argument of multiplier", comparison)
        for number, block in enumerate(self._constraints):
            if block.entries.shape == entries.shape and ca.is_equal(block.entries, entries, 2):
                self._multipliers.append((number, ca.SX.sym("multiplier", entries.numel())))
                return shaped(self._multipliers[-1][1], block.shape)
        raise ModelError(
            "multiplier got no constraint. Keep the comparison, and pass it to subject_to first."
        )

    def generate_solver(self, options: CodeOptions | None = None, outputs: None = None) -> Solver:
        """Write and build the solver in ./<options.name>/.

        Args:
            options: The solver's name, method and settings. None takes the defaults.
            outputs: Must be None. Outputs are declared with `output`.

        Returns:
            The solver, loaded.

        Raises:
            ModelError: The problem or an option is malformed, or the method cannot solve such a problem.
            BuildError: The solver could not be compiled or written.
        """
        if outputs is not None:
            raise ModelError(
                "A problem without stages takes no `outputs`. Declare each with output(name, value)."
            )
        from nlpgen.generate import generate_general  # describing a problem needs none of the back end

        return generate_general(self, CodeOptions() if options is None else options)

    def _claim(self, role: str, name: Any) -> None:
        key_name(f"The name of the {role}", name)
        if name in self._names:
            raise ModelError(
                f"The name {name!r} is repeated: the {self._names[name]} has it. Rename the {role}."
            )
        if name in _SETTING_KEYS:
            raise ModelError(f"The name {name!r} is that of a setting of `solve`. Rename the {role}.")
        self._names[name] = f"earlier {role}"

    def _declare(
        self,
        role: Literal["variable", "parameter"],
        name: str,
        shape: Shape,
        default: Any,
        owner: int = 0,
        scale: Any = None,
    ) -> Any:
        size = math.prod(shape)
        check_limit(f"With {name!r}, the number of symbols", self._symbol_count + size, MAX_SYMBOLS)
        values = _default(f"The {'guess' if role == 'variable' else 'default'} of {name!r}", default, shape)
        scales = _scales(f"The scale of {name!r}", scale, shape)
        self._claim(role, name)
        self._symbol_count += size
        block = Block(name, shape, ca.SX.sym(name, size), owner, values, scales=scales)
        (self._variables if role == "variable" else self._parameters).append(block)
        return shaped(block.entries, shape)

    def _constrain(self, owner: int, unnamed: tuple[Any, ...], named: dict[str, Any]) -> None:
        added: list[Block] = []
        for name, value in [*(("", each) for each in _flattened(unnamed)), *named.items()]:
            label = f'constraint "{name}"' if name else f"constraint {len(self._constraints) + len(added)}"
            what = label[0].upper() + label[1:]
            if any(map(_is_decided, _flattened([value]))):
                raise ModelError(
                    f"{what} is {str(value)[:40]}, a plain True or False: it compares numbers, not symbols. "
                    "Compare an expression of the variables, with <=, >= or ==."
                )
            if isinstance(value, Membership):
                added.append(Block(label, value.shape, value.comparisons, owner, sets=value.primitives))
                continue
            entries, shape = expression(what, value)
            added.append(Block(label, shape, entries, owner))
        self._constraints += added


def _is_decided(comparison: Any) -> bool:
    """Whether it is the result of comparing plain numbers."""
    is_mask = isinstance(comparison, np.ndarray) and comparison.dtype == bool
    return is_mask or isinstance(comparison, bool | np.bool_ | ca.DM)


class Player:
    """One who chooses some variables, to minimise a cost under constraints.

    A `Problem` is its own only player, and a `Game` has two in `game.players`.

    Args:
        description: The problem or game.
        number: The player's place in it, from 0.
    """

    def __init__(self, description: Description, number: int) -> None:
        self._description, self._number = description, number

    def variable(
        self, name: str, shape: int | Shape = (), *more: int, guess: Any = None, scale: Any = None
    ) -> Any:
        """Declare unknowns. `solve` takes a guess under this name, and returns their values under it.

        Args:
            name: A C identifier that nothing else in the problem has.
            shape: A length or a tuple of extents. The default is a scalar.
            *more: Further extents, so that `variable("X", 3, 2)` has the shape (3, 2).
            guess: The start when `solve` gets none, broadcast to the shape. Without any guess, an entry
                starts at 0, or within its bounds.
            scale: The typical size of the entries, positive and broadcast to the shape. The solver chooses
                where it is None or NaN.

        Returns:
            The symbols: a CasADi SX of up to two dimensions, or else a tensor that computes like an array.

        Raises:
            ModelError: The name is taken or invalid, the guess or the scale does not fit the shape, or a
                scale is not positive and finite.
        """
        return self._description._declare(
            "variable", name, _shape(repr(name), shape, more), guess, self._number, scale
        )

    def minimize(self, cost: Any) -> None:
        """Set the cost, in place of any earlier one.

        Args:
            cost: A scalar expression of variables and parameters.
        """
        entries, shape = expression("The cost", cost)
        if entries.numel() != 1:
            raise ModelError(
                f"The cost has the shape {shape}, expected a scalar. Sum it, as with casadi.sumsqr."
            )
        self._description._costs[self._number] = entries

    def maximize(self, gain: Any) -> None:
        """Set the cost to the negative of a gain, in place of any earlier cost.

        Args:
            gain: A scalar expression of variables and parameters. `info.pobj` is its negative.
        """
        self.minimize(-expression("The gain", gain)[0])

    def subject_to(self, *comparisons: Any, **named: Any) -> None:
        """Add constraints. A comparison of one variable with constants and parameters becomes a bound.

        Args:
            *comparisons: Comparisons with <=, >= or ==, which hold entry by entry, results of a set's
                `contains`, or lists of those. `explain` numbers them from 0.
            **named: The same, each with a name that `explain` uses.

        Raises:
            ModelError: A constraint compares plain numbers, or is no expression of the declared symbols.
        """
        self._description._constrain(self._number, comparisons, named)
