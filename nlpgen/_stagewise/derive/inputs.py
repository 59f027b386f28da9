"""The keys that `solve` takes, and their places in the solver's flat input."""

from __future__ import annotations

import math

from nlpgen._core.inputs import InputTable
from nlpgen._core.settings import Settings
from nlpgen._core.signature import ANY_NUMBER, FINITE, NOT_NEGATIVE, InputField, Range, setting, stage_key
from nlpgen._stagewise.freeze.problem import FrozenProblem

BOUND_MEANINGS = {
    "lb": "lower bounds on the variables lbidx",
    "ub": "upper bounds on the variables ubidx",
    "hl": "lower bounds on the inequalities hlidx",
    "hu": "upper bounds on the inequalities huidx",
}

_WARM = "start from the last solution and its multipliers, not from x0"
_SHIFT = "with warm_start: 1 moves that solution one stage ahead, 0 does not, -1 goes by xinit"
_START_KEYS = (
    setting("warm_start", _WARM, 0, integer=True),
    setting("shift", _SHIFT, -1, integer=True, may_be_zero=True),
)


class Inputs(InputTable):
    """The fields in order. For keys that come stage by stage, `at` also knows their stem, such as lb."""

    def __init__(self, problem: FrozenProblem, settings: Settings) -> None:
        super().__init__()
        nvar = tuple(stage.nvar for stage in problem.stages)
        self.add(InputField("x0", sum(nvar), "initial guess; infinite entries are chosen", math.inf, nvar))
        self._add_data(problem, settings["nlp.stack_parambounds"])
        self.data = tuple(field.key for field in self.fields[1:])  # They state the problem, unlike the rest.
        if settings["init"] == 2:
            self._add_by_stage("z_init_", 0, nvar, "guess for one stage; its finite entries replace x0's")
        if settings["nlp.parametricBFGSinit"]:
            self._add_by_stage("BFGSinitDiagonal", 1, nvar, "diagonal of the first BFGS matrix", NOT_NEGATIVE)
            below = tuple(math.comb(size, 2) for size in nvar)
            self._add_by_stage("BFGSinitLower", 1, below, "its strictly lower triangle, by rows")
        self.add(*settings.method.start_keys or _START_KEYS)
        self.add_settings(problem, settings)

    def _add_data(self, problem: FrozenProblem, stacks_bounds: bool) -> None:
        for key, end, fixed in (("xinit", "first", problem.xinitidx), ("xfinal", "last", problem.xfinalidx)):
            meaning = f"values of the {end} stage's variables {key}idx"
            self.add(InputField(key, len(fixed), meaning, allowed=FINITE))
        npar, meaning = tuple(stage.npar for stage in problem.stages), "parameters of all stages"
        self.add(InputField("all_parameters", sum(npar), meaning, None, npar, is_parameter=True))
        if problem.callbacks and problem.callbacks.custom_parameters:
            meaning = "the address that the C functions get as p"
            self.add(InputField("customParams", 1, meaning, form="address"))
        for name in BOUND_MEANINGS:
            self._add_bounds(name, problem, stacks_bounds)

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

    def _add_by_stage(
        self, stem: str, first_number: int, sizes: tuple[int, ...], meaning: str, allowed: Range = ANY_NUMBER
    ) -> None:
        self.at[stem] = self.size
        for number, size in enumerate(sizes, first_number):
            key = stage_key(stem, number, len(sizes))
            self.add(InputField(key, size, meaning, math.inf, zero_is_default=True, allowed=allowed))
