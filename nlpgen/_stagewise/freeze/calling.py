"""Calls a user's function on symbols, and explains what goes wrong."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import casadi as ca

from nlpgen._stagewise.freeze.columns import as_column
from nlpgen._stagewise.freeze.interception import intercepting, quiet_numpy
from nlpgen.errors import ModelError

UserFunction = Callable[..., Any]


def call_on_symbols(
    where: str, function: UserFunction, arguments: Mapping[str, Any], shaped: Callable[..., Any] = as_column
) -> Any:
    """The result as an SX, through `shaped`. The last argument is p, which a function need not take."""
    positional, named = _bind(where, function, arguments)
    try:
        with intercepting(), quiet_numpy():
            result = function(*positional, **named)
    except Exception as error:
        reason = str(error).strip() or "no message"
        raise ModelError(
            f"{where} raised {type(error).__name__}: {reason}{_cure(reason, arguments)}"
        ) from error
    column = shaped(f"{where} returns", result)
    if isinstance(column, ca.MX):
        raise ModelError(
            f"{where} returns an MX expression, expected SX. Wrap the MX part in a casadi.Function, "
            "and call that on the arguments."
        )
    return ca.SX(column)


def _bind(
    where: str, function: UserFunction, arguments: Mapping[str, Any]
) -> tuple[list[Any], dict[str, Any]]:
    # Copies, because a function may assign to elements of its arguments.
    values = [ca.SX(value) for value in arguments.values()]
    least = len(values) - 1
    count, keywords = _required_arguments(function, least, len(values) if values[-1].numel() else least)
    if not least <= count + len(keywords) <= len(values):
        names = list(arguments)
        raise ModelError(
            f"{where} requires {count + len(keywords)} arguments, expected ({', '.join(names[:-1])}) or "
            f"({', '.join(names)}). Bind any others with a lambda or functools.partial."
        )
    return values[:count], dict(zip(keywords, values[count:], strict=False))


def _required_arguments(function: UserFunction, least: int, most: int) -> tuple[int, list[str]]:
    """How many arguments go by position, and which by name (a partial leaves such behind).

    A function whose signature is hidden gets `most`, which includes p if the stage has parameters.
    """
    if isinstance(function, ca.Function):
        return function.n_in(), []
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return most, []
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    required = sum(p.default is p.empty for p in positional)
    keywords = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY and p.default is p.empty]
    if required < least and any(p.kind is p.VAR_POSITIONAL for p in parameters):
        # A wrapper of the user's hides the signature; CasADi's own functions, such as sumsqr, take no p.
        from_casadi = getattr(function, "__module__", "").startswith("casadi")
        return least if from_casadi else most, keywords
    return max(required, min(least, len(positional))), keywords


def _cure(reason: str, arguments: Mapping[str, Any]) -> str:
    if "truth value" in reason:
        return (
            "\nPython's `if`, `and`, `or`, `min` and `max` cannot decide on a symbol. "
            "Use casadi.if_else(condition, a, b), casadi.fmin or casadi.fmax."
        )
    if "out of bounds" in reason.lower() or "out of range" in reason:
        sizes = ", ".join(f"{name} has {value.numel()} entries" for name, value in arguments.items())
        return f"\nHere {sizes}. Indices are 0-based, not 1-based; the sizes follow from nvar and npar."
    if "not iterable" in reason:
        return "\nUnpack a vector of symbols with casadi.vertsplit(z)."
    if "has no len" in reason:
        return "\nThe length of a vector of symbols is z.numel()."
    if "to_int" in reason:
        return "\nA symbol is no int, and no index. Round with casadi.floor; select with casadi.if_else."
    if "numpy function" in reason or "array element" in reason:
        return (
            "\nA NumPy array of numbers cannot hold symbols. Join expressions with casadi.vertcat, and "
            "write A @ x for A.dot(x)."
        )
    return ""
