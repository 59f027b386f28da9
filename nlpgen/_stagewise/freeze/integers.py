"""Freezes the integer variables and the user's rules for branch-and-bound."""

from __future__ import annotations

import math
import os
import posixpath
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from nlpgen._stagewise.freeze.problem import FrozenProblem, Rule, Stage
from nlpgen._stagewise.freeze.stage_context import StageContext, check_indices
from nlpgen._stagewise.freeze.user_files import collect, decoded, read_source
from nlpgen.describe.conversion import reject
from nlpgen.describe.external import file_path
from nlpgen.describe.model import ModelDescription
from nlpgen.describe.stages import StageDescription
from nlpgen.errors import ModelError


def with_integers(stages: Sequence[Stage], horizon: Sequence[StageDescription]) -> tuple[Stage, ...]:
    """Equal stages stay one object."""
    made: dict[tuple[Stage, tuple[int, ...]], Stage] = {}
    result = []
    for index, stage in enumerate(stages):
        context = StageContext(horizon, index)
        integers = () if context["intidx"] is None else tuple(context["intidx"].tolist())
        if (stage, integers) not in made:
            _check(context, stage, integers)
            made[stage, integers] = replace(stage, integers=integers) if integers else stage
        result.append(made[stage, integers])
    return tuple(result)


def _check(context: StageContext, stage: Stage, integers: tuple[int, ...]) -> None:
    where = context.where("intidx")
    check_indices(where, integers, stage.nvar, "variables", cure=context.cure("intidx"))
    for i in integers:
        if any(penalty.row == i for penalty in stage.soft_bounds):
            raise ModelError(f"{where} makes z[{i}] an integer, whose bounds cannot be soft.")


def _require_bounds(problem: FrozenProblem) -> None:
    """An integer needs both bounds, unless xinit or xfinal fixes it."""
    last = len(problem.stages) - 1
    for k, stage in enumerate(problem.stages):
        fixed = (*(problem.xinitidx if k == 0 else ()), *(problem.xfinalidx if k == last else ()))
        for i, (name, limits) in product(stage.integers, (("lb", stage.lb), ("ub", stage.ub))):
            if not math.isfinite(limits.values[i]) and i not in (*limits.run_time_rows, *fixed):
                raise ModelError(
                    f"model.intidx at stage {k} makes z[{i}] an integer, which needs both bounds. Give it "
                    f"one in model.{name}, or list it in model.{name}idx."
                )


def has_free_integers(problem: FrozenProblem) -> bool:
    first, *later = problem.stages
    return bool(set(first.integers) - set(problem.xinitidx)) or any(stage.integers for stage in later)


def with_rules(problem: FrozenProblem, model: ModelDescription, solver: str) -> FrozenProblem:
    """Also checks that the integers can be searched."""
    rounding, branching = model.minlpPostRounding, model.minlpPostBranching
    if has_free_integers(problem):
        _require_bounds(problem)
    elif rounding or any(branching):
        raise ModelError("model.minlpPostRounding and minlpPostBranching need integers. Set model.intidx.")
    return replace(
        problem,
        post_rounding=_rule("minlpPostRounding", rounding, solver, "rules/rounding") if rounding else None,
        post_branching=tuple(
            _rule("minlpPostBranching", text, solver, f"rules/branching{k}")
            for k, text in enumerate(branching)
            if text
        ),
    )


def _rule(name: str, given: Any, solver: str, folder: str) -> Rule:
    """`given` is C text, or the path of a file."""
    if isinstance(given, bytes):
        rule = Rule(name, decoded(given), folder)
    elif isinstance(given, str) and set(given) & set("{;\n"):
        rule = Rule(name, decoded(given.encode(errors="replace")), folder)
    elif isinstance(given, (str, os.PathLike)):
        rule = _rule_in_file(name, file_path(f"model.{name}", given), solver, folder)
    else:
        reject(f"model.{name}", given, "C text, or the path of a C file")
    if not re.search(rb"\b" + name.encode() + rb"\s*\(", rule.text):
        raise ModelError(f"model.{name} has to define the C function {name}. See docs/integers.md.")
    return rule


def _rule_in_file(name: str, path: Path, solver: str, folder: str) -> Rule:
    if path.suffix != ".c":
        return Rule(name, read_source(path), folder)
    files = collect([path], solver, folder)
    [source] = files.sources
    headers = tuple((place, text) for place, text in files.contents.items() if place != source)
    return Rule(name, files.contents[source], posixpath.dirname(source), headers)
