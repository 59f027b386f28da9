"""The keys that `solve` takes, and their places in the solver's flat input."""

from __future__ import annotations

import math
from dataclasses import replace

from nlpgen._core.settings import MinlpSettings, Settings
from nlpgen._core.signature import InputField, setting, stage_key
from nlpgen._stagewise.derive.integers import guessed
from nlpgen._stagewise.freeze.problem import FrozenProblem

BOUND_MEANINGS = {
    "lb": "lower bounds on the variables lbidx",
    "ub": "upper bounds on the variables ubidx",
    "hl": "lower bounds on the inequalities hlidx",
    "hu": "upper bounds on the inequalities huidx",
}

TOLERANCE_KEYS = {
    "stationarity": "ToleranceStationarity",
    "equalities": "ToleranceEqualities",
    "inequalities": "ToleranceInequalities",
    "complementarity": "ToleranceComplementarity",
}


def tuning_key(option: str) -> str:
    return option.replace(".", "_")


class InputTable:
    """Fields in order, and the place of each."""

    def __init__(self) -> None:
        self.fields: list[InputField] = []
        self.at: dict[str, int] = {}
        self.size = 0

    def add(self, field: InputField) -> None:
        self.at[field.key] = self.size
        if field.size or field.omissible or field.matrix:
            self.fields.append(field)
        self.size += field.size

    def add_limits(self, settings: Settings) -> None:
        """The tolerances, limits and tuning that the options leave to run time."""
        for name, key in TOLERANCE_KEYS.items():
            tolerance = getattr(settings, name)
            if tolerance.at_run_time:
                self.add(setting(key, f"tolerance on {name}", tolerance.value))
        if settings.maxit_at_run_time:
            self.add(setting("maxit", "iteration limit", settings.maxit, integer=True))
        if settings.timeout_at_run_time or settings.minlp:
            seconds = settings.minlp.timeout if settings.minlp else math.inf
            self.add(setting("solver_timeout", "time limit in seconds; negative for none", seconds))
        for name, value in settings.tuning if settings.tunable else ():
            self._add_tuning(name, value)

    def _add_tuning(self, option: str, value: float) -> None:
        """Where a parameter or variable has the usual key, the setting's gets a trailing _."""
        key, taken = tuning_key(option), {field.key for field in self.fields}
        while key in taken:
            key += "_"
        self.add(replace(setting(key, f"as options.{option}", value), option=option))
        self.at[tuning_key(option)] = self.at[key]


class Inputs(InputTable):
    """The fields in order. For keys that come stage by stage, `at` also knows their stem, such as lb."""

    def __init__(self, problem: FrozenProblem, settings: Settings) -> None:
        super().__init__()
        self._add_data(problem)
        if problem.callbacks and problem.callbacks.custom_parameters:
            self.add(
                InputField("customParams", 1, "the address that the C functions get as p", form="address")
            )
        for name in BOUND_MEANINGS:
            self._add_bounds(name, problem, settings.stack_parambounds)
        self._add_starts(problem, settings)
        self._add_settings(settings)
        if settings.minlp:
            self._add_search(problem, settings.minlp)

    def _add_data(self, problem: FrozenProblem) -> None:
        nvar, npar = (
            tuple(stage.nvar for stage in problem.stages),
            tuple(stage.npar for stage in problem.stages),
        )
        self.add(InputField("x0", sum(nvar), "initial guess; infinite entries are chosen", math.inf, nvar))
        self.add(InputField("xinit", len(problem.xinitidx), "values of the first stage's variables xinitidx"))
        self.add(
            InputField("xfinal", len(problem.xfinalidx), "values of the last stage's variables xfinalidx")
        )
        self.add(InputField("all_parameters", sum(npar), "parameters of all stages", None, npar))

    def _add_bounds(self, name: str, problem: FrozenProblem, stacked: bool) -> None:
        rows = [getattr(stage, name).run_time_rows for stage in problem.stages]
        fixed = problem.xinitidx if name in ("lb", "ub") else ()
        omissible = tuple(place for place, row in enumerate(rows[0]) if row in fixed)
        sizes, meaning = tuple(map(len, rows)), BOUND_MEANINGS[name]
        side = "lower" if name in ("lb", "hl") else "upper"
        self.at[name] = self.size
        if stacked:
            self.add(
                InputField(name, sum(sizes), f"{meaning}, of all stages", None, sizes, omissible, bound=side)
            )
            return
        for k, size in enumerate(sizes):
            if size:
                key = stage_key(name, k + 1, len(sizes))
                self.add(InputField(key, size, meaning, omissible=omissible if k == 0 else (), bound=side))

    def _add_starts(self, problem: FrozenProblem, settings: Settings) -> None:
        nvar = [stage.nvar for stage in problem.stages]
        if settings.guess_by_stage:
            self._add_by_stage("z_init_", 0, nvar, "guess for one stage; its finite entries replace x0's")
        if settings.bfgs_at_run_time:
            self._add_by_stage("BFGSinitDiagonal", 1, nvar, "diagonal of the first BFGS matrix")
            below = [math.comb(size, 2) for size in nvar]
            self._add_by_stage("BFGSinitLower", 1, below, "its strictly lower triangle, by rows")

    def _add_by_stage(self, stem: str, first_number: int, sizes: list[int], meaning: str) -> None:
        self.at[stem] = self.size
        for number, size in enumerate(sizes, first_number):
            self.add(
                InputField(stage_key(stem, number, len(sizes)), size, meaning, math.inf, zero_is_default=True)
            )

    def _add_settings(self, settings: Settings) -> None:
        if settings.sqp:
            self.add(setting("reinitialize", "start from x0, not from the last solution", 0, integer=True))
            self.add(setting("shift", "move the last solution one stage ahead first", 0, integer=True))
        else:
            warm = "start from the last solution and its multipliers, not from x0"
            shifting = "with warm_start: 1 moves that solution one stage ahead, 0 does not, -1 goes by xinit"
            self.add(setting("warm_start", warm, 0, integer=True))
            self.add(setting("shift", shifting, -1, integer=True, may_be_zero=True))
        self.add_limits(settings)

    def _add_search(self, problem: FrozenProblem, minlp: MinlpSettings) -> None:
        self.add(
            setting("numThreadsBnB", f"threads, at most {minlp.max_threads}", minlp.threads, integer=True)
        )
        sharing = "0 for one queue of nodes, 1 for a queue a thread"
        self.add(
            setting("parallelStrategy", sharing, minlp.parallel_strategy, integer=True, may_be_zero=True)
        )
        if minlp.takes_guess:
            sizes = [len(variables) for variables in guessed(problem, minlp)]
            self.at["int_guess_"] = self.size
            for number, size in enumerate(sizes, 1):
                self.add(
                    InputField(
                        stage_key("int_guess", number, len(sizes)),
                        size,
                        "one stage of a first plan",
                        math.inf,
                    )
                )
            self.add(
                InputField(
                    "int_guess",
                    sum(sizes),
                    "a first plan, for all stages",
                    math.inf,
                    tuple(sizes),
                    zero_is_default=True,
                )
            )
