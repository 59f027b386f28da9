"""The constants of generated/config.h that describe a stage-wise model."""

from __future__ import annotations

from nlpgen._codegen.config import PLACES, SIZES, Constants
from nlpgen._core.signature import Signature
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.derive.recursion import scalar_pattern
from nlpgen._stagewise.derive.stage_functions import Role
from nlpgen._stagewise.emit.model import ModelCode


def _sizes(plan: Plan, code: ModelCode) -> Constants:
    layout, first = plan.layout, plan.ranges[0]
    fixed = all(slot in first.pinned or first.layout.variables[slot] < 0 for slot in range(layout.states))
    return {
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
        "PARAMETER_VJP_TERMS": sum(1 << t.role for t in plan.terms if t.by_parameters == "vjp"),
        "DIFFERENCED_TERMS": sum(1 << t.role for t in plan.terms if t.by_parameters == "differenced"),
        "HELPER_ROW_FACTOR": float(layout.helper_row_factor()),
        "TERM_STORAGE": code.storage,
        "TERM_LARGEST": code.largest_result,
        "MODEL_SCRATCH": code.scratch,
    }


def _callbacks(plan: Plan) -> Constants:
    callbacks = plan.problem.callbacks
    gives_hessian = callbacks and callbacks.is_main and plan.settings.hessian not in ("bfgs", "none")
    return {
        "CALLBACK_TERMS": sum(1 << role for role in Role if plan.problem.has_callback(role)),
        "CALLBACK_HESSIAN": int(bool(gives_hessian)),
    }


def _places(plan: Plan, signature: Signature) -> Constants:
    """The declared outputs come first, then the BFGS matrices, and last a relaxed copy of the former."""
    sizes = [each.size for each in signature.outputs]
    declared = sum(sizes[: len(plan.problem.outputs)])
    places = plan.inputs.places(
        X0="x0",
        XINIT="xinit",
        XFINAL="xfinal",
        CUSTOM_PARAMS="customParams",
        Z_INIT="z_init_",
        BFGS_DIAGONAL="BFGSinitDiagonal",
        BFGS_LOWER="BFGSinitLower",
    )
    relaxed_at = sum(sizes) - declared if plan.settings.method.relaxed_outputs(plan.settings) else 0
    return places | {"BFGS_OUTPUTS_AT": declared, "RELAXED_OUTPUTS_AT": relaxed_at}


def model_constants(plan: Plan, code: ModelCode, signature: Signature) -> dict[str, Constants]:
    return {
        SIZES: _sizes(plan, code),
        PLACES: _places(plan, signature),
        "The user's C functions; each term that has one sets a bit": _callbacks(plan),
    }
