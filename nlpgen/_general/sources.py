"""Gathers the files of the interior-point solver of a problem without stages."""

from __future__ import annotations

from dataclasses import replace

from nlpgen._codegen.deploy import deployable
from nlpgen._codegen.methods import METHODS, Method, method_files
from nlpgen._codegen.sources import SolverSources, Unit
from nlpgen._codegen.templating import render
from nlpgen._core.settings import Settings
from nlpgen._general.adjoint import is_quick_to_differentiate
from nlpgen._general.frozen import NO_SOURCE, FrozenGeneral
from nlpgen._general.interface import general_inputs, general_signature
from nlpgen._general.newton_system import NewtonSystem
from nlpgen._general.plan import GeneralPlan
from nlpgen._stagewise.emit.config import Constants, option_constants, setting_places
from nlpgen._stagewise.emit.render import common_files
from nlpgen.describe.options import CodeOptions, assigned_options
from nlpgen.errors import ModelError

_FOLDERS = (
    "abi",
    "kernels/simd",
    "kernels/dense",
    "problem",
    "kernels/tape",
    "kernels/sparse",
    "problem/general",
)
_MINIMISATION = replace(METHODS["PDIP_NLP"], builds_on=_FOLDERS)
_GAME = Method(
    "Nash equilibrium by interior points",
    "methods/nash",
    "game_solver",
    (*_FOLDERS, "methods/interior_point"),
    _MINIMISATION.info,
)


def _sizes(plan: GeneralPlan) -> Constants:
    layout, problem = plan.layout, plan.problem
    return {
        "GENERAL_PROBLEM": 1,
        "N_PLAYERS": problem.costs.numel(),
        "CONSTRAINT_COUNT": problem.rows.numel(),
        "N_STAGES": layout.length,
        "N_STATES": 0,
        "N_INPUTS": layout.variable_rows,
        "N_PATH": layout.constraint_rows,
        "N_SIDES": len(plan.sides),
        "N_SOFT": 0,
        "HELPER_ROW_FACTOR": 1.0,
        "VARYING_DERIVATIVES": sum(len(part.slots) for part in plan.parts.values() if part.varies),
    }


def _table_files(plan: GeneralPlan, system: NewtonSystem, name: str) -> dict[str, str]:
    layout = plan.layout
    tables = render(
        "general_tables.c",
        name=name,
        sources=layout.spread(plan.problem.originals, NO_SOURCE, 0, layout.variables),
        parts=plan.parts,
        system=system,
    )
    sources = layout.spread(plan.problem.sources, NO_SOURCE).tolist()
    return {
        "src/generated/tables.c": tables,
        "src/generated/limit_sources.h": render("limit_sources.h", sources=sources),
        "src/generated/sides.h": render("sides.h", name=name, sides=plan.sides),
        **system.factor.files(),
    }


def emit_general(problem: FrozenGeneral, settings: Settings) -> SolverSources:
    plan = GeneralPlan(problem, settings)
    is_game, system = plan.problem.costs.numel() > 1, NewtonSystem(plan)
    method, inputs = _GAME if is_game else _MINIMISATION, general_inputs(plan.problem, settings)
    signature = general_signature(plan.problem, settings, method, inputs)
    algorithms = method_files(
        method,
        [
            "kernels/dense/dense.h",
            *["methods/interior_point/sensitivity.c", "problem/general/sensitivity.c"]
            * (not settings.sensitivities),
            *["methods/interior_point/line_search.c"] * is_game,
        ],
    )
    counts: Constants = {
        "INPUT_COUNT": inputs.size,
        "OUTPUT_COUNT": sum(each.size for each in signature.outputs),
    }
    sections = {
        "Sizes": _sizes(plan),
        "Options": option_constants(settings) | {"METHOD_MINLP": 0},
        "Places among the inputs and outputs; -1 for what is not an input": counts
        | setting_places(inputs, settings),
        "The tape, its procedures, and places on it": plan.program.constants() | plan.places,
        f"The factor, which takes {system.factor.operations} multiplications": system.constants(),
    }
    tables, formulas = plan.program.files()
    files = formulas | tables | _table_files(plan, system, settings.name) | algorithms
    files |= common_files(settings, method, sections, algorithms)
    paths = sorted((path for path in files if path.endswith(".c")), key=lambda path: -len(files[path]))
    units = tuple(Unit(path, straight_line=path in formulas) for path in paths)
    return deployable(SolverSources(signature, files, units), settings.build)


def offers_derivatives(problem: FrozenGeneral, options: CodeOptions) -> bool:
    asked, is_game = bool(assigned_options(options).get("sensitivities")), problem.costs.numel() > 1
    if asked and is_game:
        raise ModelError(
            "options.sensitivities does not go with a Game: equilibria have no derivatives here."
        )
    return not is_game and problem.p.numel() > 0 and (asked or is_quick_to_differentiate(problem))
