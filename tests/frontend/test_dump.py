import contextlib
import json
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.problems import CONTINUOUS
from nlpgen import ModelError, dump
from nlpgen._stagewise.derive.plan import plan_solver
from nlpgen._stagewise.emit.render import emit_solver
from nlpgen._stagewise.freeze import freeze_model
from nlpgen._stagewise.freeze.integrators import unroll

VERSION_1 = Path(__file__).with_name("dump_version_1.json")


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sources(*formulation):
    return emit_solver(plan_solver(*freeze_model(*formulation)))


def reloaded(*formulation):
    return dump.load(dump.save_formulation(*formulation)[0])[:3]


@pytest.mark.slow
@pytest.mark.parametrize("name", CONTINUOUS)
def test_a_loaded_benchmark_generates_the_same_sources(name):
    formulation = CONTINUOUS[name]().to_model()
    assert sources(*reloaded(*formulation)) == sources(*formulation)


def test_stages_that_differ_generate_the_same_sources(model, options):
    curve = nlpgen.modelling.InterpolationFit(range(5), [0, 1, 0, 2, 0])
    model.eq[1] = lambda z, p: nlpgen.nlp.integrate(lambda x, u: u * x, z[1:], z[0], stepsize=p[0])
    model.eq[2], model.E[0] = None, [[0, 2, 1], [0, 0, 1]]
    model.ineq[1:], model.hu[1:4], model.huidx[4] = lambda z: curve(z[0]), [1], [0]
    model.lb, model.soft_bounds[2] = [-1, -np.inf, 0], nlpgen.Soft([0], linear=3)
    model.nvarN, model.nparN, model.EN, model.lbN, model.LSobjectiveN = 2, 0, np.eye(2), 0, lambda z: z
    model.xfinalidx, model.bfgs_init = [1], 2 * np.eye(3)
    options.nlp.hessian_approximation, options.nlp.TolEq, options.maxit = "bfgs", -1, 17
    formulation = model, options, [("u", range(2), 0), ("duals", [], [], "nl_eq_dual")]
    assert sources(*reloaded(*formulation)) == sources(*formulation)


def test_every_operation_survives(model):
    unary = "sqrt exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh asinh atanh erf erfinv floor"
    unary += " ceil fabs sign logic_not"
    binary = "power atan2 hypot fmod remainder copysign fmin fmax lt le eq ne logic_and logic_or"
    model.ineq = lambda z: [
        *(getattr(ca, name)(z[0]) for name in unary.split()),
        *(getattr(ca, name)(z[0], z[1]) for name in binary.split()),
        *(-z[0], 1 / z[0], z[0] ** 2.5, ca.acosh(z[1]), ca.if_else(z[0] > 0, z[1], np.inf), 2 * z[0]),
    ]
    model.N = 1
    before, after = (freeze_model(m)[0].stages[0].inequalities for m in (model, reloaded(model)[0]))
    assert after([0.3, 1.7, 0], 0).full().tolist() == before([0.3, 1.7, 0], 0).full().tolist()


def test_problems_come_back_in_order_with_their_shapes(model):
    tag, _ = dump.save_formulation(model, label="run 1.5", path="my dir/é")
    for number in range(11):
        problem = {"x0": np.full((3, 5), np.inf), "xinit": [np.nan, ca.DM(0.1)], "maxit": number}
        file = dump.save_problem(problem, tag, "my dir/é")
    problems = dump.load(file).problems
    assert [problem["maxit"] for problem in problems] == list(range(11))
    np.testing.assert_equal(problems[0], {"x0": np.full((3, 5), np.inf), "xinit": [np.nan, 0.1], "maxit": 0})


def test_licence_keys_are_not_saved_and_compiler_arguments_are_not_applied(model, options):
    options.license.key, options.build.flags = "secret", "-DTRACE"
    _, file = dump.save_formulation(model, options)
    assert "secret" not in Path(file).read_text()
    with pytest.warns(nlpgen.NlpgenWarning, match="-DTRACE"):
        assert dump.load(file).options.build.flags == ()


GRID = [[0, 1, 2, 3, 4.5], [-1, 0, 2, 4]]


