"""Seeded random networks against brute force."""

import numpy as np
import pytest
import truth
from networks import as_orders, as_point, random_network, tiny_network, vertices

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize.utopian import UtopianPlanner
from robustock.policies.alpha import FAMILIES
from robustock.simulation.play import play, total_cost

SEEDS = range(20)


@pytest.mark.parametrize("method", ["rc", "aarc"])
@pytest.mark.parametrize("seed", SEEDS)
def test_guarantee_equals_the_lp_over_all_vertices(seed, method):
    network = tiny_network(seed)
    policy = robustock.solve(robustock.load_chain(network), method, refine=False)
    expected = truth.min_max_cost(network, list(truth.corners(network)), method)
    assert policy.guaranteed_cost == pytest.approx(expected, rel=1e-6, abs=1e-7)


def violations(network, policy, deviations):
    """For one run of the uncut rule: each family's violations, added up."""
    chain, rule, n = policy.chain, policy.rule, network["horizon"]
    draws = Uncertainty(chain).realize(deviations[:, None])
    x, w = (
        part.nominal + (part.slopes @ deviations).reshape(-1, n)
        for part in (rule.order, rule.cost_bound)
    )
    stocks = truth.stocks(
        network, *truth.split(network, as_point(chain, draws, 0)), as_orders(chain, x)
    )
    y = np.array([stocks[name] for name in chain.names])
    excess = {
        "total_cost": (chain.lane_values("order_cost") * x).sum()
        + w.sum()
        - policy.guaranteed_cost,
        "holding": chain.node_values("holding_cost") * y - w,
        "backlog": -chain.node_values("backlog_cost") * y - w,
        "min_stock": chain.node_values("min_stock") - y,
        "max_stock": y - chain.node_values("max_stock"),
        "max_order": x - chain.lane_values("max_order"),
        "max_total_order": x.sum(axis=1) - chain.lane_values("max_total_order"),
        "order_nonneg": -x,
        "cost_nonneg": -w,
    }
    return {family: np.maximum(amount, 0).sum() for family, amount in excess.items()}


@pytest.mark.parametrize(
    "choice", [{"method": "rc"}, {"slack": 0.1}, {}, {"method": "grc", "alpha": 1}]
)
@pytest.mark.parametrize("seed", SEEDS)
def test_no_vertex_beats_the_guarantee_or_breaks_a_limit(seed, choice):
    network = tiny_network(seed)
    chain = robustock.load_chain(network)
    policy = robustock.solve(chain, **choice)
    if policy.status == "infeasible":
        assert truth.min_max_cost(network, list(truth.corners(network)), "rc") is None
        return
    assert policy.refined
    corners = vertices(Uncertainty(chain))
    draws = Uncertainty(chain).realize(corners)
    paths = play(chain, policy.rule, draws)
    costs = total_cost(chain, paths)
    assert costs.max() <= policy.guaranteed_cost * (1 + 1e-6) + 1e-6
    assert np.all(UtopianPlanner(chain).costs(draws) <= costs + 1e-5)
    for run in range(draws.runs):
        point, orders = as_point(chain, draws, run), as_orders(chain, paths.orders[:, :, run])
        assert costs[run] == pytest.approx(
            truth.cost(network, *truth.split(network, point), orders)
        )
        assert max(violations(network, policy, corners[:, run]).values()) < 1e-4


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_violations_stay_within_alpha_times_the_distance(family):
    rng, checked = np.random.default_rng(7), 0
    for seed in range(10):
        network = random_network(seed, horizon=5)
        chain = robustock.load_chain(network)
        alpha = {"holding": 6, "backlog": 20, "min_stock": 4, "max_stock": 4}.get(family, 0.5)
        policy = robustock.solve(chain, "grc", alpha={family: alpha})
        if policy.status == "infeasible":
            continue
        checked += 1
        radius = Uncertainty(chain).radius
        for _ in range(25):
            distance = rng.exponential(300, radius.size) * (rng.random(radius.size) < 0.2)
            deviations = rng.choice([-1, 1], radius.size) * (radius + distance)
            excess = violations(network, policy, deviations)[family]
            assert excess <= alpha * distance.sum() * (1 + 1e-5) + 1e-4
    assert checked >= 5


@pytest.mark.parametrize("seed", SEEDS)
def test_no_order_depends_on_unseen_demand(seed):
    network = random_network(seed, horizon=6, limits=False)
    chain = robustock.load_chain(network)
    rule, uncertainty = robustock.solve(chain).rule, Uncertainty(chain)
    # Run 0 is the centre; run k + 1 moves only value k.
    moves = np.hstack([np.zeros((uncertainty.size, 1)), np.eye(uncertainty.size)])
    wanted = play(chain, rule, uncertainty.realize(moves)).wanted
    slopes = rule.order.slopes.toarray().reshape(len(chain.lanes), 6, -1)
    for k in np.flatnonzero(uncertainty.is_demand):
        node = network["nodes"][chain.names[uncertainty.node[k]]]
        blind = uncertainty.period[k] + truth.due(node) + 1
        assert np.array_equal(wanted[:, :blind, k + 1], wanted[:, :blind, 0])
        assert not slopes[:, :blind, k].any()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_the_guarantee_never_rises_with_alpha(seed):
    chain = robustock.load_chain(random_network(seed, horizon=6))
    policies = [
        robustock.solve(chain, "grc", alpha=a, refine=False) for a in (0, 0.5, 1, 3, 9, "inf")
    ]
    costs = [1e12 if p.status == "infeasible" else p.guaranteed_cost for p in policies]
    assert np.all(np.diff(costs) <= 1e-6)
    assert policies[-1].guaranteed_cost == pytest.approx(
        robustock.solve(chain, refine=False).guaranteed_cost
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_utopian_cost_equals_a_fresh_lp(seed):
    network = random_network(seed, horizon=6)
    chain = robustock.load_chain(network)
    uncertainty = Uncertainty(chain)
    # Enough runs, near and far, that some reuse a basis and some are infeasible.
    spread = np.random.default_rng(seed).normal(0, np.linspace(0.1, 6, 40), (uncertainty.size, 40))
    draws = uncertainty.realize(spread)
    expected = [
        truth.min_max_cost(network, [as_point(chain, draws, run)], "rc") for run in range(0, 40, 4)
    ]
    found = UtopianPlanner(chain).costs(draws)[::4]
    assert found == pytest.approx(np.array(expected, dtype=float), nan_ok=True, abs=1e-6)
