"""Chooses the Hessian of a stage-wise model's solver, and checks the first BFGS matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nlpgen._core.methods import Hessian
from nlpgen._core.notices import warn
from nlpgen._core.settings import Settings
from nlpgen._stagewise.freeze.problem import Stage
from nlpgen.describe.conversion import float_array
from nlpgen.errors import ModelError


def with_hessian(settings: Settings, stages: Sequence[Stage], model_bfgs_init: Any) -> Settings:
    if settings["nlp.bfgs_init"] is not None:
        bfgs_init = _bfgs_init("options.nlp.bfgs_init", settings["nlp.bfgs_init"], stages)
    else:
        bfgs_init = _bfgs_init("model.bfgs_init", model_bfgs_init, stages)
    return replace(settings, hessian=_hessian(settings, stages), bfgs_init=bfgs_init)


def _hessian(settings: Settings, stages: Sequence[Stage]) -> Hessian:
    method = settings.method
    chosen: Hessian | None = settings["nlp.hessian_approximation"]
    for name in (name for name in ("exportBFGS", "nlp.parametricBFGSinit") if settings[name]):
        if method.hessian:
            raise ModelError(f"options.{name} needs BFGS matrices, which {method.name} has not. Turn it off.")
        if chosen not in (None, "bfgs"):
            raise ModelError(
                f"options.{name} needs BFGS matrices, but options.nlp.hessian_approximation is "
                f'"{chosen}". Choose "bfgs", or turn options.{name} off.'
            )
        return "bfgs"
    if method.hessian:
        return method.hessian
    if chosen == "gauss-newton":
        _require_residuals(stages)
    least_squares = any(stage.residuals for stage in stages) and _stage_without_residuals(stages) is None
    return chosen or ("gauss-newton" if method.prefers_gauss_newton and least_squares else "exact")


def _stage_without_residuals(stages: Sequence[Stage]) -> int | None:
    lacking = (s for s in dict.fromkeys(stages) if s.residuals is None and s.cost.sparsity_jac(0, 0).nnz())
    return next(map(stages.index, lacking), None)


def _require_residuals(stages: Sequence[Stage]) -> None:
    if (index := _stage_without_residuals(stages)) is not None:
        name = "LSobjectiveN" if 0 < index == len(stages) - 1 else "LSobjective"
        raise ModelError(
            f'options.nlp.hessian_approximation = "gauss-newton" needs residuals, but stage {index} has '
            f'only an objective. Set model.{name}, or choose "exact" or "bfgs".'
        )


def _bfgs_init(what: str, value: Any, stages: Sequence[Stage]) -> tuple[tuple[float, ...], ...] | None:
    """It only affects the first iterations, so one that cannot be used is no reason to stop."""
    if value is None or (matrix := np.atleast_2d(float_array(what, value))).size == 0:
        return None
    size = max(stage.nvar for stage in stages)
    if matrix.shape != (size, size):
        warn(f"{what} has the shape {matrix.shape}, expected {(size, size)} (nvar), and is ignored.")
        return None
    symmetric = np.isfinite(matrix).all() and np.allclose(matrix, matrix.T)
    if not symmetric or np.linalg.eigvalsh(matrix)[0] <= 0:
        warn(f"{what} is not symmetric and positive definite, and is ignored.")
        return None
    return tuple(map(tuple, ((matrix + matrix.T) / 2).tolist()))
