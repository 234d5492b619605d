"""The guard's promise, against advisors that try to break it."""

from dataclasses import replace

import numpy as np
import pytest
from guards import MODES, SETS, hostile_advisors, solved
from networks import as_orders, as_point, random_network, reference_chain, tiny_network, vertices
from scipy import sparse
from truth import cost, split

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.methods.guarded import guarded
from robustock.operate.stress import search_worst_path
from robustock.policies.guard.spread import Spread
from robustock.policies.rule import Script
from robustock.simulation.play import play, total_cost


def paths_in_range(chain, rng, count=200):
    """Every corner of a small box, extreme points of any set, and points between those."""
    uncertainty = Uncertainty(chain)
    points = uncertainty.worst_deviations(rng.normal(size=(count, uncertainty.size))).T
    if chain.is_box and np.count_nonzero(uncertainty.radius) <= 7:
        points = vertices(uncertainty)
    inner = points * rng.choice([0, 0.3, 0.9, 1], points.shape)
    draws = uncertainty.realize(np.hstack([points, inner]))
    assert draws.demand.min() >= -1e-9
    return draws


def check_promise(chain, paths, guarantee):
    assert total_cost(chain, paths).max() <= guarantee * (1 + 1e-6) + 1e-6
    assert np.abs(paths.wanted - paths.orders).max() < 1e-4  # so no limit on orders was broken
    assert np.all(paths.stock >= chain.node_values("min_stock")[:, :, None] - 1e-4)
    assert np.all(paths.stock <= chain.node_values("max_stock")[:, :, None] + 1e-4)


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("seed", range(20))
def test_no_advisor_breaks_the_guarantee_or_a_limit(seed, shortage):
    network, policy = solved(tiny_network, seed, shortage)
    chain, rng = policy.chain, np.random.default_rng(seed)
    draws = paths_in_range(chain, rng, 60)
    rules = [guarded(policy, each).rule for each in hostile_advisors(chain, rng, draws.runs)]
    for rule in [policy.rule, *rules]:
        paths = play(chain, rule, draws, shortage)
        check_promise(chain, paths, policy.guaranteed_cost)
        run = total_cost(chain, paths).argmax()
        initial, demand = split(network, as_point(chain, draws, run))
        orders = as_orders(chain, paths.orders[:, :, run])
        literal = cost(network, initial, demand, orders, shortage)
        assert literal == pytest.approx(total_cost(chain, paths)[run], rel=1e-5, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("seed", range(4))
def test_nor_on_a_horizon_that_is_longer_than_its_view(seed, shortage):
    _, policy = solved(lambda seed: random_network(seed, nodes=2, horizon=22), seed, shortage)
    chain, rng = policy.chain, np.random.default_rng(seed)
    draws = paths_in_range(chain, rng, 40)
    for advisor in hostile_advisors(chain, rng, draws.runs):
        rule = guarded(policy, advisor).rule
        check_promise(chain, play(chain, rule, draws, shortage), policy.guaranteed_cost)
    assert rule.certified.view(0).end < chain.horizon


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("seed", range(6))
def test_with_room_enough_the_orders_are_the_advisors(seed, shortage):
    network = random_network(seed, horizon=[5, 20][seed % 2], limits=False)
    for node in network["nodes"].values():
        node["initial_stock"] = 400  # so that no supplier can run short
    chain, rng = robustock.load_chain(network), np.random.default_rng(seed)
    policy = replace(robustock.solve(chain, shortage=shortage, refine=False), guaranteed_cost=1e9)
    draws = paths_in_range(chain, rng, 20)
    advised = rng.uniform(0, 4, (len(chain.lanes), chain.horizon, draws.runs))
    paths = play(chain, guarded(policy, Script(advised)).rule, draws, shortage)
    assert np.allclose(paths.orders, advised, atol=1e-9)


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("seed", range(4))
def test_no_order_sees_the_future_or_another_run(seed, shortage):
    network, _ = solved(lambda seed: random_network(seed, horizon=6), seed, shortage)
    chain, rng = robustock.load_chain(network), np.random.default_rng(seed)
    rule = robustock.solve(chain, "guarded", shortage=shortage, options={"training_runs": 10}).rule
    draws = paths_in_range(chain, rng, 20)
    orders = play(chain, rule, draws, shortage).orders
    for period in range(chain.horizon):
        demand = draws.demand.copy()
        demand[:, period:] = rng.uniform(0, 15, demand[:, period:].shape)
        changed = play(chain, rule, replace(draws, demand=demand), shortage).orders
        assert np.allclose(changed[:, : period + 1], orders[:, : period + 1], atol=1e-6)
    alone = replace(
        draws,
        initial_stock=draws.initial_stock[:, 3:4],
        demand=draws.demand[..., 3:4],
        record_error=None,
    )
    assert np.allclose(play(chain, rule, alone, shortage).orders, orders[..., 3:4], atol=1e-6)


@pytest.mark.parametrize("kind", ["budget", "ellipsoid"])
def test_the_spread_for_the_rest_of_a_set_is_that_of_a_smaller_set(kind):
    chain = replace(reference_chain("test-case"), **{kind: 3.0})
    rng = np.random.default_rng(0)
    slopes = rng.normal(size=(30, 23)) * (rng.random((30, 23)) < rng.random((30, 1)))
    sizes = np.array([0, 0.4, 1, 2.5, 3, 30])
    spread = Spread(Uncertainty(chain), sparse.csr_array(slopes), 4)
    slopes[:, : 3 + 4] = 0  # the initial stocks and four demands have been seen
    expected = [Uncertainty(replace(chain, **{kind: size})).spread(slopes) for size in sizes]
    assert np.allclose(spread(sizes if kind == "budget" else sizes**2).T, expected)


@pytest.mark.parametrize(
    ("name", "slack", "guarantee", "most"),
    [("test-case", 0, 1410, 809), ("test-case", 0.05, 1480.5, 808), ("step", 0, 14975, 13110)],
)
def test_base_stocks_average_under_the_robust_guarantee(name, slack, guarantee, most):
    policy = robustock.solve(reference_chain(name), "guarded", slack=slack)
    summary = robustock.simulate(policy, replications=20_000, utopian=False).summary
    assert policy.guaranteed_cost == pytest.approx(guarantee)
    assert summary["mean_cost"] <= most
    assert (summary["guarantee_held_share"], summary["cut_order_share"]) == (1, 0)
    assert 0 < summary["overruled_share"] < 0.3
    assert search_worst_path(policy, policy.chain, "borrow")[0] <= guarantee * (1 + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("uncertainty", SETS[1:])
def test_far_outside_the_range_it_stays_near_its_advisor(uncertainty, shortage):
    shop = {
        "supplier": "hub",
        "holding_cost": 1,
        "backlog_cost": 9,
        "demand": {"low": 8, "high": 12},
    }
    stride = {"lead_time": 1, "initial_stock": 6, "in_transit": [10]}
    nodes = {"hub": {"holding_cost": 0.5, "backlog_cost": 9}, "shop": shop}
    chain = robustock.load_chain(
        {"horizon": 12, "defaults": stride, "nodes": nodes, "uncertainty": uncertainty}
    )
    wild = {"kind": "normal", "demand": {"std": 4}}
    affine, guard, advisor = (
        robustock.simulate(
            robustock.solve(chain, method, shortage=shortage), wild, replications=500, utopian=False
        ).costs.mean()
        for method in ("aarc", "guarded", "base_stock")
    )
    assert guard < 1.1 * max(advisor, affine)
