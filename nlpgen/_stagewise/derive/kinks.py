"""Finds the variables on whose bounds a function may have a kink, or end: fabs(y - 3) with ub = 3, or sqrt(x)
with lb = 0. The solver does not relax those bounds, so that it stays on the smooth side."""

from __future__ import annotations

import casadi as ca

from nlpgen._stagewise.derive.stage_functions import StageFunction

SHARP_OPERATIONS = {
    *(ca.OP_FABS, ca.OP_FMIN, ca.OP_FMAX, ca.OP_SIGN, ca.OP_COPYSIGN, ca.OP_LT, ca.OP_LE),
    *(ca.OP_SQRT, ca.OP_LOG, ca.OP_POW, ca.OP_CONSTPOW, ca.OP_ASIN, ca.OP_ACOS),
}
_SEVERAL = -1


def sharp_slots(body: StageFunction) -> set[int]:
    """Each slot that is the only variable in the arguments of an operation that is not smooth."""
    function, found = body.function, set()
    arguments = body.symbols()
    starts = body.results(*arguments)[0].nonzeros() if body.stepping else []
    slot_of = {symbol.element_hash(): slot for slot, symbol in enumerate(arguments[1].nonzeros())}
    feeds: dict[int, set[int]] = {}  # for each place of the work vector: no slot, one, or _SEVERAL
    for k in range(function.n_instructions()):
        operation, reads = function.instruction_id(k), function.instruction_input(k)
        if operation == ca.OP_OUTPUT:
            continue
        if operation == ca.OP_INPUT:  # a flow's state stands for the variable that it starts from
            slot = slot_of.get(starts[reads[1]].element_hash(), _SEVERAL) if reads[0] == 0 else reads[1]
            slots = set() if reads[0] == 2 else {slot}
        else:
            slots = set().union(*(feeds[place] for place in reads)) if operation != ca.OP_CONST else set()
            slots = slots if len(slots) < 2 else {_SEVERAL}
        if operation in SHARP_OPERATIONS:
            found |= slots
        feeds |= dict.fromkeys(function.instruction_output(k), slots)
    return found - {_SEVERAL}
