"""Problems without stages, as users state and solve them."""

import pickle
import re
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.general_peer import IpoptProblem
from benchmarks.ipopt import TIGHT
from benchmarks.problems.general import MINIMISATIONS
from tests.solver.c_programs import WARNINGS, run, solve_in_c
from tests.tools import require_sanitizers

PRECISE = {"nlp.TolStat": 1e-8, "nlp.TolComp": 1e-9}


@pytest.mark.slow
def test_the_five_minimisations_match_ipopt(generate):
    """They share one solver, as parts that have nothing to do with each other."""

    class Part:
        def __init__(self, prefix):
            self.variable = lambda name, *shape: whole.variable(prefix + name, *shape)
            self.parameter = lambda name, *shape: whole.parameter(prefix + name, *shape)
            self.minimize, self.subject_to = costs.append, whole.subject_to

    whole, costs, data, expected = nlpgen.Problem(), [], {}, {}
    for name, build in MINIMISATIONS.items():
        twin = IpoptProblem()
        build(Part(name), 60)
        instance, peer = build(twin, 60)(np.random.default_rng(0)), twin.build(**TIGHT)
        data |= {name + key: value for key, value in instance.items()}
        expected[name] = peer.cost_and_violation(instance, peer.solve(instance).z)[0]
        whole.output(name, costs[-1])
    whole.minimize(sum(costs))
    output, flag, _ = generate(whole, PRECISE).solve(data)
    assert flag == 1
    assert {name: output[name].item() for name in expected} == pytest.approx(expected, rel=1e-6)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("general")


@pytest.fixture(scope="module")
def solver(generate, folder):
    """Small parts whose answers are plain, each of which the data can spoil."""
    problem = nlpgen.Problem()
    target = problem.parameter("target", (2, 3, 2), default=np.arange(12.0).reshape(2, 3, 2))
    goal = problem.parameter("goal", (2, 3), default=[1, 2, 3])
    low, high = problem.parameter("low", default=0), problem.parameter("high", default=4)
    radius, reach = problem.parameter("radius", default=1), problem.parameter("reach", default=-np.inf)
    slope, shift = problem.parameter("slope", default=0), problem.parameter("shift", default=0)
    cube, sheet = problem.variable("cube", (2, 3, 2)), problem.variable("sheet", 2, 3)
    point, share = problem.variable("point", 2), problem.variable("share", 3)
    free, tied, drag = problem.variable("free"), problem.variable("tied", 2), problem.variable("drag")
    problem.variable("unused", 2, guess=[7, 8])
    cost = ((cube - target) ** 2).sum() + ca.sumsqr(sheet - goal) + ca.sumsqr(point - 2)
    cost += ca.dot(share, ca.log(share + shift)) + (free**2) * (slope == 0) + slope * free
    problem.minimize(cost + ca.sumsqr(tied) + ca.norm_2(drag) ** 3 + (drag - 1) ** 2)
    ceiling, disc, total = 2 * cube - high <= high, ca.sumsqr(point) <= radius**2, ca.sum1(share) == 1
    problem.subject_to(cube >= low, ceiling, cube[1, 2, 1] <= 3, share >= 0, total, disc=disc)
    problem.subject_to(
        [tied[0] + tied[1] == 2, 2 * tied[0] + 2 * tied[1] == 4], far=point[0] + point[1] >= reach
    )
    for name, each in {"ceiling": ceiling, "disc": disc, "total": total}.items():
        problem.output(f"{name}_price", problem.multiplier(each))
    problem.output("product", sheet.T @ sheet)
    return generate(problem, folder=folder)


def test_results_have_the_declared_shapes_and_the_right_values(solver):
    output, flag, _ = solver.solve({})
    sheet = np.array([[1.0, 2, 3]] * 2)
    expected = {
        "cube": np.minimum(np.arange(12), [4] * 11 + [3]).reshape(2, 3, 2),
        "sheet": sheet,
        "point": np.full(2, 0.5**0.5),
        "share": np.full(3, 1 / 3),
        "free": [0],
        "tied": [1, 1],
        "drag": [(7**0.5 - 1) / 3],
        "unused": [7, 8],
        "ceiling_price": np.r_[[0] * 5, 1:7, 0].reshape(2, 3, 2),
        "disc_price": [8**0.5 - 1],
        "total_price": [np.log(3) - 1],
        "product": sheet.T @ sheet,
    }
    assert (flag, list(output)) == (1, list(expected))
    for name, value in expected.items():
        np.testing.assert_allclose(output[name], np.array(value, float), atol=2e-3, strict=True, err_msg=name)
    assert 0 <= output["cube"].min() <= output["cube"].max() <= 4


@pytest.mark.parametrize("form", [np.asfortranarray, np.ndarray.tolist, np.ravel, ca.DM, np.float32])
def test_a_matrix_comes_in_any_form(solver, form):
    goal = np.arange(6.0).reshape(2, 3)
    np.testing.assert_allclose(solver.solve({"goal": form(goal)})[0]["sheet"], goal, atol=1e-6)


def test_a_transposed_matrix_is_refused(solver):
    with pytest.raises(
        nlpgen.ProblemError, match=r'"goal"\] has the shape \(3, 2\), expected the shape \(2, 3\)'
    ):
        solver.solve({"goal": np.ones((3, 2))})


