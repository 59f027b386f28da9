"""All that is public has a docstring that describes each argument, and the examples in them are true."""

import dataclasses
import doctest
import enum
import importlib
import importlib.util
import inspect
import re

import casadi
import numpy as np
import pytest

import nlpgen
from nlpgen._general.description import Player
from nlpgen._general.tensor import Tensor
from nlpgen.run._runtime import Info
from nlpgen.run.derivative_check import WrongDerivative

RETURNED = [Info, Player, Tensor, WrongDerivative]  # programs get these without importing them


def offered(module):
    yield module.__name__, module
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.ismodule(member):
            yield from offered(member) if hasattr(member, "__all__") else defined_in(member)
        elif inspect.isclass(member) or inspect.isroutine(member):
            yield member.__name__, member


def defined_in(module):
    yield module.__name__, module
    for name, member in vars(module).items():
        if not name.startswith("_") and getattr(member, "__module__", "") == module.__name__:
            yield name, member


def public():
    found = dict(offered(nlpgen)) | {kind.__name__: kind for kind in RETURNED}
    if importlib.util.find_spec("torch"):
        found |= dict(defined_in(importlib.import_module("nlpgen.torch")))
    return found


def with_methods(owner):
    yield owner
    for base in getattr(owner, "__mro__", ()):
        if base.__module__.startswith("nlpgen."):
            for name, member in vars(base).items():
                is_code = inspect.isroutine(member) or inspect.isdatadescriptor(member)
                is_field = name in ("solver_id", *getattr(base, "_fields", ()))  # the class describes those
                if is_code and not is_field and (name == "__call__" or not name.startswith("_")):
                    yield getattr(owner, name)


def arguments(member):
    """A record that programs only read has its fields as arguments."""
    if isinstance(member, enum.EnumType):
        return set()
    if inspect.isclass(member):
        is_record = dataclasses.is_dataclass(member) or hasattr(member, "_fields")
        member = member if is_record else member.__init__
    if not (inspect.isclass(member) or hasattr(member, "__code__")):
        return set()
    return set(inspect.signature(member).parameters) - {"self"}


def described(text):
    sections = re.findall(r"(?m)^(?:Args|Attributes):\n((?:    .*\n?)+)", text)
    return set(re.findall(r"(?m)^    \**(\w+): \S", "\n".join(sections)))


PUBLIC = public()


def test_the_walk_reaches_every_kind_of_member():
    assert {"Solver", "Cause", "integrate", "Ball2", "plan", "nlpgen.tcp"} <= set(PUBLIC)
    assert nlpgen.Solver.solve in with_methods(nlpgen.Solver)
    assert arguments(nlpgen.Solver.solve) == {"problem"}  # it is compiled
    assert arguments(nlpgen.Soft) == {"rows", "linear", "quadratic"}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_describes_each_argument(name):
    for member in with_methods(PUBLIC[name]):
        text = inspect.cleandoc(member.__doc__ or "")
        assert text and not text.startswith(f"{name}("), f"{member} has no docstring"
        assert arguments(member) <= described(text), member
        assert inspect.isclass(member) or described(text) <= arguments(member), member


def examples_of(name):
    """The examples of a class's methods continue that of the class, so that they share its solver."""
    texts = [inspect.cleandoc(member.__doc__ or "") for member in with_methods(PUBLIC[name])]
    return "\n\n".join(texts) if ">>>" in texts[0] else ""


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow) if re.search(r">>>.*generate_solver", text) else name
        for name in PUBLIC
        if ">>>" in (text := examples_of(name))
    ],
)
def test_the_examples_are_true(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"casadi": casadi, "nlpgen": nlpgen, "np": np}
    examples = doctest.DocTestParser().get_doctest(examples_of(name), names, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted and not failed
