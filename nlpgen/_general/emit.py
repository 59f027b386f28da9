"""The solver of a Problem or a Game, by any method: what it takes and returns, and its files."""

from __future__ import annotations

import math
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


def _input(block: Block, meaning: str, otherwise: float | None) -> InputField:
    values = block.default or ()
    defaults = values if len(set(values)) > 1 else ()
    default = values[0] if values else otherwise
    return InputField(
        block.name, block.entries.numel(), meaning, default, shape=_tensor_shape(block), defaults=defaults
    )


def _inputs(problem: FrozenGeneral, settings: Settings) -> InputTable:
    """The parameters come first, then the guesses."""
    inputs = InputTable()
    for block in problem.parameters:
        inputs.add(replace(_input(block, "parameter", None), is_parameter=True))
    for block in problem.variables:
        inputs.add(_input(block, "initial guess; infinite entries are chosen", math.inf))
    inputs.at.clear()  # the user's names are no settings
    inputs.add(setting("warm_start", "start from the last solution and its multipliers", 0, integer=True))
    inputs.add_settings(problem, settings)
    return inputs


def _signature(problem: FrozenGeneral, settings: Settings, inputs: InputTable) -> Signature:
    outputs = tuple(
        OutputField(
            block.name, size, "variable" if k < len(problem.variables) else "output", _tensor_shape(block)
        )
        for k, block in enumerate(problem.outputs)
        if (size := block.entries.numel())
    )
    variables = tuple(Named(block.name, block.shape) for block in problem.variables)
    sizes = [sum(each.size for each in named) for named in (variables, problem.constraints)]
    return Signature(
        settings.name,
        settings.method.name,
        f"{settings.title}, {sizes[0]} variables, {sizes[1]} constraints",
        tuple(inputs.fields),
        outputs,
        settings.method.info,
        stages=(),
        differentiable=tuple(
            each.name for each in problem.parameters if settings.sensitivities and each.entries.numel()
        ),
        variables=variables,
        constraints=problem.constraints,
    )


def emit_general(problem: FrozenGeneral, settings: Settings) -> SolverSources:
    parts, inputs = settings.back_end.parts(problem, settings), _inputs(problem, settings)
    return assemble(settings, _signature(problem, settings, inputs), inputs, parts)
