"""The Python side of `jacobian` and `vjp`: which keys have derivatives, and why others have none."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from nlpgen._core.notices import nearest, warn
from nlpgen._core.signature import InputField, OutputField, Signature
from nlpgen.errors import DerivativeError, KinkWarning, ProblemError

# In the order of derivative_status in solvers/abi/abi.h, after NLPGEN_SMOOTH and NLPGEN_AT_KINK.
_REFUSALS = (
    "There is no solution to differentiate: the last solve did not converge, or there was none. See "
    "explain().",
    "The derivative does not exist: the solution is not unique, or no strict minimum. Give each variable a "
    "cost.",
    "The multipliers of bounds, nl_ineq_slack and BFGS matrices have no derivatives. Leave those outputs "
    "out.",
)
_AT_KINK, _FIRST_REFUSAL = 1, 2
_MOST_LISTED = 8  # A message lists at most this many keys.
_LIKENESS = 0.6  # A key this like the given one is suggested. It is difflib's default.


def report(status: int) -> None:
    """Raises or warns, for any status of `vjp` but NLPGEN_SMOOTH."""
    if status != _AT_KINK:
        raise DerivativeError(_REFUSALS[status - _FIRST_REFUSAL])
    warn(
        "The derivative may not exist here: a constraint is on the verge of becoming active, or the active "
        "ones depend on each other. The result holds for one side at best.",
        KinkWarning,
    )


def require_sensitivities(signature: Signature) -> None:
    if not signature.differentiable:
        raise DerivativeError(
            f"{signature.name} has no code for derivatives. Generate it with options.sensitivities = 1, the "
            "interior-point method or SQP, in double precision and without integers. A Problem needs "
            "parameters, and a Game or a QuadraticProgram has no derivatives."
        )


def weight_fields(signature: Signature) -> list[InputField]:
    return [
        InputField(field.key, field.size, "a weight for each entry", 0.0, shape=field.shape)
        for field in signature.outputs
    ]


def checked_weights(signature: Signature, weights: Any) -> dict[str, Any]:
    if not isinstance(weights, Mapping):
        raise ProblemError(f"vjp takes a dict of weights by output, but got {type(weights).__name__}.")
    for key in weights:
        output_field(signature, key)
    return dict(weights)


def output_field(signature: Signature, key: str) -> OutputField:
    return _field({field.key: field for field in signature.outputs}, key, "an output")


def input_field(signature: Signature, key: str) -> InputField:
    require_sensitivities(signature)
    fields = {field.key: field for field in signature.inputs if field.key in signature.differentiable}
    return _field(fields, key, "an input with derivatives")


def _field(fields: Mapping[str, Any], key: str, kind: str) -> Any:
    if not isinstance(key, str) or key not in fields:
        listed = ", ".join(list(fields)[:_MOST_LISTED]) + (", ..." if len(fields) > _MOST_LISTED else "")
        guess = nearest(str(key), fields, _LIKENESS)
        hint = f'Did you mean "{guess}"?' if guess else f"Give one of these names: {listed}."
        raise ProblemError(f"{key!r} is not {kind} of this solver. {hint}")
    return fields[key]
