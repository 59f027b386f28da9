"""Multipliers are the slopes of the optimal cost, with the signs that docs/models.md states."""

import casadi as ca
import numpy as np
import pytest

import nlpgen

N = 10
KINDS = {
    "z": "",
    "eq": "nl_eq_dual",
    "lb": "nl_lb_var_dual",
    "ub": "nl_ub_var_dual",
    "ineq": "nl_ip_ineq_dual",
    "slack": "nl_ineq_slack",
}
OUTPUTS = [(name, range(N), [], kind) for name, kind in KINDS.items()]
OUTPUTS += [(f"some_{name}", [7, 2], [1, 0], kind) for name, kind in KINDS.items()]
TIGHT = {f"nlp.{name}": 1e-10 for name in ("TolStat", "TolEq", "TolIneq", "TolComp")}

# z = [angle, torque, speed]. The bounds are in the order of their index sets, which is not that of z.
INDICES = {"lb": [2, 1], "ub": [1, 2], "hl": [1], "hu": [0]}
BOUNDS = {"lb": [-0.5, -1.2], "ub": [0.9, 0.6], "hl": [-0.25], "hu": [0.15]}
TARGETS = [2] * 4 + [-2] * 6


def pendulum():
    """p = [target, offsets of the two rows of eq]. The second row of E selects nothing."""
    model = nlpgen.nlp.SymbolicModel(N)
    model.nvar, model.npar = 3, 3
    model.objective = lambda z, p: (z[0] - p[0]) ** 2 * (1 + 4 * (p[0] > 0)) + 0.05 * z[1] ** 2
    model.eq = lambda z, p: p[1:] + ca.vertcat(z[2] + 0.5 * (z[1] - ca.sin(z[0])), 2 * z[0] + z[2])
    model.E = [[0, 0, 1], [2, 0, 0]]
    model.ineq = lambda z: [z[0] * z[2] + 0.1 * z[1] ** 2, z[0] + 0.2 * z[2]]
    for side, indices in INDICES.items():
        setattr(model, f"{side}idx", indices)
    model.xinitidx = [0, 2]
    return model


def data():
    bounds = {side: np.tile(values, (N, 1)) for side, values in BOUNDS.items()}
    return {"xinit": [0, 0], "all_parameters": np.c_[TARGETS, np.zeros((N, 2))], **bounds}


@pytest.fixture(scope="module")
def solver(generate):
    return generate(pendulum(), TIGHT | {"nlp.stack_parambounds": 1}, OUTPUTS)


@pytest.fixture(scope="module")
def solution(solver):
    output, flag, _ = solver.solve(data())
    assert flag == 1
    return {name: output[name].reshape(N - (name == "eq"), -1) for name in KINDS} | {"output": output}


def slopes(solver, key):
    """Of the optimal cost, with respect to each entry of an input."""

    def cost(entry, change):
        problem = data()
        problem[key][entry] += change
        _, flag, info = solver.solve(problem)
        assert flag == 1
        return info.pobj

    shape, step = data()[key].shape, 1e-5
    return np.reshape([(cost(at, step) - cost(at, -step)) / (2 * step) for at in np.ndindex(shape)], shape)


def assert_match(multipliers, expected):
    assert np.abs(expected).max() > 0.01, "nothing is active"
    np.testing.assert_allclose(multipliers, expected, atol=1e-4)


def test_those_of_the_dynamics_are_the_slopes_of_an_offset_added_to_eq(solver, solution):
    assert_match(solution["eq"], slopes(solver, "all_parameters")[:-1, 1:])


@pytest.mark.parametrize(("side", "sign"), [("lb", 1), ("ub", -1)])
def test_those_of_bounds_are_the_cost_of_tightening_them(solver, solution, side, sign):
    assert_match(solution[side][:, INDICES[side]], sign * slopes(solver, side))
    assert not solution[side][:, 0].any()


def test_those_of_inequalities_are_signed_by_side_and_those_of_their_slacks_are_not(solver, solution):
    upper, lower = slopes(solver, "hu")[:, 0], slopes(solver, "hl")[:, 0]
    assert_match(solution["ineq"][:, 0], -upper)
    assert_match(solution["ineq"][:, 1], -lower)
    assert_match(solution["slack"], np.c_[-upper, lower])


@pytest.mark.parametrize("name", KINDS)
def test_an_output_has_its_stages_and_rows_in_the_order_given(solution, name):
    np.testing.assert_array_equal(
        solution["output"][f"some_{name}"], solution[name][[7, 2]][:, [1, 0]].ravel()
    )


def test_bounds_by_stage_act_as_stacked_ones(generate, solver):
    stacked = data()
    for side in BOUNDS:
        stacked[side] *= np.linspace(1, 0.7, N)[:, None]
    stacked["ub"][3], stacked["hl"][8] = np.inf, -np.inf
    by_stage = {key: value for key, value in stacked.items() if key not in BOUNDS}
    by_stage |= {f"{side}{k + 1:02}": stacked[side][k] for side in BOUNDS for k in range(N)}
    by_stage["lb01"] = by_stage["lb01"][1:]  # without the speed, which xinit fixes
    output, flag, _ = generate(pendulum(), TIGHT, OUTPUTS).solve(by_stage)
    assert flag == 1
    np.testing.assert_equal(output, solver.solve(stacked)[0])
