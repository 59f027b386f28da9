"""How attributes are assigned and read back, and which stages result."""

import copy
import functools
from math import inf

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.problems import CLASSIC, CONTINUOUS, CONTROL
from nlpgen._stagewise.freeze import freeze_model
from nlpgen._stagewise.freeze.problem import Penalty


def stages(model):
    return freeze_model(model)[0].stages


def test_attributes_read_back_as_ordinary_values(model):
    model.lb, model.ub = [-1, -2, -3], np.array([[3], [4], [5]])
    assert isinstance(model.nvar, int)
    assert np.zeros((model.N, model.nvar)).shape == (5, 3)
    assert ca.SX.sym("z", model.nvar).numel() == 3
    assert type((model.lb + model.ub) / 2) is np.ndarray
    assert ((model.lb + model.ub) / 2).tolist() == [1, 1, 1]
    assert model.eq([1, 2, 3]) == [5, 4]


@pytest.mark.parametrize(
    "name", ["nh", "ineq", "hl", "lbidx", "objectiveN", "xfinalidx", "intidx", "extfuncs"]
)
def test_an_unset_attribute_is_false(model, name):
    assert not getattr(model, name)


def test_stages_can_be_assigned_before_the_horizon_is_known():
    model = nlpgen.nlp.SymbolicModel()
    model.nvar = 2
    model.nh[1:] = 1
    model.ineq[1:] = lambda z: z[0]
    model.hu[-1] = 7
    model.N = 3
    assert [stage.hu.values for stage in stages(model)] == [(), (inf,), (7,)]


def test_a_scalar_sets_an_element_and_a_vector_sets_a_stage(model):
    model.lb = [0, 0, 0]
    model.lb[1] = -1
    model.lb[2] = [4, 5, 6]
    assert [stage.lb.values for stage in stages(model)][1:4] == [(0, -1, 0), (4, 5, 6), (0, -1, 0)]


@pytest.mark.parametrize(
    "form",
    [2, 2.0, [2, 2, 2], (2, 2, 2), np.full(3, 2), np.full((3, 1), 2), np.full((1, 3), 2), ca.DM([2, 2, 2]),
     [[2, 2, 2]] * 5, np.full((5, 3), 2, np.float32)],
)  # fmt: skip
def test_bounds_come_in_many_forms(model, form):
    model.ub = form
    assert {(stage.lb.values, stage.ub.values) for stage in stages(model)} == {((-inf,) * 3, (2, 2, 2))}


@pytest.mark.parametrize("form", [range(0, 3, 2), [0, 2], (0, 2), {2, 0}, np.array([[0.0], [2.0]])])
def test_index_sets_come_in_many_forms(model, form):
    model.xfinalidx = model.lbidx = form
    problem, _ = freeze_model(model)
    assert problem.xfinalidx == problem.stages[3].lb.run_time_rows == (0, 2)


def test_huge_bounds_are_no_bounds(model):
    model.lb, model.ub = [-1e20, -inf, 1], [1e30, inf, 1]
    assert (stages(model)[0].lb.values, stages(model)[0].ub.values) == ((-inf, -inf, 1), (inf, inf, 1))


def test_a_reused_buffer_does_not_change_earlier_stages(model):
    buffer = np.zeros(3)
    for k in range(5):
        buffer[0] = k
        model.ub[k] = buffer
    assert [stage.ub.values[0] for stage in stages(model)] == [0, 1, 2, 3, 4]


def test_the_last_stage_can_differ_in_everything(model):
    model.lb, model.ineq, model.hu = [-1, -2, -3], lambda z: z[0], [1]
    model.nvarN, model.nparN, model.nhN, model.EN, model.lbN = 2, 0, 2, np.eye(2), [-2, -3]
    model.objectiveN, model.ineqN, model.huN = lambda z: z[1], lambda z: z, [5, 6]
    *_, inner, before, last = stages(model)
    assert (last.nvar, last.npar, last.lb.values, last.hu.values, last.neq) == (2, 0, (-2, -3), (5, 6), 0)
    assert last.cost([1, 7], []) == 7
    assert (inner.coupling.rows[0], before.coupling.rows[0]) == (((1, 1),), ((0, 1),))


def test_a_stage_may_have_no_cost_and_no_inequalities(model):
    model.ineq, model.hu = lambda z: z[0], 1
    model.nh[0], model.objective[0] = 0, None
    first, second, *_ = stages(model)
    assert (first.nh, second.nh) == (0, 1)
    assert first.cost([1, 2, 3], [0, 0]) == 0


def test_a_single_stage_has_no_dynamics(model):
    model.N = 1
    (stage,) = stages(model)
    assert (stage.dynamics, stage.neq) == (None, 0)


def test_any_coupling_matrix_is_kept(model):
    model.E = [[0, 0, 0], [2, 0, -1]]
    assert stages(model)[0].coupling.rows == ((), ((0, 2), (2, -1)))


def test_residuals_cost_half_their_squares_until_a_terminal_cost_replaces_them(model):
    model.objective, model.LSobjective, model.objectiveN = None, lambda z: z[1:], lambda z: z[0]
    first, *_, last = stages(model)
    assert first.cost([1, 2, 4], [0, 0]) == 10
    assert (float(last.cost([1, 2, 4], [0, 0])), last.residuals) == (1, None)


def test_only_bounded_rows_become_soft(model):
    model.ub, model.lbidx = [inf, inf, 1], [1]
    model.soft_bounds = nlpgen.Soft([2, 1, 0], linear=[3, 2, 1], quadratic=5)
    assert stages(model)[0].soft_bounds == (Penalty(1, 2, 5), Penalty(2, 3, 5))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_is_independent(model, duplicate):
    model.lb = [0, 0, 0]
    duplicate(model).lb[0] = -1
    assert stages(model)[0].lb.values == (0, 0, 0)


def test_equal_stages_are_one_object(model):
    model.N = 1000
    for k in range(model.N):
        model.objective[k] = lambda z, k=k: (1 + k // 500) * z[0] ** 2
        model.lb[k] = [-1, -1, -1]
    frozen = stages(model)
    assert len(set(frozen)) == 3
    assert [float(frozen[k].cost([1, 0, 0], [0, 0])) for k in (499, 500)] == [1, 2]


def test_fresh_callables_of_the_same_parts_are_traced_once(model):
    calls = []

    def count(z, weight):
        calls.append(weight)
        return weight * z[0]

    for k in range(model.N):
        model.objective[k] = lambda z: count(z, 1)
        model.ineq[k] = functools.partial(count, weight=2 + k // 4)
    stages(model)
    assert calls == [1, 2, 3]


@pytest.mark.parametrize("name", [*CONTINUOUS, *CONTROL, *CLASSIC])
def test_a_benchmark_has_at_most_two_kinds_of_stage(name):
    problem, _ = freeze_model(*(CONTINUOUS | CONTROL | CLASSIC)[name]().to_model())
    assert len(set(problem.stages)) == min(2, len(problem.stages))