@pytest.mark.parametrize(("axes", "rows"), [(1, 1), (1, 3), (2, 2)])
@pytest.mark.parametrize(
    ("method", "settings"), [("linear", {}), ("bspline", {}), ("bspline", {"algorithm": "smooth_linear"})]
)
def test_an_interpolant_survives_with_its_derivatives(model, method, settings, axes, rows):
    values = np.sin(np.arange(rows * np.prod([len(axis) for axis in GRID[:axes]])))
    table = ca.interpolant("table", method, GRID[:axes], values, settings)
    model.N, model.ineq = 1, lambda z: [table(z[:axes])[-1], table(2 * z[:axes])]
    table.jacobian()  # as generating a solver does; CasADi keeps it within the interpolant
    once = reloaded(model)[0]
    z, results = ca.SX.sym("z", 3), []
    for each in (model, once, reloaded(once)[0]):
        h = freeze_model(each)[0].stages[0].inequalities(z, 0)
        results.append(ca.Function("f", [z], [ca.horzcat(h, ca.jacobian(h, z))])([0.3, 1.7, 0]).full())
    np.testing.assert_allclose(results[1:], [results[0]] * 2, atol=1e-12)


def test_a_call_that_is_neither_arithmetic_nor_a_table_is_refused(model):
    spline = ca.interpolant("spline", "bspline", GRID[:1], [0, 1, 0, 2, 0])
    parametric = ca.interpolant("parametric", "linear", [[0, 1]])
    for cost in (lambda z: ca.jacobian(spline(z[0]), z[0]), lambda z: parametric(z[0], z[1:])):
        model.objectiveN = cost
        with pytest.raises(ModelError, match=r"objective at stage 4 cannot be dumped.*nlpgen.modelling"):
            dump.save_formulation(model)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_version_1_loads_however_it_was_saved(encoding, newline):
    Path("saved.JSON").write_text(VERSION_1.read_text(), encoding=encoding, newline=newline)
    problem, settings = freeze_model(*dump.load("saved.JSON")[:3])
    first = problem.stages[0]
    assert (settings.name, len(problem.stages), problem.outputs[0].key) == ("decay", 3, "u0")
    assert (first.lb.values, first.cost([2, 3], 1)) == ((-1, -np.inf), 4)
    assert unroll(first.dynamics)([2, 3], 1) == 2.5


def damaged(value):
    """The document with each of its parts in turn replaced by something else."""
    yield from (None, "system", -1, 10**400, [[]])
    if isinstance(value, dict):
        yield from ({**value, key: other} for key, item in value.items() for other in damaged(item))
    elif isinstance(value, list):
        for position, item in enumerate(value):
            yield from ([*value[:position], other, *value[position + 1 :]] for other in damaged(item))


@pytest.mark.filterwarnings("ignore::nlpgen.NlpgenWarning")
def test_damage_anywhere_is_harmless_or_a_dump_error():
    refused = 0
    for document in damaged(json.loads(VERSION_1.read_text())):
        Path("damaged.json").write_text(json.dumps(document))
        try:
            dump.load("damaged.json")
        except dump.DumpError as error:
            refused += "damaged.json" in str(error)
    assert refused > 500


@pytest.mark.parametrize("method", ["linear", "bspline"])
def test_damage_to_an_interpolant_is_harmless_or_a_dump_error(model, method):
    table = ca.interpolant("table", method, [range(4)], [0, 1, 0, 2])
    model.N, model.objective = 1, lambda z: table(z[0])
    document = json.loads(Path(dump.save_formulation(model)[1]).read_text())
    for part in ("interpolants", "functions"):
        for value in damaged(document["model"][part]):
            Path("damaged.json").write_text(
                json.dumps(document | {"model": document["model"] | {part: value}})
            )
            with contextlib.suppress(dump.DumpError):
                dump.load("damaged.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [(None, "There is no dump"), ("{", "line 1"), ("{}", "not a file of nlpgen.dump"),
     ('{"format": "nlpgen dump", "version": 2}', "Upgrade")],
)  # fmt: skip
def test_a_file_that_cannot_be_read_says_why(text, message):
    if text:
        Path("other.json").write_text(text)
    with pytest.raises(dump.DumpError, match=message):
        dump.load("other")
