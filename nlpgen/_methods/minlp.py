"""Branch-and-bound for stage-wise models with integers. The interior-point method solves its nodes."""

from __future__ import annotations

import math
from collections.abc import Iterator

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import PLACES, Constants
from nlpgen._codegen.templating import generated, render
from nlpgen._core.methods import BackEnd, Ending, Method, Structure
from nlpgen._core.options import Need, Option
from nlpgen._core.registry import register
from nlpgen._core.settings import Settings
from nlpgen._core.signature import NOT_NEGATIVE, ZERO_OR_ONE, InfoField, InputField, setting, stage_key
from nlpgen._methods.interior_point import INTERIOR_POINT, stagewise_parts
from nlpgen._stagewise.derive.integers import integer_table, pool_size, snapshot_count
from nlpgen._stagewise.derive.logic import linear_rows
from nlpgen._stagewise.derive.plan import Plan
from nlpgen._stagewise.freeze.problem import FrozenProblem, Rule
from nlpgen.describe.conversion import reject
from nlpgen.describe.option_checks import flag, indices, not_negative, one_of, real, whole
from nlpgen.results import DOMAIN, RESCALE, Cause

# The choices are in the order of search_order in solvers/methods/minlp/state.h.
_order = one_of("BEST_FIRST", "BREADTH_FIRST", "DEPTH_FIRST")


def _most_threads(settings: Settings) -> int:
    return max(int(settings["minlp.max_num_threads"]), 1)


_THREADS = Need(lambda settings: _most_threads(settings) > 1, "options.minlp.max_num_threads is below 2")

_OPTIONS = (
    Option("minlp.int_gap_tol", 1e-3, not_negative, "The `info.gap` that ends a search.", "GAP_TOLERANCE"),
    Option(
        "minlp.max_num_nodes",
        10000,
        whole(0, 10**9),
        "The most nodes of a search. The root is always solved.",
        "MAX_NODES",
    ),
    Option(
        "minlp.seq_search_strat",
        "BEST_FIRST",
        _order,
        "The order of the nodes: `BEST_FIRST`, `BREADTH_FIRST` or `DEPTH_FIRST`.",
        "SEQUENTIAL_ORDER",
    ),
    Option(
        "minlp.par_search_strat",
        "BEST_FIRST",
        _order,
        "The order of the nodes once several threads search, as `minlp.seq_search_strat`.",
        "PARALLEL_ORDER",
        needs=_THREADS,
    ),
    Option("minlp.max_num_threads", 4, whole(0, 64), "The most threads. With 0 or 1 the C needs none."),
    Option("minlp.output_relaxation", 0, flag, "Each output comes again, with `_relax`, for the root."),
    Option("minlp.round_root", 1, flag, "Round the root's relaxation for a first plan.", "ROUND_ROOT"),
    Option("minlp.int_guess", 0, flag, "`solve` takes a first plan."),
    Option(
        "minlp.int_guess_stage_vars",
        None,
        indices,
        "The entries of z that `int_guess` covers, counted from 1. Unset, all integers.",
        needs=Need(lambda settings: settings["minlp.int_guess"], "options.minlp.int_guess is off"),
    ),
    Option("minlp.numThreadsBnB", 1, whole(1, 64), "The default of that key of `solve`.", needs=_THREADS),
    Option("minlp.parallelStrategy", 0, whole(0, 1), "The default of that key of `solve`.", needs=_THREADS),
    Option("minlp.solver_timeout", 1.0, real, "The default of that key of `solve`, in seconds."),
)

_INFO = (
    InfoField("nodes", True, "nodes that were explored; `it` counts the iterations of all"),
    InfoField("failed_nodes", True, "nodes whose solve proved nothing"),
    InfoField("bound", False, "least cost that any plan can have, if the relaxations are convex"),
    InfoField("gap", False, "cost of the best plan less that bound; infinite if no plan was found"),
)

_ADVICE = {
    Cause.NO_INTEGER_IN_BOUNDS: ("Widen these bounds, or take the variable out of model.intidx.",),
    Cause.NO_INTEGER_PLAN: (
        "Make constraints soft, final conditions above all: integers seldom meet one exactly.",
    ),
    Cause.NODE_LIMIT: ("Raise options.minlp.max_num_nodes or int_gap_tol.", "Give a good plan as int_guess."),
    Cause.NODES_FAILED: ("Raise options.maxit.", RESCALE, DOMAIN),
}


