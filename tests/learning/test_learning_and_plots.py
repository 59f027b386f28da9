import casadi as ca
import matplotlib
import numpy as np
import pytest

import nlpgen
from nlpgen import tune

matplotlib.use("Agg")
PROBLEM = {"xinit": [0, 0], "all_parameters": np.tile([3, 0.1], 6)}


def scenario(rng):
    return tune.Scenario(rng.normal(size=2), rng.normal(0, 0.1, (8, 2)))


@pytest.fixture(scope="module")
def loop(cart):
    return tune.ClosedLoop(
        cart,
        lambda x, theta, w: {
            "xinit": x + 0.1 * w,
            "all_parameters": ca.repmat(theta.T, 6, 1),
            "x0": np.zeros(18),
        },
        "x1",
        plant=lambda x, z, w: [x[0] + 0.5 * x[1] + w[0], 0.6 * x[1] + 0.5 * z[0] + w[1]],
        cost=lambda x, z: (x[0] - 0.5) ** 2 + 0.2 * z[0] ** 2,
    )


def test_the_gradient_through_the_loop_is_the_costs_slope(loop):
    rng, theta = np.random.default_rng(0), np.array([0.2, 0.7])
    scenarios = [scenario(rng) for _ in range(3)]
    cost, gradient, failed = loop.gradient(theta, scenarios)
    slopes = [
        (loop.cost(theta + step, scenarios) - loop.cost(theta - step, scenarios)) / 2e-6
        for step in 1e-6 * np.eye(2)
    ]
    assert (cost, failed) == (loop.cost(theta, scenarios), 0)
    np.testing.assert_allclose(gradient, slopes, rtol=1e-5)
    broken = tune.Scenario([50, 50], scenarios[0].disturbances)
    np.testing.assert_array_equal(loop.gradient(theta, [*scenarios, broken])[1], gradient)
    assert loop.cost(theta, [broken]) == np.inf


def test_learning_lowers_the_cost_within_bounds_and_keeps_validation_apart(loop, monkeypatch):
    rng, seen = np.random.default_rng(1), {"cost": set(), "gradient": set()}
    scenarios = [scenario(rng) for _ in range(12)]
    for name in seen:

        def watched(theta, given, name=name, method=getattr(loop, name)):  # noqa: B008
            seen[name] |= set(map(id, given))
            return method(theta, given)

        monkeypatch.setattr(loop, name, watched)
    learned = tune.learn(
        loop, [-1, 2], scenarios, validation=4, steps=40, batch=3, rate=0.2, bounds=([-9, 0.5], 9)
    )
    assert len(seen["cost"]) == 4 and not seen["cost"] & seen["gradient"]
    assert learned.cost < 0.5 * learned.validation_costs[0]
    assert learned.theta[0] > 0 and learned.theta[1] >= 0.5


def test_a_plan_is_drawn_between_its_bounds(cart):
    cart.reset()
    with pytest.raises(nlpgen.ProblemError, match="no plan"):
        nlpgen.plot.plan(cart)
    output = cart.solve(PROBLEM)[0]
    force = nlpgen.plot.plan(cart, ["force", "position", "speed"]).axes[0]
    drawn = [line.get_ydata() for line in force.lines[:3]]
    np.testing.assert_array_equal(drawn, [[z[0] for z in output.values()], [-1] * 6, [1] * 6])


def test_convergence_is_drawn_from_the_log(generate, cart, cart_model):
    solver = generate(cart_model, {"printlevel": 2})
    lines = {
        line.get_label(): line.get_ydata() for line in nlpgen.plot.convergence(solver, PROBLEM).axes[0].lines
    }
    info = solver.solve(PROBLEM)[2]
    assert len(lines["rsnorm"]) == info.it + 1
    assert lines["rcompnorm"][-1] == pytest.approx(info.rcompnorm, rel=0.02)
    with pytest.raises(nlpgen.ProblemError, match="printlevel = 2"):
        nlpgen.plot.convergence(cart, PROBLEM)
