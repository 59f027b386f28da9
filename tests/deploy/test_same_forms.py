"""`solve`, the command line, the server and its Python client make the same of the same data."""

import contextlib
import functools
import io
import json
import random

import casadi as ca
import numpy as np
import pytest
from scipy import sparse

import nlpgen
from nlpgen.command_line import main
from tests.deploy.line import Line


def tensors():
    problem = nlpgen.Problem()
    problem.minimize(problem.variable("x") ** 2)
    for name, shape in {"cube": (2, 3, 4), "table": (2, 3), "vector": 4}.items():
        problem.output(f"{name}_", problem.parameter(name, shape, default=0))
    return problem, {}


def stages():
    """Three stages of two variables, with 1, 0 and 3 parameters, and an integer. xinit fixes z[1]."""
    model = nlpgen.nlp.SymbolicModel(3)
    model.nvar, model.npar, model.xinitidx, model.lbidx, model.ubidx = 2, [1, 0, 3], [1], [0, 1], [0]
    model.objective = lambda z, p: (
        (z[0] - 20) ** 2 + (z[1] + 50 - ca.dot(p, ca.DM(range(p.numel())) + 1)) ** 2
    )
    model.intidx = [0]
    return model, {"nlp.stack_parambounds": 1, "minlp.max_num_threads": 1}


def matrices():
    p, a = sparse.csc_matrix([[4.0, 1, 0], [1, 3, 0], [0, 0, 2]]), sparse.csc_matrix([[1.0, 0, 1], [0, 1, 1]])
    return nlpgen.QuadraticProgram(p, [1, 2, 3], a, [1, 1], [2, 2]), {}


def numbers(*shape):
    return (np.arange(np.prod(shape)) - 3.0).reshape(shape).tolist()


BASE = {stages: {"xinit": 0, "all_parameters": [1, 2, 3, 4], "lb": [-99] * 6, "ub": [99] * 3}}
CUBE, TABLE, LB = numbers(24), numbers(6), numbers(6)
P = [5, 2, 4, 3]

# The problem's kind, its data, and either flat data that mean the same or a piece of the error.
FORMS = [
    (tensors, {"cube": numbers(2, 3, 4)}, {"cube": CUBE}),
    (tensors, {"cube": numbers(1, 2, 3, 1, 4)}, {"cube": CUBE}),
    (tensors, {"cube": numbers(24, 1)}, {"cube": CUBE}),
    (tensors, {"cube": numbers(3, 2, 4)}, "(3, 2, 4)"),
    (tensors, {"cube": numbers(6, 4)}, "(6, 4)"),
    (tensors, {"table": numbers(2, 3)}, {"table": TABLE}),
    (tensors, {"table": numbers(3, 2)}, "(3, 2)"),
    (tensors, {"table": [[1, 2, 3], [4], 5, 6]}, "table"),
    (tensors, {"vector": numbers(2, 2)}, "(2, 2)"),
    (tensors, {"vector": [[1, 2, 3], 4]}, {"vector": [1, 2, 3, 4]}),
    (tensors, {"vector": [1, 2, None, 4]}, '"inf"'),
    (tensors, {"table": [[1, 2, 3], [4, None, 6]]}, '"inf"'),
    (stages, {"lb": numbers(3, 2)}, {"lb": LB}),
    (stages, {"lb": np.transpose(numbers(3, 2)).tolist()}, {"lb": LB}),
    (stages, {"lb": [[-3], [-1, 0], [1, 2]]}, {"lb": LB}),
    (stages, {"lb": [[-3, -2], [-1], [1, 2]]}, "for stage"),
    (stages, {"lb": [[1, 2, 3, 4], [5, 6]]}, "lb"),
    (stages, {"all_parameters": [[1], [], [2, 3, 4]]}, {}),
    (stages, {"all_parameters": [1, [2, 3, 4]]}, {}),
    (stages, {"all_parameters": [[1, 2, 3], [], [4]]}, "for stage 0"),
    (stages, {"all_parameters": [[1, 2], [3, 4]]}, "all_parameters"),
    (stages, {"lb": [None] * 6, "ub": [None, 5, None]}, {"ub": [99, 5, 99]}),
    (stages, {"lb": [[None], [1, None], [None, 2]]}, {"lb": [-99, 1, -99, -99, 2]}),
    (stages, {"x0": [0, None, 0, 0, 0, 0]}, '"inf"'),
    (stages, {"xinit": None}, '"inf"'),
    (stages, {"minlp": {"parallelStrategy": 7}}, {"parallelStrategy": 7}),
    (stages, {"minlp.parallelStrategy": 7}, {"parallelStrategy": 7}),
    (stages, {"parallelStrategy": 7, "minlp": {"parallelStrategy": None}}, {}),
    (matrices, {"P": [[5, 2, 0], [2, 4, 0], [0, 0, 3]]}, {"P": P}),
    (matrices, {"P": [[5, 2, 0], [0, 4, 0], [0, 0, 3]]}, {"P": P}),
    (matrices, {"P": [[5, 0, 0], [2, 4, 0], [0, 0, 3]]}, {"P": P}),
    (matrices, {"P": [[5, 1, 0], [2, 4, 0], [0, 0, 3]]}, "neither symmetric nor triangular"),
    (matrices, {"P": [[5, 0, 0], [0, 4, 0], [1, 0, 3]]}, "[0, 2], where the solver stores no entry"),
    (matrices, {"A": [[1, 0, 2], [0, 3, 4]]}, {"A": [1, 3, 2, 4]}),
    (matrices, {"A": [[1, 0], [0, 3], [2, 4]]}, "(3, 2)"),
    (matrices, {"l": [None, 1], "u": [-5, None]}, {"l": [-1e20, 1], "u": [-5, 1e20]}),
]