@pytest.mark.parametrize(
    ("data", "flag", "finding"),
    [
        ({"goal": [[0, 0, 0], [0, np.nan, 0]]}, -11, 'problem["goal"][1, 1] is NaN'),
        (
            {"low": 5},
            -11,
            "No value of cube[0, 0, 0] satisfies constraint 0, entry [0, 0, 0] and constraint 1",
        ),
        ({"shift": -9}, -10, "The value of the cost is not finite"),
        ({"reach": 3}, -7, 'constraint "far": by'),
        ({"slope": 1}, -7, "free = -"),
    ],
)
def test_a_failure_is_explained_by_name_and_leaves_no_trace(solver, data, flag, finding):
    before = solver.solve({})[0]
    assert solver.solve(data)[1] == flag
    assert finding in solver.explain()
    np.testing.assert_equal(solver.solve({})[0], before)


def test_limits_may_meet_or_turn_infinite(solver):
    np.testing.assert_array_equal(solver.solve({"low": 2, "high": 2})[0]["cube"], 2)
    output, flag, _ = solver.solve({"low": -1e20, "high": np.inf, "radius": np.inf})
    assert (flag, output["cube"][1, 2, 0], *output["point"]) == pytest.approx((1, 10, 2, 2), abs=1e-5)


def test_a_warm_start_saves_iterations_also_in_a_copy(solver, folder):
    data = {"target": np.arange(12) - 2.5}
    cold = solver.solve(data)[2].it
    _, flag, info = pickle.loads(pickle.dumps(solver)).solve(data | {"radius": 1.01, "warm_start": True})
    assert flag == 1
    assert info.it <= cold / 3
    loaded = nlpgen.nlp.Solver.from_directory(folder / "tested")
    np.testing.assert_equal(loaded.solve_batch([{}])[0][0], solver.solve({})[0])


def test_the_server_knows_shapes_and_defaults(solver):
    data = {"goal": np.arange(6).reshape(2, 3)}
    with nlpgen.tcp.start(solver) as remote:
        output = remote.solve(data)[0]
    for name, value in solver.solve(data)[0].items():
        np.testing.assert_allclose(output[name], value, atol=1e-9, strict=True)


def test_a_c_program_knows_the_defaults(solver, folder):
    built, program = folder / "tested", folder / "caller"
    caller = Path(__file__).with_name("caller.c")
    run("cc", *WARNINGS, f"-I{built}/include", caller, built / "lib/libtested.a", "-lm", "-o", program)
    assert [float(each) for each in run(program).split()] == pytest.approx([1, 9, 3, 8])


def test_functions_of_a_stage_are_refused(solver):
    with pytest.raises(nlpgen.ProblemError, match="has none"):
        solver.objective([0])


@pytest.mark.slow
def test_the_c_is_clean_under_the_sanitizers(solver, folder):
    given = {"target": np.arange(12), "goal": np.ones(6), "unused": [1, 2], "reach": 1.2}
    require_sanitizers("cc", "address,undefined")
    compiler = ["cc", *WARNINGS, "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    problems = [(0, given | {"reach": 3}), (0, given)]
    failed, (flag, _, outputs) = solve_in_c(compiler, [folder / "tested"], problems, folder / "program")
    assert (failed[0], flag) == (-7, 1)
    expected = np.concatenate([each.ravel() for each in solver.solve(given)[0].values()])
    np.testing.assert_allclose(outputs, expected, atol=1e-5)


def test_an_opti_keeps_its_optimum(generate):
    opti = ca.Opti()
    states, inputs, start, duration = (
        opti.variable(2, 11),
        opti.variable(1, 10),
        opti.parameter(2),
        opti.variable(),
    )
    curve = ca.interpolant("drag", "bspline", [np.arange(-3.0, 5)], 0.05 * np.arange(-3.0, 5) ** 2)
    for k in range(10):
        rate = ca.vertcat(states[1, k], inputs[k] - curve(states[1, k]))
        opti.subject_to(states[:, k + 1] == states[:, k] + duration / 10 * rate)
    opti.subject_to([opti.bounded(0, inputs**2, 1), states[:, 0] == start, states[0, -1] >= 2, duration > 0])
    opti.minimize(duration + 0.5 * ca.sumsqr(inputs))
    opti.set_value(start, [0, 0.5])
    opti.set_initial(duration, 2)
    opti.set_initial(inputs, 0.5)
    problem = nlpgen.Problem.from_opti(opti, states=states, start=start, speed=states[1, -1])
    solver = generate(problem, PRECISE)
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes", "tol": 1e-10})
    for data in ({}, {"start": [-1, 0]}):
        opti.set_value(start, data.get("start", [0, 0.5]))
        (output, flag, _), expected = solver.solve(data), opti.solve()
        assert flag == 1
        np.testing.assert_allclose(output["states"], expected.value(states), atol=1e-5)
        assert output["speed"] == output["states"][1, -1]
        assert output[duration.name()] == pytest.approx(expected.value(duration))


def test_single_precision_in_plain_c(generate):
    problem = nlpgen.Problem()
    data = MINIMISATIONS["svm"](problem, 60)(np.random.default_rng(0))
    twin = IpoptProblem()
    MINIMISATIONS["svm"](twin, 60)
    peer = twin.build(**TIGHT)
    flags = "-Wdouble-promotion -Werror"
    _, flag, info = generate(problem, {"floattype": "float", "build.lanes": 1, "build.flags": flags}).solve(
        data
    )
    assert (flag, info.pobj) == pytest.approx(
        (1, peer.cost_and_violation(data, peer.solve(data).z)[0]), abs=3e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "name", "value"), [("problems", "weights", [0.2, 0.3, 0.5]), ("games", "price", 5)]
)
def test_the_programs_of_the_manual_run(page, name, value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = (Path(__file__).parents[2] / f"docs/{page}.md").read_text(), {}
    for program in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(program, names)
    assert (names["exitflag"], names["output"][name]) == (1, pytest.approx(value, abs=1e-4))
