"""The text of `Solver.help`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby

from nlpgen._core.registry import METHODS
from nlpgen._core.signature import InputField, OutputField, Signature, is_required
from nlpgen.results import ENDINGS, Cause
from nlpgen.run.forms import matrix_shape

_Row = tuple[str, str, str]  # a name, its shape or type, and its meaning
_CALL = "    output, exitflag, info = solver.solve(problem)"


def help_text(signature: Signature) -> str:
    inputs = [(field.key, _shape(field), _input_meaning(field)) for field in signature.inputs]
    outputs = [(field.key, _shape(field), field.meaning) for field in signature.outputs]
    if signature.stages:
        inputs, outputs = _without_repeats(inputs), _without_repeats(outputs)
    info = [(field.name, "int" if field.integer else "float", field.meaning) for field in signature.info]
    info.append(("solver_id", "[8]", "integers that identify the generated solver"))
    sections = {
        "problem is a dict with the keys": inputs,
        "output is a dict with the arrays": outputs,
        "exitflag is one of": [(f"{flag:3}", "", meaning) for flag, meaning in _endings(signature.method)],
        "info has the attributes": info,
    }
    lines = [f"{signature.name}: {signature.summary}", "", _CALL]
    for title, rows in sections.items():
        lines += ["", title, *_table(rows)]
    return "\n".join([*lines, "", "After a solve, solver.explain() says why it ended as it did."])


def _endings(method_name: str) -> list[tuple[int, str]]:
    """The exit flags and meanings of the causes that this method can end with, the highest flag first."""
    other_methods = (method for method in METHODS if method.name != method_name)
    others = {cause for method in other_methods for cause, ending in method.endings.items() if ending.own}
    others.add(Cause.CUT_OFF)  # It ends nodes of branch-and-bound, and never a solve.
    return sorted((ENDINGS[cause] for cause in ENDINGS.keys() - others), key=lambda each: (-each[0], each[1]))


def _shape(field: InputField | OutputField) -> str:
    return str(list(field.shape or [field.size]))


def _input_meaning(field: InputField) -> str:
    notes = [field.meaning]
    if len(field.stage_sizes) > 1 and (shape := matrix_shape(field.stage_sizes)):
        notes.append(f"{shape[0]} stages of {shape[1]}")
    if field.omissible:
        notes.append(f"or [{field.size - len(field.omissible)}] without what xinit fixes")
    if not is_required(field):
        notes.append(
            "optional" if field.default is None or field.defaults else f"optional, default {field.default:g}"
        )
    return "; ".join(notes)


def _without_repeats(rows: Iterable[_Row]) -> list[_Row]:
    """Keys that differ only in their stage's number share a line."""
    merged = []
    for _, members in groupby(rows, lambda row: (re.sub(r"\d+$", "#", row[0]), *row[1:])):
        group = list(members)
        first, last = group[0], group[-1]
        merged += [(f"{first[0]} ... {last[0]}", first[1], first[2])] if len(group) > 2 else group
    return merged


def _table(rows: list[_Row]) -> list[str]:
    names, kinds = (max((len(row[column]) for row in rows), default=0) for column in (0, 1))
    return [f"    {name:{names}}  {kind:{kinds}}  {meaning}" for name, kind, meaning in rows]
