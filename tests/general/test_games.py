"""Equilibria, at each of which IPOPT looks for a better move by either player."""

import casadi as ca
import numpy as np
import pytest

import nlpgen
from benchmarks.problems.general import mpc_mhe
from nlpgen._general.description import SHARED


def gain_by_moving_alone(game, player, values):
    """From the game's statements as they are, with one set of latent variables."""
    free = [block for block in game._variables if block.owner in (player, SHARED)]
    held = [
        block for block in (*game._variables, *game._parameters) if block.name not in {b.name for b in free}
    ]
    own = [
        e for block in game._constraints if block.owner in (player, SHARED) for e in block.entries.nonzeros()
    ]
    nlp = {"f": game._costs[player], "g": ca.vertcat(*(each.dep(0) - each.dep(1) for each in own))}
    nlp["x"], nlp["p"] = (ca.vertcat(*(block.entries for block in each)) for each in (free, held))
    start, others = (
        np.concatenate([np.ravel(values[block.name]) for block in each]) for each in (free, held)
    )
    ipopt = ca.nlpsol("best", "ipopt", nlp, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})
    nudged = start + 0.01 * np.random.default_rng(0).normal(size=len(start))
    best = ipopt(x0=nudged, p=others, lbg=[0 if each.is_op(ca.OP_EQ) else -np.inf for each in own], ubg=0)
    assert ipopt.stats()["success"]
    return float(ca.Function("cost", [nlp["x"], nlp["p"]], [nlp["f"]])(start, others) - best["f"])


def check_equilibrium(game, solver, data):
    output, flag, info = solver.solve(data)
    assert flag == 1, solver.explain()
    for player in (0, 1):
        assert abs(gain_by_moving_alone(game, player, data | output)) < 1e-4
    return output, info


def test_the_worst_case_controller_and_its_adversary_are_in_equilibrium(generate):
    game = nlpgen.Game()
    draw, rng = mpc_mhe(game, 50), np.random.default_rng(0)
    solver = generate(game)
    for data in (draw(rng) for _ in range(4)):
        _, cold = check_equilibrium(game, solver, data)
    assert check_equilibrium(game, solver, data | {"warm_start": True})[1].it <= cold.it / 3
    assert solver.solve(data | {"measured": 5.0 * (-1) ** np.arange(10)})[1] == -7
    assert "most violated" in solver.explain()


@pytest.fixture(scope="module")
def market(generate):
    """Not zero-sum: two firms sell at one price, and each has a second, unrelated choice with two minima."""
    game = nlpgen.Game()
    costs, capacity = game.parameter("costs", 2), game.parameter("capacity")
    amounts = [player.variable(f"amount{k}", guess=1) for k, player in enumerate(game.players)]
    moods = [player.variable(f"mood{k}") for k, player in enumerate(game.players)]
    price = game.latent("price", guess=1)
    game.define(price**2 * (amounts[0] + amounts[1]) == 100)
    for k, player in enumerate(game.players):
        player.maximize(
            (price - costs[k]) * amounts[k] - (moods[k] ** 2 - 1) ** 2 - 0.1 * k * moods[0] * moods[1]
        )
        player.subject_to(amounts[k] >= 0.01, price >= 0.1)
    game.players[0].subject_to(amounts[0] + 0.1 * amounts[1] <= capacity)
    return game, generate(game, {"build.flags": "-Wall -Wextra -Werror"})


def test_a_duopoly_finds_the_known_price(market):
    output, _ = check_equilibrium(*market, {"costs": [1, 1.4], "capacity": 100, "mood0": 1, "mood1": 1})
    assert output["price"] == pytest.approx((1 + 1.4) / 1.5, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_starts_on_or_near_a_maximum_lead_to_an_equilibrium(market, seed):
    rng = np.random.default_rng(seed)
    data = {"costs": rng.uniform(1, 1.5, 2), "capacity": rng.uniform(8, 30)}
    output, _ = check_equilibrium(
        *market, data | {f"mood{k}": rng.normal(0, 0.1) * bool(seed) for k in (0, 1)}
    )
    assert abs(output["mood0"]) == pytest.approx(1, abs=1e-4)


def test_a_matrix_game_has_its_mixed_strategies(generate):
    game = nlpgen.Game()
    payoff = game.parameter("payoff", (3, 3))
    rows, columns = (player.variable(name, 3) for player, name in zip(game.players, "uv", strict=True))
    game.minimax(rows.T @ payoff @ columns)
    for player, strategy in zip(game.players, (rows, columns), strict=True):
        player.subject_to(strategy >= 0, ca.sum1(strategy) == 1)
    solver = generate(game)
    output, _ = check_equilibrium(game, solver, {"payoff": [[0, 1, -2], [-1, 0, 3], [2, -3, 0]]})
    np.testing.assert_allclose(output["u"], [1 / 2, 1 / 3, 1 / 6], atol=1e-5)
    for seed in range(5):
        check_equilibrium(game, solver, {"payoff": np.random.default_rng(seed).normal(size=(3, 3))})


def test_a_stationary_point_from_which_a_player_gains_is_no_equilibrium(generate):
    game = nlpgen.Game()
    u, d = game.players[0].variable("u", guess=1), game.players[1].variable("d")
    game.minimax(u**2 + 4 * u * d + game.parameter("bend") * d**2)
    solver = generate(game)
    assert [solver.solve({"bend": bend})[1] for bend in (-0.5, 0, 0.5)] == [1, 1, -7]
    assert "no minimum for one of them" in solver.explain()
