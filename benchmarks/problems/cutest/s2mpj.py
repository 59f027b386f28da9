"""Turns a problem of S2MPJ into CasADi expressions, and checks them against S2MPJ's own values."""

from __future__ import annotations

import sys
from functools import cache
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from benchmarks.flat_nlp import FlatNlp
from benchmarks.multistage import NO_BOUND
from benchmarks.problems.cutest.tracing import Traced, TracingNumpy, every_branch, plain, scalar

_ATTRIBUTES = {"x0": "x0", "lbx": "xlower", "ubx": "xupper", "lbg": "clower", "ubg": "cupper"}
_UNSET_SCALE = 1e-15  # S2MPJ ignores a group's scale up to this size.


def traced(source: Path, name: str) -> FlatNlp:
    """`source` is S2MPJ's folder src. A problem that cannot be traced raises whatever its code does."""
    if str(source) not in sys.path:
        sys.path.append(str(source))
    text = (source / "python_problems" / f"{name}.py").read_text()
    on_numbers: dict[str, Any] = {}
    on_symbols: dict[str, Any] = {}
    exec(text, on_numbers)
    exec(text.replace("        import numpy as np", "        pass"), on_symbols)
    on_symbols |= {"np": TracingNumpy(), "to_scalar": scalar}
    problem = on_numbers[name]()
    problem.getglobs()

    x = ca.SX.sym("x", problem.n)
    groups = _Groups(problem, on_symbols[name], x)
    f = sum((groups.value(int(k)) for k in getattr(problem, "objgrps", [])), ca.SX(0))
    if hasattr(problem, "H"):
        f += ca.dot(x, ca.DM(problem.H.tocsc()) @ x) / 2
    g = ca.vertcat(ca.SX(0, 1), *(groups.value(int(k)) for k in getattr(problem, "congrps", [])))
    nlp = FlatNlp.of(x, f, g, {key: _vector(problem, attribute) for key, attribute in _ATTRIBUTES.items()})
    _require_same_values(nlp, problem)
    return nlp


class _Groups:
    """A group is a function of a weighted sum of nonlinear elements, a linear form and a constant."""

    def __init__(self, problem: Any, functions: Any, x: ca.SX) -> None:
        self._problem, self._functions = problem, functions
        self._entries = np.array([[Traced(entry)] for entry in ca.vertsplit(x)], dtype=object)
        self._linear = problem.A.tocsr() if hasattr(problem, "A") else None
        self._element = cache(self._trace_element)

    def value(self, group: int) -> ca.SX:
        constant, members, weights, kind, scale = (
            self._field(name, group) for name in ("gconst", "grelt", "grelw", "grftype", "gscale")
        )
        total, linear = ca.SX(0 if constant is None else -plain(np.asarray(constant))), self._linear
        if linear is not None and group < linear.shape[0]:
            for k in range(linear.indptr[group], linear.indptr[group + 1]):
                total += float(linear.data[k]) * self._entries[linear.indices[k], 0].value
        for k, member in enumerate([] if members is None else members):
            total += (1.0 if weights is None else float(weights[k])) * self._element(member)
        if kind not in (None, "TRIVIAL"):
            function, argument = getattr(self._functions, kind), Traced(total)
            total = every_branch(lambda: function(self._problem, 1, argument, group))
        return total if scale is None or abs(scale) <= _UNSET_SCALE else total / float(scale)

    def _field(self, name: str, group: int) -> Any:
        values = getattr(self._problem, name, [])
        return values[group] if group < len(values) else None

    def _trace_element(self, element: int) -> ca.SX:
        function = getattr(self._functions, self._problem.elftype[element])
        indices = [int(i) for i in self._problem.elvar[element]]
        return every_branch(lambda: function(self._problem, 1, self._entries[indices], element))


def _vector(problem: Any, attribute: str) -> np.ndarray:
    values = np.asarray(getattr(problem, attribute, []), float).ravel()
    return np.where(abs(values) >= NO_BOUND, np.copysign(np.inf, values), values)


def _require_same_values(nlp: FlatNlp, problem: Any) -> None:
    data = nlp.data
    near = np.clip(data["x0"] + 0.01 * np.random.default_rng(0).random(problem.n), data["lbx"], data["ubx"])
    ours = np.concatenate([part.full().ravel() for part in nlp.functions(near)])
    theirs = np.r_[problem.fx(near), np.ravel(problem.cx(near)) if len(data["lbg"]) else []]
    if not np.allclose(ours, theirs, rtol=1e-7, atol=1e-8, equal_nan=True):
        raise NotImplementedError("the traced values differ from S2MPJ's")
