"""`nlp.integrate`: Runge-Kutta steps on numbers and on symbols."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import casadi as ca

from nlpgen._core.schemes import CLASSIC, SCHEMES, Scheme
from nlpgen._stagewise.freeze.columns import as_column
from nlpgen._stagewise.freeze.integrate_calls import active_recorder
from nlpgen._stagewise.freeze.interception import quiet_numpy
from nlpgen._stagewise.freeze.runge_kutta import take_steps
from nlpgen.describe.conversion import real_number, whole_number
from nlpgen.describe.option_table import MAX_INTEGRATOR_STEPS, integrator_name
from nlpgen.errors import ModelError
from nlpgen.nlp.simulation import simulate_implicitly


def integrate(
    f: Callable[..., Any],
    x: Any,
    u: Any,
    *extra: Any,
    integrator: Scheme | str = CLASSIC,
    stepsize: Any,
    steps: int = 1,
) -> Any:
    """Integrate dx/dt = f(x, u, *extra) with Runge-Kutta steps, on numbers or on symbols.

    Args:
        f: The right-hand side. It receives x and u as CasADi columns, and returns a rate for each state.
        x: The state at the start.
        u: The input, which is constant over all steps.
        *extra: Further arguments, which are passed on to `f` untouched.
        integrator: A scheme of `nlp.integrators`, or its name. The default is RK4.
        stepsize: The length of one step: a number, or a scalar expression.
        steps: The number of steps.

    Returns:
        The state after the last step, as a column: a casadi.DM on numbers, and an expression on symbols.

    Raises:
        ModelError: An argument is malformed, or `f` returns the wrong number of rows.

    Example:
        >>> end = nlpgen.nlp.integrate(lambda x, u: u - x, 1, 0, stepsize=0.1, steps=10)
        >>> round(float(end), 5)  # exp(-1)
        0.36788
    """
    scheme = SCHEMES[integrator_name.convert("nlp.integrate: integrator", integrator)]
    steps = whole_number("nlp.integrate: steps", steps, 1, MAX_INTEGRATOR_STEPS)
    step = _step_length(stepsize)
    y = as_column("nlp.integrate: x is", x)
    with suppress(ModelError):  # None, a matrix or an object of the user's is for `f` to understand
        u = as_column("nlp.integrate: u is", u)

    def ode(state: Any) -> Any:
        rate = _evaluate(f, state, u, extra)
        if rate.numel() != state.numel():
            raise ModelError(
                f"nlp.integrate: f returns {rate.numel()} rows, expected {state.numel()}: one for each entry "
                "of x."
            )
        return rate

    with quiet_numpy():
        recorder = active_recorder.get()
        if recorder is not None and (end := recorder.intercept(ode, y, scheme, step, steps)) is not None:
            return end
        numbers = isinstance(y, ca.DM) and isinstance(step, float)
        if scheme.implicit and numbers and isinstance(ode(y), ca.DM):
            return simulate_implicitly(scheme, ode, y, step, steps)
        return take_steps(scheme, ode, y, step, steps)


def _step_length(stepsize: Any) -> Any:
    """A float, or a scalar expression."""
    step = as_column("nlp.integrate: stepsize is", stepsize)
    if step.numel() != 1:
        raise ModelError(f"nlp.integrate: stepsize has {step.numel()} entries, expected 1.")
    if isinstance(step, ca.MX) or not step.is_constant():
        return step
    return real_number("nlp.integrate: stepsize", float(step))


def _evaluate(f: Callable[..., Any], x: Any, u: Any, extra: tuple[Any, ...]) -> Any:
    def rate(kind: Any) -> Any:
        # Copies, because `f` may assign to elements of its arguments.
        inputs = kind(u) if isinstance(u, (ca.DM, kind)) else u
        return as_column("nlp.integrate: f returns", f(kind(x), inputs, *extra))

    for kind in (ca.SX, ca.MX):
        if isinstance(x, kind) or isinstance(u, kind):
            return rate(kind)

    def on_constants() -> Any:
        """np.array([x[1], 0.0]) works on SX, so the numbers go in as constant expressions."""
        result = ca.SX(rate(ca.SX))
        return result if ca.symvar(result) else ca.evalf(result)

    def on_arrays() -> Any:
        """`a, b = x` and len(x), in an `f` that only ever simulates, work on arrays alone."""
        inputs = u.full().ravel() if isinstance(u, ca.DM) else u
        return as_column("nlp.integrate: f returns", f(x.full().ravel(), inputs, *extra))

    errors = []
    for attempt in (lambda: rate(ca.DM), on_constants, on_arrays):
        try:
            return attempt()
        except Exception as error:
            # Only an error about types is worth another attempt. CasADi 3.7 raises a bare Exception for one.
            if not isinstance(error, TypeError | ValueError) and type(error) is not Exception:
                raise
            errors.append(error)
    raise errors[0]
