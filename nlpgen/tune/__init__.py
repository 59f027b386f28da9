"""Tuning from data: a controller's parameters, and a solver's own settings."""

from nlpgen.tune.autotuner import Tuned, autotune
from nlpgen.tune.closed_loop import ClosedLoop, Scenario
from nlpgen.tune.learning import Learned, learn

__all__ = ["ClosedLoop", "Learned", "Scenario", "Tuned", "autotune", "learn"]