class Callers:
    """Each gives the flag and the flat outputs, or the text of an error."""

    def __init__(self, generate, kind, folder, stack):
        self.base, self.folder = BASE.get(kind, {}), folder
        self.solver = generate(*kind(), folder=folder)
        self.remote = stack.enter_context(nlpgen.tcp.start(self.solver))
        self.line = stack.enter_context(contextlib.closing(Line(self.remote)))

    def python(self, data, solver=None):
        try:
            (solver or self.solver).reset()
            output, flag, _ = (solver or self.solver).solve(self.base | data)
        except nlpgen.ProblemError as error:
            return str(error)
        return self._flat({"output": output, "exitflag": flag})

    def client(self, data):
        return self.python(data, self.remote)

    def server(self, data):
        self.line.ask(b'{"reset": true}')
        reply = self.line.ask(json.dumps({"solve": self.base | data}).encode())
        assert "warning" not in reply
        return reply.get("error") or self._flat(reply)

    def command_line(self, data):
        (self.folder / "problem.json").write_text(json.dumps(self.base | data))
        with (
            contextlib.redirect_stdout(io.StringIO()) as out,
            contextlib.redirect_stderr(io.StringIO()) as err,
        ):
            status = main(["solve", str(self.folder / "tested"), str(self.folder / "problem.json")])
        return err.getvalue() if status == 2 else self._flat(json.loads(out.getvalue()))

    def _flat(self, results):
        return [results["exitflag"], *(x for each in results["output"].values() for x in np.ravel(each))]


@pytest.fixture(scope="module")
def callers(generate, tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield functools.cache(lambda kind: Callers(generate, kind, tmp_path_factory.mktemp("forms"), stack))


@pytest.mark.parametrize(("kind", "data", "expected"), FORMS, ids=lambda each: getattr(each, "__name__", ""))
def test_all_callers_read_a_form_alike(callers, kind, data, expected):
    each = callers(kind)
    for caller in (each.python, each.command_line, each.server, each.client):
        if isinstance(expected, str):
            assert expected in caller(data), caller
        else:
            assert caller(data) == pytest.approx(each.python(expected), abs=1e-5), caller


def nested_at_random(values, rng, depth=0):
    """Cuts them into parts, often equal ones, and cuts those again."""
    if len(values) == 1 and rng.random() < 0.8:
        return values[0]
    if depth > 2 or rng.random() < 0.3 * depth:
        return values
    count = rng.randint(1, 4)
    equal = [len(values) * k // count for k in range(1, count)]
    cuts = equal if rng.random() < 0.6 else sorted(rng.randint(0, len(values)) for _ in equal)
    parts = (values[a:b] for a, b in zip([0, *cuts], [*cuts, len(values)], strict=True))
    return [nested_at_random(part, rng, depth + 1) for part in parts]


@pytest.mark.parametrize(
    ("kind", "key", "size"),
    [
        (tensors, "table", 6),
        (tensors, "vector", 4),
        (stages, "lb", 6),
        (stages, "lb", 5),
        (stages, "all_parameters", 4),
        (matrices, "A", 4),
    ],
)
def test_the_server_agrees_with_solve_on_any_nesting(callers, kind, key, size):
    each, rng = callers(kind), random.Random(0)
    for _ in range(500):
        data = {key: nested_at_random(numbers(size), rng)}
        local, served = each.python(data), each.server(data)
        assert isinstance(served, str) if isinstance(local, str) else served == local, data
