"""The solver of a Problem or a Game, by any method: what it takes and returns, and its files."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from nlpgen._codegen.assembly import assemble
from nlpgen._codegen.sources import SolverSources
from nlpgen._core.inputs import InputTable
from nlpgen._core.settings import Settings
from nlpgen._core.signature import InputField, Named, OutputField, Signature, setting
from nlpgen._general.description import Block
from nlpgen._general.frozen import FrozenGeneral


def _tensor_shape(block: Block) -> tuple[int, ...]:
    return block.shape if len(block.shape) > 1 else ()


def array_input(key: str, meaning: str, values: Sequence[float]) -> InputField:
    """An input with these values as its default."""
    defaults = tuple(values) if len(set(values)) > 1 else ()
    return InputField(key, len(values), meaning, values[0] if values else 0, defaults=defaults)


def _input(block: Block, meaning: str, otherwise: float | None) -> InputField:
    field = array_input(block.name, meaning, block.default or ())
    default = field.default if block.default else otherwise
    return replace(field, size=block.entries.numel(), default=default, shape=_tensor_shape(block))


def general_signature(
    settings: Settings,
    inputs: InputTable,
    outputs: tuple[OutputField, ...],
    variables: tuple[Named, ...],
    constraints: tuple[Named, ...],
) -> Signature:
    sizes = [sum(each.size for each in named) for named in (variables, constraints)]
    details = f"{sizes[0]} variables, {sizes[1]} constraints"
    data = tuple(field.key for field in inputs.fields if field.is_parameter and settings.sensitivities)
    return inputs.signature(
        settings, details, outputs, differentiable=data, variables=variables, constraints=constraints
    )


def emit_general(problem: FrozenGeneral, settings: Settings) -> SolverSources:
    """The C expects the parameters first among the inputs, and then the guesses."""
    parts, inputs = settings.back_end.parts(problem, settings), InputTable()
    inputs.add(*(replace(_input(each, "parameter", None), is_parameter=True) for each in problem.parameters))
    guess = "initial guess; infinite entries are chosen"
    inputs.add(*(_input(each, guess, math.inf) for each in problem.variables))
    inputs.at.clear()  # the user's names are no settings
    inputs.add(setting("warm_start", "start from the last solution and its multipliers", 0, integer=True))
    inputs.add_settings(problem, settings)
    variables = tuple(Named(block.name, block.shape) for block in problem.variables)
    outputs = tuple(
        OutputField(block.name, size, "variable" if k < len(variables) else "output", _tensor_shape(block))
        for k, block in enumerate(problem.outputs)
        if (size := block.entries.numel())
    )
    signature = general_signature(settings, inputs, outputs, variables, problem.constraints)
    return assemble(settings, signature, inputs, parts)
