"""What a solver needs for the scales that the user gives, with or without stages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nlpgen._codegen.assembly import Parts
from nlpgen._codegen.config import OPTIONS
from nlpgen._core.settings import Settings
from nlpgen.errors import ModelError


def given_scale_parts(scales: Sequence[float], settings: Settings, own_file: str) -> Parts:
    """`scales` has 0 where none is given. A solver without any gets no code for them."""
    given = [scale for scale in scales if scale] if settings.method.reads_scales else []
    floats = np.finfo(np.float32)
    for scale in given if settings.build.floattype == "float" else ():
        if not float(floats.tiny) <= scale <= float(floats.max):
            raise ModelError(
                f'The scale {scale} does not fit options.floattype = "float". Change the variable\'s unit.'
            )
    return Parts(only_if={own_file: bool(given)}, constants={OPTIONS: {"GIVEN_SCALES": int(bool(given))}})
