import cvxpy as cp
import numpy as np
import pytest
import truth
from networks import reference_chain, tiny_network, vertices

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize import lower_bound, worst_case
from robustock.optimize.lower_bound import find_lower_bound
from robustock.simulation.play import play, total_cost


def costs_at(policy, deviations):
    chain = policy.chain
    return total_cost(chain, play(chain, policy.rule, Uncertainty(chain).realize(deviations)))


@pytest.mark.parametrize("method", ["rc", "aarc"])
@pytest.mark.parametrize("seed", range(15))
def test_the_worst_case_equals_vertex_enumeration(seed, method, monkeypatch):
    # The local search alone finds most of these. Without it, the MILP has to.
    monkeypatch.setattr(worst_case._Cost, "climb", lambda _, path: path * (np.abs(path).sum() > 0))
    policy = robustock.solve(
        robustock.load_chain(tiny_network(seed, limits=False)), method, slack=0.2
    )
    worst, expected = (
        robustock.worst_case(policy),
        costs_at(policy, vertices(Uncertainty(policy.chain))).max(),
    )
    assert worst.status == "optimal"
    assert (worst.worst_cost, worst.bound) == pytest.approx((expected, expected), rel=2e-5)


def test_the_test_case_and_a_time_limit():
    policy = robustock.solve(reference_chain("test-case"))
    assert robustock.worst_case(policy).worst_cost == pytest.approx(1404, abs=0.1)
    hurried = robustock.worst_case(policy, time_limit=0)
    assert hurried.status == "time_limit"
    with pytest.raises(robustock.InputError, match="time_limit"):
        robustock.worst_case(policy, time_limit="soon")
    assert hurried.worst_cost <= 1404.1 <= hurried.bound <= 1410


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_the_lower_bound_reaches_the_full_vertex_tree(seed, monkeypatch):
    network = tiny_network(seed, limits=False)
    chain = robustock.load_chain(network)
    expected = truth.min_max_cost(network, list(truth.corners(network)), "free")
    assert find_lower_bound(chain, [], 200, 600).cost == pytest.approx(expected, rel=1e-6)
    monkeypatch.setattr(lower_bound, "_WHOLE_TREE", 0)
    grown = find_lower_bound(chain, [], 7, 600).cost
    assert 0.7 * expected <= grown <= expected * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_affine_rules_are_optimal_for_one_node(seed):
    """Bertsimas, Iancu and Parrilo (2010)."""
    draw = np.random.default_rng(seed).uniform
    shop = {key: draw(0.5, 4, 8) for key in ("order_cost", "holding_cost", "backlog_cost")}
    shop |= {"initial_stock": 6, "demand": {"low": draw(0, 5, 8), "high": draw(5, 12, 8)}}
    chain = robustock.load_chain({"horizon": 8, "nodes": {"shop": shop}})
    guarantee = robustock.solve(chain, refine=False).guaranteed_cost
    assert find_lower_bound(chain, [], 200, 600).cost == pytest.approx(guarantee)


@pytest.mark.parametrize("kind", ["budget", "ellipsoid"])
@pytest.mark.parametrize("choice", [{"method": "rc"}, {}, {"method": "grc", "alpha": 2}])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_sets_lie_between_their_lower_bound_and_the_box(seed, choice, kind):
    network = tiny_network(seed, limits=False)
    small, large, box = (
        robustock.solve(robustock.load_chain(network | {"uncertainty": size}), **choice)
        for size in ({kind: 1.2}, {kind: 12}, "box")
    )
    assert large.guaranteed_cost == pytest.approx(box.guaranteed_cost, rel=1e-6)
    assert small.refined
    worst, uncertainty = robustock.worst_case(small), Uncertainty(small.chain)
    assert uncertainty.contains(worst.deviations[:, None])
    sampled = uncertainty.worst_deviations(
        np.random.default_rng(0).normal(size=(500, uncertainty.size))
    )
    bound = find_lower_bound(small.chain, [worst.deviations], 12, 600).cost
    ladder = [
        max(bound, costs_at(small, sampled.T).max()),
        worst.worst_cost,
        small.guaranteed_cost,
        box.guaranteed_cost,
    ]
    assert np.all(np.diff(ladder) >= -2e-5 * box.guaranteed_cost)


@pytest.mark.parametrize(("kind", "order"), [("budget", 1), ("ellipsoid", 2)])
@pytest.mark.parametrize("size", [0, 0.6, 1.7, 9])
def test_the_spread_over_a_set_equals_a_direct_maximum(kind, order, size):
    shop = {"initial_stock": {"low": 0, "high": 2}, "demand": {"low": 0, "high": [2, 8, 0, 4, 6]}}
    chain = robustock.load_chain(
        {"horizon": 5, "nodes": {"shop": shop}, "uncertainty": {kind: size}}
    )
    slopes, shares = np.array([3, -1, 2, 5, 0, 0.3]), cp.Variable(6)
    inside = [cp.abs(shares) <= 1, cp.norm(shares[1:], order) <= size]
    expected = cp.Problem(cp.Maximize(slopes * [1, 1, 4, 0, 2, 3] @ shares), inside).solve()
    assert Uncertainty(chain).spread(slopes[None]) == pytest.approx([expected], abs=1e-5)
