"""Building blocks for model functions. Each works on CasADi symbols and on numbers."""

from nlpgen.modelling.fitting import InterpolationFit
from nlpgen.modelling.piecewise import Interpolation
from nlpgen.modelling.smooth import smooth_max, smooth_min

__all__ = ["Interpolation", "InterpolationFit", "smooth_max", "smooth_min"]
