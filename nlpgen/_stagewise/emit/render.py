"""The parts of a stage-wise solver: those for every method, and those that a method may ask for."""

from __future__ import annotations

from nlpgen._codegen.assembly import Parts, assemble
from nlpgen._codegen.config import OPTIONS
from nlpgen._codegen.epigraph import epigraph_parts
from nlpgen._codegen.given_scales import given_scale_parts
from nlpgen._codegen.sources import SolverSources, copied_files
from nlpgen._codegen.templating import generated, seam
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.derive.recursion import matrix_pattern, scalar_pattern
from nlpgen._stagewise.derive.stage_functions import Role
from nlpgen._stagewise.emit.config import model_constants
from nlpgen._stagewise.emit.integrators import METHOD_FILES
from nlpgen._stagewise.emit.model import ModelCode
from nlpgen._stagewise.emit.signature import signature_of
from nlpgen._stagewise.freeze.problem import UserFiles

# The parts of long routines go into files of this many parts, which compile side by side.
_PARTS_A_FILE = 4
_SLACK_FILES = ("problem/stagewise/slacks.h", "problem/stagewise/slacks.c")


def riccati_parts(plan: Plan) -> Parts:
    folder, is_scalar = "problem/stagewise/riccati", scalar_pattern(plan) is not None
    forms = {"scalar_riccati.c": is_scalar, "dense_riccati.c": not is_scalar, "dense_stages.c": not is_scalar}
    only_if = {f"{folder}/{name}": is_needed for name, is_needed in forms.items()}
    return Parts((folder,), only_if, files=seam("kkt_system", f"{folder}/kkt_system.h"))


def first_order_parts(plan: Plan) -> Parts:
    soft = any(stage.soft_bounds or stage.soft_inequalities for stage in plan.problem.stages)
    folders = "methods/first_order", "methods/first_order/stagewise"
    return Parts(folders, constants={OPTIONS: {"SOFT_ROWS": int(soft)}})


def _integrator_files(code: ModelCode) -> dict[str, str]:
    unused = METHOD_FILES.keys() - {integrator.method for integrator in code.integrators}
    left_out = {name for each in unused for name in METHOD_FILES[each]}
    return copied_files("integrators", left_out=left_out) if code.integrators else {}


def _bfgs_start(plan: Plan, curved: list[int]) -> list[float]:
    """The user's matrix follows the first stage's order of variables; the default is the identity."""
    given, variables = plan.settings.bfgs_init or (), plan.layout.stages[0].variables
    pairs = [(i, j) for i in curved for j in curved if j <= i]
    known = {slot for slot in curved if variables[slot] in range(len(given))}
    return [given[variables[i]][variables[j]] if {i, j} <= known else float(i == j) for i, j in pairs]


def _model_files(plan: Plan, code: ModelCode) -> dict[str, str]:
    name, routines = plan.settings.name, code.routine_set.routines
    parts = [(each, number) for each in routines if each.apart for number in range(len(each.parts))]
    files = generated("model.c", name=name, code=code, variables=plan.layout.variables)
    for number, start in enumerate(range(0, len(parts), _PARTS_A_FILE)):
        share = parts[start : start + _PARTS_A_FILE]
        files |= generated(f"model_parts{number}.c", "model_parts.c", name=name, code=code, parts=share)
    return files


def _table_files(plan: Plan, code: ModelCode) -> dict[str, str]:
    name, real = plan.settings.name, plan.settings.build.callback_floattype
    first, last = plan.layout.stages[0].slots, plan.layout.stages[-1].slots
    files = generated(
        "tables.c",
        plan=plan,
        code=code,
        initial_slots=[first[i] for i in plan.problem.xinitidx],
        final_slots=[last[i] for i in plan.problem.xfinalidx],
        bfgs_start=_bfgs_start(plan, code.curved),
    )
    files |= generated("terms.h", name=name, code=code) | generated("sides.h", name=name, sides=plan.sides)
    if pattern := scalar_pattern(plan):
        slopes_at = code.terms[Role.DYNAMICS].stored_at + plan.layout.states
        files |= generated("pattern.h", name=name, pattern=pattern, slopes_at=slopes_at)
    else:
        entries = matrix_pattern(plan, [entry for table in code.terms for entry in table.hessian])
        files |= generated("pattern.h", "matrix_pattern.h", name=name, entries=entries)
    if callbacks := plan.problem.callbacks:
        files |= generated("user_function.c", name=name, callbacks=callbacks, real=real)
    return files | code.foreign.files


def emit_solver(plan: Plan) -> SolverSources:
    code, signature, settings = ModelCode(plan), signature_of(plan), plan.settings
    model, callbacks = _model_files(plan, code), plan.problem.callbacks
    files = model | _table_files(plan, code) | _integrator_files(code)
    users = callbacks.files if callbacks else UserFiles({}, (), ())
    needed = {
        "bfgs.c": settings.hessian == "bfgs",
        "bfgs_exchange.c": settings["nlp.parametricBFGSinit"] or settings["exportBFGS"],
        "callbacks.c": callbacks,
        "sensitivity.c": settings.sensitivities,
        "quadratic_model.c": settings.method.quadratic_model,
    }
    parts = Parts(
        ("problem", "problem/stagewise"),
        only_if={f"problem/stagewise/{name}": is_needed for name, is_needed in needed.items()},
        constants=model_constants(plan, code, signature),
        files=files | seam("nlp", "problem/stagewise/storage.h"),
        straight_line=tuple(model),
        user_files=users.contents,
        user_units=users.sources,
        linked=users.linked,
        origins=users.origins,
    )
    parts += epigraph_parts([each.slacks for each in plan.ranges], _SLACK_FILES)
    scales = [scale for each in plan.ranges for scale in each.scales]
    parts += given_scale_parts(scales, settings, "problem/stagewise/given_scales.c")
    parts += settings.back_end.parts(plan, settings)
    return assemble(settings, signature, plan.inputs, parts, bool(callbacks and callbacks.is_main))
