"""The schemes that `nlp.integrate` takes."""

from __future__ import annotations

from typing import NoReturn

from nlpgen import schemes
from nlpgen.describe.unsupported import IMPLICIT_INTEGRATORS, refuse

ForwardEuler = schemes.FORWARD_EULER
RK2 = ERK2 = schemes.MIDPOINT
RK3 = ERK3 = schemes.KUTTA
RK4 = ERK4 = schemes.CLASSIC


def __getattr__(name: str) -> NoReturn:
    if name in IMPLICIT_INTEGRATORS:
        refuse(f"nlp.integrators.{name}", "implicit integrators")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
