"""A model with its options and outputs, as JSON."""

from __future__ import annotations

from typing import Any

from nlpgen._core.notices import warn
from nlpgen._stagewise.freeze import freeze_model
from nlpgen._stagewise.freeze.outputs import declarations
from nlpgen.describe.conversion import index_array
from nlpgen.describe.options import CodeOptions, with_presets
from nlpgen.dump.fields import field, read_data, typed, write_data
from nlpgen.dump.stages import read_model, write_model
from nlpgen.errors import ModelError
from nlpgen.nlp.symbolic_model import SymbolicModel

# These options can start programs, so loading leaves them unset.
_COMMANDS = ("build.flags", "build.compiler", "build.target", "build.target_compiler", "build.target_flags")


def write_formulation(model: SymbolicModel, options: CodeOptions | None, outputs: Any) -> dict[str, Any]:
    options = CodeOptions() if options is None else options
    problem, settings = freeze_model(model, options, outputs)
    if problem.callbacks or model.minlpPostRounding or model.minlpPostBranching:
        raise ModelError(
            "A dump cannot hold C functions, as loading it must run no code. Send the solver folder."
        )
    # Defaults are saved too, as they may change. Options without effect are not: they may hold licence keys.
    values = {**settings.values, "nlp.bfgs_init": settings.bfgs_init}
    values["nlp.hessian_approximation"] = None if settings.hessian == "none" else settings.hessian
    return {
        "options": {name: _write_option(name, value) for name, value in values.items() if value is not None},
        "outputs": [
            [name, _write_indices(stages), _write_indices(rows), kind or ""]
            for name, stages, rows, kind in declarations(outputs)
        ],
        "model": write_model(problem),
    }


def _write_option(name: str, value: Any) -> Any:
    return value if isinstance(value, str) or name in _COMMANDS else write_data(name, value)


def _write_indices(indices: Any) -> Any:
    return [] if indices is None else index_array("An output", indices).tolist()


def read_formulation(document: Any) -> tuple[SymbolicModel, CodeOptions, list[tuple[Any, ...]]]:
    values = {}
    for name, value in field(document, "options", dict).items():
        if name not in _COMMANDS:
            values[name] = value if isinstance(value, str) else read_data(f"options.{name}", value)
        elif value:
            warn(
                f"The dump was made with options.{name} = {value!r}, which is left unset: arguments of a "
                "compiler can run programs. Set it yourself if you trust them."
            )
    options = with_presets(CodeOptions(), values)
    outputs = [tuple(typed("An output", output, list)) for output in field(document, "outputs", list)]
    model = read_model(field(document, "model", dict))
    freeze_model(model, options, outputs)  # so that a damaged file fails here, under its name
    return model, options, outputs
