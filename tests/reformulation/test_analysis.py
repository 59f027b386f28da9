"""Which kinks get a slack and which limits are dropped, without building a solver."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from nlpgen._core.epigraph import epigraph_form
from nlpgen._core.graph import nodes_of
from nlpgen._core.intervals import ANYTHING, Interval, intervals_of
from nlpgen._stagewise.derive.plan import plan_solver
from nlpgen._stagewise.emit.render import emit_solver
from nlpgen._stagewise.freeze import freeze_model
from tests.reformulation.slack_forms import INF, Control, Kinks, random_convex

x, p = ca.SX.sym("x", 4), ca.SX.sym("p", 2)
a, b, c, positive = ca.vertsplit(x)
BOUNDS = [ANYTHING, ANYTHING, ANYTHING, Interval(0.5, 3)]
largest = ca.mmax(x[:3])
clipped = ca.fmin(ca.fabs(a), 1)

# Each cost, with the number of rows of each slack.
COSTS = {
    "norm_1": (ca.norm_1(x[:3]), [2, 2, 2]),
    "norm_inf": (ca.norm_inf(x[:3]), [6]),
    "mmax": (largest, [3]),
    "negated mmin": (-ca.mmin(x[:3]), [3]),
    "mixed chain": (ca.fmax(-ca.fmin(a, b), ca.fabs(c)), [4]),
    "hinge": (ca.fmax(0, a**2 - 1) / 3, [1]),
    "nested": (ca.fmax(ca.fabs(a) + b, c), [2, 2]),
    "repeated": (ca.fabs(a - 1) + 2 * ca.fabs(a - 1), [2]),
    "weight": (p[0] * ca.fabs(a) - ca.fmin(b, c) / p[1], [2, 2]),
    "switch": (ca.if_else(p[0] > 1, ca.fabs(a), ca.fmax(b, c)), [2, 2]),
    "positive factor": (positive * ca.fabs(a) + ca.exp(b) * ca.fabs(c), [2, 2]),
    "square of a norm": (ca.norm_1(x[:2]) ** 2, [2, 2]),
    "logarithm": (ca.log(1 + ca.fabs(a)), [2]),
    "hinge and its square": (ca.fmax(0, a) + ca.fmax(0, a) ** 2, [1]),
    "drag": (ca.fabs(a) + a * ca.fabs(a), [2]),
    "concave": (ca.fmin(a, b) - ca.fabs(c), []),
    "saturated": (clipped, []),
    "levelling off": (ca.tanh(ca.fabs(a)), []),
    "cusp": (ca.sqrt(ca.fabs(a)), []),
    "factor of any sign": (b * ca.fabs(a), []),
    "factor that may vanish": (b**2 * ca.fabs(a), []),
    "not monotone": ((ca.fabs(a) - 1) ** 2, []),
    "known sign": (ca.fabs(positive) + ca.fmax(positive, 0) + ca.fabs(-(a**2) - 1), []),
    "parameters alone": (ca.fabs(p[0]) * a**2 + ca.fmax(p[0], p[1]), []),
    "squared hinge": (ca.fmax(0, a) ** 2 + (3 * ca.fmin(b, 0)) ** 2 + ca.fabs(c) ** 1.5, []),
    "squared dead zone": (ca.fmax(ca.fabs(a) - 1, 0) ** 2, []),
    "softplus": (ca.fmax(a, 0) + ca.log(1 + ca.exp(-ca.fabs(a))), []),
    "log-sum-exp": (largest + ca.log(ca.sum1(ca.exp(x[:3] - largest))), []),
    "Huber": (clipped**2 / 2 + ca.fmax(ca.fabs(a) - 1, 0), []),
}


@pytest.mark.parametrize("name", COSTS)
def test_only_sharp_kinks_in_convex_positions_get_slacks(name):
    cost, rows = COSTS[name]
    form = epigraph_form(x, p, cost, [1], BOUNDS)
    assert [each.row_count for each in (form.slacks if form else ())] == rows


@pytest.mark.parametrize("seed", range(40))
def test_the_cost_is_least_at_tight_slacks_and_is_the_users_there(seed):
    rng = np.random.default_rng(seed)
    terms = [random_convex(rng, Kinks, x, depth) for depth in (1, 2, 2)]
    cost = ca.fabs(a) + terms[0] + p[0] * terms[1] - ca.fmax(p[1] * terms[2], b)
    form = epigraph_form(x, p, cost, [1], [ANYTHING] * 4)
    rewritten = ca.Function("rewritten", [x, p, form.symbols], [form.results, form.rows, cost])
    for weights in ([1.5, 1], [0, 0], [-2, -1]):
        point, slacks = rng.normal(size=4), np.zeros(len(form.slacks))
        for margin in (0, 0.1):
            for j, each in enumerate(form.slacks):
                slacks[j] = 0
                rows = rewritten(point, weights, slacks)[1][each.first_row : each.first_row + each.row_count]
                slacks[j] = max(each.floor, *rows.elements()) + margin
            value, _, own = map(np.array, rewritten(point, weights, slacks))
            assert value > own if margin else value == pytest.approx(own)


UNARY = "sqrt exp expm1 log log1p sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh erf fabs sign"
FUNCTIONS = [getattr(ca, name)(a) for name in UNARY.split()]
FUNCTIONS += [a**k for k in (2, 3, 4, -1, -2, 0.5, 1.5, -0.5, 102, 103)]
FUNCTIONS += [a + b, a - b, a * b, a / b, a**b, -a, 2 * a, a < b, ca.if_else(a < b, a, b)]
FUNCTIONS += [ca.fmax(a, b), ca.fmin(a, b), ca.hypot(a, b)]


def test_intervals_hold_all_values():
    function, rng = ca.Function("all", [x], [ca.vertcat(*FUNCTIONS)]), np.random.default_rng(0)
    nodes, results = nodes_of(function)
    for _ in range(200):
        ends = [sorted(rng.choice([-INF, -3, -1, -0.2, 0, 0.4, 1, 2, INF], 2, False)) for _ in range(4)]
        intervals = intervals_of(nodes, [Interval(*map(float, each)) for each in ends])
        low, high, partial = np.array([intervals[each] for each in results]).T
        values = function(rng.uniform(*np.clip(ends, -5, 5).T)).full().ravel()
        margin = 1e-12 * abs(values)
        assert np.where(np.isnan(values), partial, (low - margin <= values) & (values <= high + margin)).all()


def planned(model, **settings):
    options = nlpgen.CodeOptions("planned")
    for name, value in settings.items():
        setattr(options, name, value)
    return plan_solver(*freeze_model(model, options))


@pytest.mark.parametrize(
    ("row", "given", "needed"),
    [
        (lambda z: ca.sumsqr(z[:2]), (0, 4), (-INF, 4)),
        (lambda z: z[0] ** 4 + ca.fabs(z[2]), (-1, 4), (-INF, 4)),
        (lambda z: ca.norm_2(z[2:]), (0, 4), (-INF, 4)),
        (lambda z: 1 - ca.exp(z[2]), (-3, 1), (-3, INF)),
        (lambda z: ca.sin(z[2]), (-1, 1), (-INF, INF)),
        (lambda z: z[0] * z[1], (-4, 3), (-INF, 3)),  # by the bounds
        (lambda z: ca.log(z[2]) ** 2, (0, 4), (-INF, 4)),
        (lambda z: ca.log(z[2]) ** 2, (0, INF), (0, INF)),  # The limit keeps z[2] in the domain.
        (lambda z: ca.sqrt(z[2]), (0, 4), (0, 4)),
        (lambda z: ca.sumsqr(z[:2]), (1e-3, 4), (1e-3, 4)),
        (lambda z: ca.sumsqr(z[:2]), (0, 0), (0, 0)),
    ],
)
def test_a_limit_is_dropped_only_if_it_always_holds(row, given, needed):
    model = Control(lambda f, z, p, k: ca.sumsqr(z), lambda f, z, p, k: [row(z)], *given).model()
    stage = planned(model).problem.stages[1]
    assert (*stage.hl.values, *stage.hu.values) == needed


def test_soft_bounds_and_those_of_the_initial_state_prove_nothing():
    control = Control(lambda f, z, p, k: z[2] * f.abs(z[0]), lambda f, z, p, k: [z[2] * z[1] ** 2], 0, 1)
    control.lb = (-2, -2, 1, -INF)
    model = control.model()
    model.soft_bounds[2] = nlpgen.Soft([2], linear=1)
    model.objective[2], model.ineq[2] = lambda z: z[2] * ca.fabs(z[0] - 1), lambda z: z[2] * z[0] ** 2
    stages = planned(model).problem.stages[:3]
    assert [(len(each.slacks), *each.hl.values) for each in stages] == [(0, 0), (1, -INF), (0, 0)]


def test_stages_that_differ_in_constants_still_share_their_code():
    plan = planned(Control(lambda f, z, p, k: (k + 2.5) * f.abs(z[2] - (k + 0.5)), stages=30).model())
    assert [len(term.kinds) for term in plan.terms] == [1, 1, 1]


def test_a_solver_without_slacks_has_none_of_their_code():
    kinked = Control(lambda f, z, p, k: ca.sumsqr(z) + f.abs(z[0])).model()
    smooth = Control(lambda f, z, p, k: ca.sumsqr(z) + ca.fmax(z[0], 0) ** 2).model()
    plans = planned(kinked), planned(smooth), planned(kinked, solvemethod="PANOC")
    files = [emit_solver(plan).files for plan in plans]
    assert ["EPIGRAPH" in each["src/generated/config.h"] for each in files] == [True, False, False]
    assert ["src/solvers/problem/epigraph.h" in each for each in files] == [True, False, False]
