"""Freezes the integer variables and the settings of branch-and-bound."""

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

from nlpgen._core.settings import MinlpSettings, Rule, Settings
from nlpgen._stagewise.freeze.options import OptionValues
from nlpgen._stagewise.freeze.problem import FrozenProblem, Stage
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
        site = StageContext(horizon, index)
        integers = () if site["intidx"] is None else tuple(site["intidx"].tolist())
        if (stage, integers) not in made:
            _check(site, stage, integers)
            made[stage, integers] = replace(stage, integers=integers) if integers else stage
        result.append(made[stage, integers])
    return tuple(result)


def _check(site: StageContext, stage: Stage, integers: tuple[int, ...]) -> None:
    where = site.where("intidx")
    check_indices(where, integers, stage.nvar, "variables", cure=site.cure("intidx"))
    for i in integers:
        if any(penalty.row == i for penalty in stage.soft_bounds):
            raise ModelError(f"{where} makes z[{i}] an integer, whose bounds cannot be soft.")


def _require_bounds(problem: FrozenProblem) -> None:
    """What xinit or xfinal fixes needs none."""
    last = len(problem.stages) - 1
    for k, stage in enumerate(problem.stages):
        fixed = (*(problem.xinitidx if k == 0 else ()), *(problem.xfinalidx if k == last else ()))
        for i, (name, limits) in product(stage.integers, (("lb", stage.lb), ("ub", stage.ub))):
            if not math.isfinite(limits.values[i]) and i not in (*limits.run_time_rows, *fixed):
                raise ModelError(
                    f"model.intidx at stage {k} makes z[{i}] an integer, which needs both bounds. Give it "
                    f"one in model.{name}, or list it in model.{name}idx."
                )


def with_search(
    settings: Settings, problem: FrozenProblem, model: ModelDescription, values: OptionValues
) -> Settings:
    first, *later = problem.stages
    rounding, branching = model.minlpPostRounding, model.minlpPostBranching
    if not (set(first.integers) - set(problem.xinitidx) or any(stage.integers for stage in later)):
        if rounding or any(branching):
            raise ModelError(
                "model.minlpPostRounding and minlpPostBranching need integers. Set model.intidx."
            )
        return settings
    _require_bounds(problem)
    if settings.method != "PDIP_NLP":
        raise ModelError('model.intidx needs options.solvemethod = "PDIP_NLP", which solves the nodes.')
    if values["sensitivities"]:
        raise ModelError("options.sensitivities does not go with model.intidx: integers have no derivatives.")
    option = {
        name.removeprefix("minlp."): value for name, value in values.items() if name.startswith("minlp.")
    }
    minlp = MinlpSettings(
        gap_tolerance=option["int_gap_tol"],
        max_nodes=option["max_num_nodes"],
        sequential_order=option["seq_search_strat"],
        parallel_order=option["par_search_strat"],
        max_threads=max(option["max_num_threads"], 1),
        output_relaxation=option["output_relaxation"],
        round_root=option["round_root"],
        takes_guess=option["int_guess"],
        guessed_variables=_guessed_variables(option["int_guess_stage_vars"], problem.stages),
        threads=option["numThreadsBnB"],
        parallel_strategy=option["parallelStrategy"],
        timeout=option["solver_timeout"],
        post_rounding=_rule("minlpPostRounding", rounding, settings.name, "rules/rounding")
        if rounding
        else None,
        post_branching=tuple(
            _rule("minlpPostBranching", text, settings.name, f"rules/branching{k}")
            for k, text in enumerate(branching)
            if text
        ),
    )
    return replace(settings, method="MINLP", minlp=minlp, sensitivities=False)


def _guessed_variables(given: Any, stages: Sequence[Stage]) -> tuple[int, ...] | None:
    """They count from 1, as in FORCESPRO, unless only counting from 0 names integers."""
    if given is None or not len(given):
        return None
    integers = {i for stage in stages for i in stage.integers}
    for first in (1, 0):
        if set(indices := tuple(int(i) - first for i in given)) <= integers:
            return indices
    reject(
        "options.minlp.int_guess_stage_vars",
        list(given),
        f"some of {sorted(i + 1 for i in integers)}, from 1",
    )


def _rule(name: str, given: Any, solver: str, folder: str) -> Rule:
    """From C text, or from the path of a file."""
    if isinstance(given, bytes):
        rule = Rule(decoded(given), folder)
    elif isinstance(given, str) and set(given) & set("{;\n"):
        rule = Rule(decoded(given.encode(errors="replace")), folder)
    elif isinstance(given, (str, os.PathLike)):
        rule = _rule_in_file(file_path(f"model.{name}", given), solver, folder)
    else:
        reject(f"model.{name}", given, "C text, or the path of a C file")
    if not re.search(rb"\b" + name.encode() + rb"\s*\(", rule.text):
        raise ModelError(f"model.{name} has to define the C function {name}. See docs/integers.md.")
    return rule


def _rule_in_file(path: Path, solver: str, folder: str) -> Rule:
    if path.suffix != ".c":
        return Rule(read_source(path), folder)
    files = collect([path], solver, folder)
    [source] = files.sources
    headers = tuple((place, text) for place, text in files.contents.items() if place != source)
    return Rule(files.contents[source], posixpath.dirname(source), headers)
