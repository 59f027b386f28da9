"""Finds the variables on whose bounds a function may have a kink, or its domain may end.

Examples are fabs(y - 3) with ub = 3, and sqrt(x) with lb = 0. The solver does not relax those bounds, so that
it stays on the smooth side.
"""

from __future__ import annotations

from typing import Any

import casadi as ca

from nlpgen._core.graph import propagate
from nlpgen._stagewise.derive.stage_functions import StageFunction

NONSMOOTH_OPERATIONS = {
    *(ca.OP_FABS, ca.OP_FMIN, ca.OP_FMAX, ca.OP_SIGN, ca.OP_COPYSIGN, ca.OP_LT, ca.OP_LE),
    *(ca.OP_SQRT, ca.OP_LOG, ca.OP_POW, ca.OP_CONSTPOW, ca.OP_ASIN, ca.OP_ACOS),
}
_SEVERAL = -1


def nonsmooth_slots(function: StageFunction) -> set[int]:
    """Each slot that is the only variable in the arguments of an operation that is not smooth."""
    y, z, p = function.symbols()
    starts = function.results(y, z, p)[0].nonzeros() if function.runge_kutta else []
    slot_of = {symbol.element_hash(): slot for slot, symbol in enumerate(z.nonzeros())}
    # An integrator's state stands for the variable that it starts from.
    state_slots = [slot_of.get(start.element_hash(), _SEVERAL) for start in starts]
    found: set[int] = set()

    def slots_below(operation: int, operands: list[set[int]], detail: Any) -> set[int]:
        """No slot, one, or _SEVERAL."""
        if operation == ca.OP_INPUT:
            argument, entry = "yzp"[detail[0]], detail[1]
            return set() if argument == "p" else {entry if argument == "z" else state_slots[entry]}
        slots = set().union(*operands)
        slots = slots if len(slots) < 2 else {_SEVERAL}
        if operation in NONSMOOTH_OPERATIONS:
            found.update(slots)
        return slots

    propagate(function.sx, slots_below)
    return found - {_SEVERAL}
