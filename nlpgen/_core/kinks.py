"""Finds the variables on whose bounds a function may have a kink, or its domain may end.

Examples are fabs(y - 3) with ub = 3, and sqrt(x) with lb = 0. The solver does not relax those bounds, so that
it stays on the smooth side.
"""

from __future__ import annotations

from collections.abc import Iterable

import casadi as ca

_NONSMOOTH_OPERATIONS = {
    *(ca.OP_FABS, ca.OP_FMIN, ca.OP_FMAX, ca.OP_SIGN, ca.OP_COPYSIGN, ca.OP_LT, ca.OP_LE),
    *(ca.OP_SQRT, ca.OP_LOG, ca.OP_POW, ca.OP_CONSTPOW, ca.OP_ASIN, ca.OP_ACOS),
}
NO_VARIABLE, SEVERAL = -1, -2


def sole_variable(operation: int, operands: Iterable[int], nonsmooth: set[int]) -> int:
    """The one variable below a node, or NO_VARIABLE or SEVERAL, from the same for each of its operands.

    If the operation is not smooth, that variable joins `nonsmooth`.
    """
    sole = NO_VARIABLE
    for each in operands:
        if each not in (NO_VARIABLE, sole):
            sole = each if sole == NO_VARIABLE else SEVERAL
    if sole >= 0 and operation in _NONSMOOTH_OPERATIONS:
        nonsmooth.add(sole)
    return sole
