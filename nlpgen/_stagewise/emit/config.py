"""The constants of generated/config.h, against which the algorithms compile."""

from __future__ import annotations

from nlpgen._core.settings import Settings
from nlpgen._core.signature import Signature
from nlpgen._stagewise.derive.inputs import TOLERANCE_KEYS, InputTable, tuning_key
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.derive.recursion import scalar_pattern
from nlpgen._stagewise.derive.stage_functions import Role
from nlpgen._stagewise.derive.stage_ranges import NOT_AN_INPUT
from nlpgen._stagewise.emit.first_order import first_order_constants
from nlpgen._stagewise.emit.integers import search_constants
from nlpgen._stagewise.emit.model import ModelCode
from nlpgen._stagewise.freeze.first_order import FIRST_ORDER

Constants = dict[str, int | float]


def _sizes(plan: Plan, code: ModelCode) -> Constants:
    layout, first = plan.layout, plan.ranges[0]
    fixed = all(slot in first.pinned or first.layout.variables[slot] < 0 for slot in range(layout.states))
    return {
        "GENERAL_PROBLEM": 0,
        "N_STAGES": len(layout.stages),
        "N_STATES": layout.states,
        "N_INPUTS": layout.inputs,
        "N_PATH": layout.path_rows,
        "N_SIDES": len(plan.sides),
        "N_SOFT": sum(side.soft for side in plan.sides),
        "N_INITIAL": len(plan.problem.xinitidx),
        "N_FINAL": len(plan.problem.xfinalidx),
        "N_USER_PARAMETERS": plan.user_parameters,
        "N_STAGE_CONSTANTS": plan.constants,
        "N_PARAMETERS": plan.parameters,
        "N_CURVED": len(code.curved),
        "N_STAGE_RANGES": len(plan.ranges),
        "N_OUTPUT_RANGES": len(plan.outputs),
        "INITIAL_STATES_FIXED": int(fixed),
        "SCALAR_RICCATI": int(scalar_pattern(plan) is not None),
        "CAN_KEEP_HESSIAN": int(plan.terms[Role.DYNAMICS].can_keep_hessian),
        "PARAMETER_VJP_TERMS": sum((term.by_parameters == "vjp") << term.role for term in plan.terms),
        "DIFFERENCED_TERMS": sum((term.by_parameters == "differenced") << term.role for term in plan.terms),
        "HELPER_ROW_FACTOR": float(layout.helper_row_factor()),
        "TERM_STORAGE": code.storage,
        "TERM_LARGEST": code.largest_result,
        "MODEL_SCRATCH": code.scratch,
    }


def _callbacks(plan: Plan) -> Constants:
    callbacks = plan.problem.callbacks
    return {
        "CALLBACK_TERMS": sum(
            bool(name) << role for role, name in enumerate(callbacks.names if callbacks else ())
        ),
        "CALLBACK_HESSIAN": int(
            bool(callbacks and callbacks.is_main) and plan.settings.hessian not in ("bfgs", "none")
        ),
        "CUSTOM_PARAMS_AT": plan.inputs.at.get("customParams", NOT_AN_INPUT),
    }


def _first_order(settings: Settings) -> Constants:
    if admm := settings.admm:
        switches = {
            "SCALES": admm.scales,
            "ADAPTS": admm.adapts,
            "POLISHES": admm.polishes,
            "INDIRECT": admm.indirect,
        }
        return {name: int(value) for name, value in switches.items()}
    if panoc := settings.panoc:
        return {
            "LBFGS_MEMORY": panoc.memory,
            "MOST_INNER_ITERATIONS": panoc.max_inner,
            "MOST_OUTER_ITERATIONS": panoc.max_outer,
        }
    return {}


def option_constants(settings: Settings) -> Constants:
    return {
        "MAXIT": settings.maxit,
        "PRINTLEVEL": settings.printlevel,
        "TIMING": int(settings.timing),
        "METHOD_SQP": int(settings.sqp is not None),
        "QUADRATIC_MODEL": int(settings.sqp is not None),
        "TWO_PHASES": int(settings.sqp is not None),
        "SQP_FAST": int(bool(settings.sqp and settings.admm)),
        "FIRST_ORDER": int(settings.method in FIRST_ORDER),
        "DIVISION_FREE": int(bool(settings.admm and settings.admm.division_free)),
        **_first_order(settings),
        **{tuning_key(name).upper(): float(value) for name, value in settings.tuning},
        "SENSITIVITIES": int(settings.sensitivities),
        "HESSIAN_EXACT": int(settings.hessian == "exact"),
        "HESSIAN_BFGS": int(settings.hessian == "bfgs"),
        "BFGS_START_GIVEN": int(settings.bfgs_init is not None),
        "BFGS_INPUTS": int(settings.bfgs_at_run_time),
        "BFGS_OUTPUTS": settings.bfgs_export,
    } | {f"TOL_{name.upper()}": float(getattr(settings, name).value) for name in TOLERANCE_KEYS}


def _sqp(plan: Plan) -> Constants:
    if not (sqp := plan.settings.sqp):
        return {}
    return {
        "MAX_QPS": sqp.max_qps,
        "REGULARISATION": float(sqp.regularisation),
        "LINE_SEARCH": int(sqp.line_search),
        "QP_STARTS_CENTRED": int(sqp.centred_start),
    }


def setting_places(inputs: InputTable, settings: Settings) -> Constants:
    keys = {key.upper(): key for key in ("warm_start", "reinitialize", "shift", "maxit")}
    keys |= {"TIMEOUT": "solver_timeout"} | {
        f"TOL_{name.upper()}": key for name, key in TOLERANCE_KEYS.items()
    }
    tuned = [tuning_key(name) for name, _ in settings.tuning]
    keys |= {key.upper(): key for key in tuned} | {"TUNING": tuned[0]}
    places: Constants = {f"{name}_AT": inputs.at.get(key, NOT_AN_INPUT) for name, key in keys.items()}
    return places | {
        "TUNING_COUNT": len(tuned) * settings.tunable,
        "SIGNED_TUNING": sum("policy" in key for key in tuned),
    }


def _places(plan: Plan, signature: Signature) -> Constants:
    keys = {key.upper(): key for key in ("x0", "xinit", "xfinal")}
    keys |= {"Z_INIT": "z_init_", "BFGS_DIAGONAL": "BFGSinitDiagonal", "BFGS_LOWER": "BFGSinitLower"}
    counts: Constants = {
        "INPUT_COUNT": plan.inputs.size,
        "OUTPUT_COUNT": sum(each.size for each in signature.outputs),
        "BFGS_OUTPUTS_AT": sum(each.size for each in signature.outputs[: len(plan.problem.outputs)]),
    }
    if minlp := plan.settings.minlp:
        relaxed = counts["BFGS_OUTPUTS_AT"] if minlp.output_relaxation else 0
        counts["RELAXED_OUTPUTS_AT"] = relaxed and counts["OUTPUT_COUNT"] - relaxed
    return (
        counts
        | setting_places(plan.inputs, plan.settings)
        | {f"{name}_AT": plan.inputs.at.get(key, NOT_AN_INPUT) for name, key in keys.items()}
    )


def config_sections(plan: Plan, code: ModelCode, signature: Signature) -> dict[str, Constants]:
    return {
        "Sizes": _sizes(plan, code),
        "Options": option_constants(plan.settings)
        | _sqp(plan)
        | search_constants(plan)
        | first_order_constants(plan),
        "Places among the inputs and outputs; -1 for what is not an input": _places(plan, signature),
        "The user's C functions; each term that has one sets a bit": _callbacks(plan),
    }