def guessed_variables(problem: FrozenProblem, settings: Settings) -> list[list[int]]:
    """For each stage, the variables that int_guess covers.

    The option counts from 1, as in FORCESPRO, unless only counting from 0 names integers.
    """
    given = settings["minlp.int_guess_stage_vars"]
    if given is None or not len(given):
        return [list(stage.integers) for stage in problem.stages]
    integers = {i for stage in problem.stages for i in stage.integers}
    for first in (1, 0):
        if set(wanted := (given - first).tolist()) <= integers:
            return [[i for i in wanted if i in stage.integers] for stage in problem.stages]
    expected = f"some of {sorted(i + 1 for i in integers)}, from 1"
    reject("options.minlp.int_guess_stage_vars", list(given), expected)


def _keys(problem: FrozenProblem, settings: Settings) -> Iterator[InputField]:
    threads = f"threads, at most {_most_threads(settings)}"
    yield setting("numThreadsBnB", threads, settings["minlp.numThreadsBnB"], NOT_NEGATIVE, integer=True)
    sharing, default = "0 for one queue of nodes, 1 for a queue a thread", settings["minlp.parallelStrategy"]
    yield setting("parallelStrategy", sharing, default, ZERO_OR_ONE, integer=True, may_be_zero=True)
    sizes = tuple(map(len, guessed_variables(problem, settings)))
    if settings["minlp.int_guess"]:
        for number, size in enumerate(sizes, 1):
            key = stage_key("int_guess", number, len(sizes))
            yield InputField(key, size, "one stage of a first plan", math.inf)
        whole_plan = "a first plan, for all stages"
        yield InputField("int_guess", sum(sizes), whole_plan, math.inf, sizes, zero_is_default=True)


def _rule_parts(rule: Rule, stem: str, solver: str) -> Parts:
    """A wrapper includes the user's text, and renames its function to <solver>__<stem>."""
    file, place = f"nlpgen_{stem}.h", f"{rule.folder}/nlpgen_{stem}"
    wrapper = render("user_rule.c", given=rule.function, function=f"{solver}__{stem}", file=file)
    files = {**dict(rule.headers), f"{place}.h": rule.text, f"{place}.c": wrapper.encode()}
    return Parts(user_files=files, user_units=(f"{place}.c",))


def _parts(plan: Plan, settings: Settings) -> Parts:
    problem, layout, name = plan.problem, plan.layout, settings.name
    integers, logic = integer_table(problem, layout, guessed_variables(problem, settings)), linear_rows(plan)
    branching = {f"post_branching{number}": rule for number, rule in enumerate(problem.post_branching)}
    rounding = {"post_rounding": problem.post_rounding} if problem.post_rounding else {}
    stage_numbers = layout.variables + layout.states + 2 * layout.path_rows + 2 * len(plan.sides)
    counted = [(each.count, rows) for each, rows in zip(plan.ranges, logic, strict=True)]
    constants: Constants = {
        "N_INTEGERS": len(integers),
        "TOTAL_VARIABLES": sum(stage.nvar for stage in problem.stages),
        "N_LINEAR_ROWS": sum(stages * len(rows.constraints) for stages, rows in counted),
        "N_LINEAR_TERMS": sum(stages * rows.terms for stages, rows in counted),
        "POOL_SIZE": pool_size(len(integers), settings["minlp.max_num_nodes"]),
        "SNAPSHOTS": snapshot_count(len(layout.stages) * stage_numbers, settings["minlp.max_num_nodes"]),
        "MAX_THREADS": _most_threads(settings),
        "USER_ROUNDING": int(bool(rounding)),
        "USER_BRANCHING": int(bool(branching)),
    }
    places = plan.inputs.places(
        THREADS="numThreadsBnB",
        PARALLEL_STRATEGY="parallelStrategy",
        INT_GUESS="int_guess",
        STAGE_GUESSES=stage_key("int_guess", 1, len(problem.stages)),
    )
    table = generated("integers.c", name=name, integers=integers, logic=logic, rules=(rounding, branching))
    parts = stagewise_parts(plan, settings) + Parts(
        only_if={"methods/minlp/user_rules.c": rounding or branching},
        constants={"Branch-and-bound": constants, PLACES: places},
        files=table,
        threads=_most_threads(settings) > 1,
    )
    return sum((_rule_parts(rule, stem, name) for stem, rule in (branching | rounding).items()), parts)


register(
    Method(
        name="MINLP",
        title="branch-and-bound",
        solvemethod="PDIP_NLP",
        manual="integers.md",
        back_ends={Structure.MIXED_INTEGER: BackEnd("methods/minlp", "minlp_solver", _parts)},
        options=INTERIOR_POINT.options + _OPTIONS,
        timeout="minlp.solver_timeout",
        keys=_keys,
        relaxed_outputs=lambda settings: settings["minlp.output_relaxation"],
        info=INTERIOR_POINT.info + _INFO,
        reads_scales=True,
        endings={cause: Ending(advice, own=True) for cause, advice in _ADVICE.items()},
    )
)
