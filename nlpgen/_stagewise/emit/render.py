"""Gathers the files of a solver: the algorithms as they are, and the generated ones from templates."""

from __future__ import annotations

import re

from nlpgen._codegen.deploy import deployable
from nlpgen._codegen.methods import Method, copied_files, method_files, stagewise_method
from nlpgen._codegen.routines import Routine
from nlpgen._codegen.sources import SolverSources, Unit
from nlpgen._codegen.templating import render
from nlpgen._core.settings import Settings
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.derive.recursion import matrix_pattern, scalar_pattern
from nlpgen._stagewise.derive.stage_functions import Role
from nlpgen._stagewise.emit.config import Constants, config_sections
from nlpgen._stagewise.emit.first_order import first_order_files
from nlpgen._stagewise.emit.integers import search_files
from nlpgen._stagewise.emit.integrators import METHOD_FILES
from nlpgen._stagewise.emit.model import ModelCode
from nlpgen._stagewise.emit.signature import signature_of
from nlpgen._stagewise.freeze.problem import UserFiles
from nlpgen.results import ENDINGS, Quantity

# The parts of long routines go into files of about this many lines, which compile side by side.
_PARTS_A_FILE = 4

_SHARED_NAME = re.compile(r"^INTERNAL [^;(\[]*?(\w+)\s*[(\[;]", re.MULTILINE)


def _algorithm_files(code: ModelCode, plan: Plan) -> dict[str, str]:
    settings = plan.settings
    scalar = scalar_pattern(plan) is not None
    needed = {
        "problem/stagewise/riccati/scalar_riccati.c": scalar,
        "problem/stagewise/riccati/dense_riccati.c": not scalar,
        "problem/stagewise/riccati/dense_stages.c": not scalar,
        "problem/stagewise/bfgs.c": settings.hessian == "bfgs",
        "problem/stagewise/bfgs_exchange.c": settings.bfgs_at_run_time or settings.bfgs_export,
        "problem/stagewise/callbacks.c": plan.problem.callbacks,
        "methods/minlp/user_rules.c": settings.minlp
        and (settings.minlp.post_rounding or settings.minlp.post_branching),
        "methods/interior_point/sensitivity.c": settings.sensitivities,
        "problem/stagewise/sensitivity.c": settings.sensitivities,
        "problem/stagewise/quadratic_model.c": settings.sqp,
        "methods/sqp/fast.c": settings.admm,
        "methods/first_order/stagewise/stage_call.c": not settings.sqp,
        "methods/admm/polish.c": settings.admm and settings.admm.polishes,
    }
    files = method_files(stagewise_method(settings), [name for name in needed if not needed[name]])
    if code.integrators:
        unused = METHOD_FILES.keys() - {flow.method for flow in code.integrators}
        files |= copied_files(
            "integrators", left_out={name for each in unused for name in METHOD_FILES[each]}
        )
    return files


def _bfgs_start(plan: Plan, curved: list[int]) -> list[float]:
    """The user's matrix follows the first stage's order of variables; the default is the identity."""
    given, variables = plan.settings.bfgs_init or (), plan.layout.stages[0].variables
    pairs = [(i, j) for i in curved for j in curved if j <= i]
    known = range(len(given))
    return [
        given[variables[i]][variables[j]]
        if variables[i] in known and variables[j] in known
        else float(i == j)
        for i, j in pairs
    ]


def _model_files(plan: Plan, code: ModelCode) -> dict[str, str]:
    name = plan.settings.name
    parts: list[tuple[Routine, int]] = [
        (routine, number)
        for routine in code.book.routines
        if routine.apart
        for number in range(len(routine.parts))
    ]
    files = {
        "src/generated/model.c": render("model.c", name=name, code=code, variables=plan.layout.variables)
    }
    for start in range(0, len(parts), _PARTS_A_FILE):
        text = render("model_parts.c", name=name, code=code, parts=parts[start : start + _PARTS_A_FILE])
        files[f"src/generated/model_parts{start // _PARTS_A_FILE}.c"] = text
    return files


def _table_files(plan: Plan, code: ModelCode) -> dict[str, str]:
    real = plan.settings.build.callback_floattype
    first, last = plan.layout.stages[0].slots(), plan.layout.stages[-1].slots()
    files = {
        "src/generated/tables.c": render(
            "tables.c",
            plan=plan,
            code=code,
            initial_slots=[first[i] for i in plan.problem.xinitidx],
            final_slots=[last[i] for i in plan.problem.xfinalidx],
            bfgs_start=_bfgs_start(plan, code.curved),
        ),
        "src/generated/terms.h": render("terms.h", name=plan.settings.name, code=code),
        "src/generated/sides.h": render("sides.h", name=plan.settings.name, sides=plan.sides),
    }
    if pattern := scalar_pattern(plan):
        slopes_at = code.terms[Role.DYNAMICS].stored_at + plan.layout.states
        files["src/generated/pattern.h"] = render(
            "pattern.h", name=plan.settings.name, pattern=pattern, slopes_at=slopes_at
        )
    else:
        entries = matrix_pattern(plan, [entry for table in code.terms for entry in table.hessian])
        files["src/generated/pattern.h"] = render(
            "matrix_pattern.h", name=plan.settings.name, entries=entries
        )
    if callbacks := plan.problem.callbacks:
        text = render("user_function.c", name=plan.settings.name, callbacks=callbacks, real=real)
        files["src/generated/user_function.c"] = text
    if code.foreign:
        files["src/generated/foreign.c"] = render("foreign.c", text=code.foreign_text, real=real)
    return files


def common_files(
    settings: Settings, method: Method, sections: dict[str, Constants], algorithms: dict[str, str]
) -> dict[str, str]:
    """The generated headers that every solver has."""
    name = settings.name
    shared = sorted({symbol for text in algorithms.values() for symbol in _SHARED_NAME.findall(text)})
    core = "methods/interior_point" in (method.folder, *method.builds_on)
    client = {"src/generated/ip_client.h": render("ip_client.h", folder=method.folder)} if core else {}
    return client | {
        "src/generated/config.h": render("config.h", name=name, sections=sections, shared=shared),
        "src/generated/results.h": render(
            "results.h", endings=ENDINGS, quantities=Quantity, info=method.info
        ),
        "src/generated/workspace.h": render("workspace.h", name=name, method=method),
    }


def emit_solver(plan: Plan) -> SolverSources:
    code, signature = ModelCode(plan), signature_of(plan)
    algorithms, model = _algorithm_files(code, plan), _model_files(plan, code)
    integers, rules, rule_units = search_files(plan)
    files = {**model, **integers, **algorithms, **_table_files(plan, code), **first_order_files(plan)}
    files |= common_files(
        plan.settings, stagewise_method(plan.settings), config_sections(plan, code, signature), algorithms
    )
    # The recursion takes longest to compile for its length.
    paths = sorted(
        (path for path in files if path.endswith(".c")),
        key=lambda path: ("/riccati/" not in path, -len(files[path])),
    )
    users = plan.problem.callbacks.files if plan.problem.callbacks else UserFiles({}, (), ())
    units = [Unit(path, users=True) for path in (*users.sources, *rule_units)]
    units += [Unit(path, straight_line=path in model) for path in paths]
    threads = bool(plan.settings.minlp and plan.settings.minlp.max_threads > 1)
    sources = SolverSources(
        signature,
        {**files, **users.contents, **rules},
        tuple(units),
        users.linked,
        threads,
        origins=users.origins,
    )
    return deployable(
        sources, plan.settings.build, bool(plan.problem.callbacks and plan.problem.callbacks.is_main)
    )
