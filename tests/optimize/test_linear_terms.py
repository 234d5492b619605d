"""Components, holding in transit and salvage against brute force."""

import numpy as np
import pytest
import truth
from guards import MODES, solved
from networks import as_orders, as_point, tiny_network, vertices, with_linear_terms

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize import widening
from robustock.optimize.utopian import UtopianPlanner
from robustock.simulation.play import play, total_cost

SEEDS = [pytest.param(n, marks=[pytest.mark.slow] * (n > 3)) for n in range(24)]


def tiny(seed, **keys):
    number = int(np.ravel(seed) @ [1, 1000][: np.size(seed)])
    return with_linear_terms(tiny_network(number, nodes=2 + number % 3, horizon=3), seed, **keys)


def shop_with(horizon=3, **keys):
    shop = {"order_cost": 10, "holding_cost": 1, "backlog_cost": 15, "salvage_value": 8}
    shop["demand"] = {"low": 4, "high": 10}
    return robustock.load_chain({"horizon": horizon, "nodes": {"shop": shop | keys}})


@pytest.mark.parametrize("method", ["rc", "aarc"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_guarantee_equals_the_lp_over_all_vertices(seed, method):
    network = tiny(seed, convex=True)
    policy = robustock.solve(robustock.load_chain(network), method, refine=False)
    expected = truth.min_max_cost(network, list(truth.corners(network)), method)
    assert policy.guaranteed_cost == pytest.approx(expected, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_the_lower_bound_and_hindsight_equal_their_lps(seed):
    network = tiny(seed, convex=True)
    chain, corners = robustock.load_chain(network), list(truth.corners(network))
    if (expected := truth.min_max_cost(network, corners, "free")) is not None:
        assert robustock.lower_bound(chain).cost == pytest.approx(expected, rel=1e-6)
    draws = Uncertainty(chain).realize(vertices(Uncertainty(chain))[:, :3])
    best = [truth.min_max_cost(network, [as_point(chain, draws, r)], "rc") for r in range(3)]
    assert UtopianPlanner(chain).costs(draws) == pytest.approx(np.array(best, float), nan_ok=True)


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("seed", SEEDS)
def test_no_path_costs_more_than_the_guarantee_or_less_than_hindsight(seed, shortage):
    network, policy = solved(tiny, seed, shortage)
    chain, uncertainty = policy.chain, Uncertainty(policy.chain)
    signs = np.random.default_rng(seed).normal(size=(100, uncertainty.size))
    draws = uncertainty.realize(uncertainty.worst_deviations(signs).T)
    paths = play(chain, policy.rule, draws, shortage)
    costs, worst = total_cost(chain, paths), robustock.worst_case(policy)
    assert max(costs.max(), worst.worst_cost) <= policy.guaranteed_cost + 1e-3
    assert worst.status == "searched" or costs.max() <= worst.worst_cost + 1e-2
    assert not np.any(UtopianPlanner(chain, shortage).costs(draws) > costs + 1e-4)
    for run in range(10):
        point, orders = as_point(chain, draws, run), as_orders(chain, paths.orders[:, :, run])
        true = truth.cost(network, *truth.split(network, point), orders, shortage)
        assert costs[run] == pytest.approx(true, abs=1e-3)


def test_a_guarantee_may_be_negative():
    """Of 100 pieces, 70 to 88 are left. The dearest path holds 90 + 80 + 70, and salvages 70."""
    chain, expected = shop_with(initial_stock=100), 240 - 8 * 70
    policy = robustock.solve(chain)
    assert policy.guaranteed_cost == pytest.approx(expected)
    assert robustock.worst_case(policy).worst_cost == pytest.approx(expected, abs=1e-2)
    assert robustock.lower_bound(chain).cost == pytest.approx(expected)
    assert robustock.solve(chain, slack=0.1).guaranteed_cost == pytest.approx(0.9 * expected)
    wasteful = robustock.guard(policy, lambda state: {"shop": 50})
    summary = robustock.simulate(wasteful, {"kind": "normal"}, replications=200).summary
    assert summary["ceiling_held_share"] == 1


@pytest.mark.parametrize("alpha", [None, 3])
@pytest.mark.parametrize("stock", [0, 250])
def test_a_window_is_proven_to_match_the_full_lp(stock, alpha, monkeypatch, caplog):
    for name, size in (("_SMALL", 0), ("_MODERATE", 0), ("_LEAST_PERIODS", 6)):
        monkeypatch.setattr(widening, name, size)
    part = {"order_cost": 4, "salvage_value": 4, "lead_time": 1, "backlog_cost": 9}
    part |= {"holding_cost": 0.05, "transit_holding_cost": 0.1, "initial_stock": 3 * stock}
    shop = {"components": {"a": 2, "b": 0.5}, "holding_cost": 1, "backlog_cost": 20}
    shop |= {"demand": {"low": 4, "high": 10}, "salvage_value": 10}
    chain = robustock.load_chain({"horizon": 24, "nodes": {"a": part, "b": part, "shop": shop}})
    given = {"method": "grc" if alpha else "aarc", "alpha": alpha, "refine": False}
    with caplog.at_level("INFO", "robustock"):
        automatic = robustock.solve(chain, **given)
    full = robustock.solve(chain, **given, solver={"window": 24})
    assert "relaxation" in caplog.text and automatic.proven_optimal
    assert automatic.guaranteed_cost == pytest.approx(full.guaranteed_cost, rel=1e-6)
    assert (full.guaranteed_cost < 0) == bool(stock)


@pytest.mark.parametrize("shortage", ["borrow", "lost_sales"])
def test_a_salvage_above_the_cost_of_a_shortage_gives_a_guarantee_that_may_be_loose(shortage):
    policy = robustock.solve(shop_with(backlog_cost=2, initial_stock=20), shortage=shortage)
    assert "a lower guarantee may exist" in policy.message and policy.proven_optimal is None
    summary = robustock.simulate(policy, replications=500).summary
    assert summary["guarantee_held_share"] == 1
    assert summary["mean_utopian_cost"] <= summary["mean_cost"] + 1e-6


def test_a_salvage_that_pays_for_borrowing_is_refused():
    hub = {"order_cost": 10, "backlog_cost": 3, "salvage_value": 8, "initial_stock": 10}
    shop = {"supplier": "hub", "backlog_cost": 30, "salvage_value": 8}
    shop["demand"] = {"low": 4, "high": 10}
    chain = robustock.load_chain({"horizon": 3, "nodes": {"hub": hub, "shop": shop}})
    with pytest.raises(robustock.InputError, match=r"shop.salvage_value: .* may borrow"):
        robustock.solve(chain)
    policy = robustock.solve(chain, shortage="ration")
    assert policy.proven_optimal
    assert robustock.simulate(policy, shortage="borrow").summary["mean_utopian_cost"] is None


def test_so_is_one_that_pays_for_buying_and_shipping_together():
    hub = {"order_cost": 1, "holding_cost": 5, "salvage_value": 5}
    shop = {"supplier": "hub", "salvage_value": 5, "demand": {"low": 4, "high": 10}}
    with pytest.raises(robustock.InputError, match=r"salvage_value: .* just to salvage"):
        chain = robustock.load_chain({"horizon": 3, "nodes": {"hub": hub, "shop": shop}})
        robustock.solve(chain, shortage="ration")


def test_the_model_file_and_the_shadow_prices_count_transit_and_salvage(tmp_path):
    import highspy

    keys = {"lead_time": 1, "in_transit": [5, 5], "transit_holding_cost": 2, "backlog_cost": 40}
    policy, looser = (robustock.solve(shop_with(4, max_order=m, **keys)) for m in (6, 6.01))
    robustock.write_model(policy, tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent(), highs.readModel(str(tmp_path / "model.mps")), highs.run()
    assert highs.getObjectiveValue() == pytest.approx(policy.guaranteed_cost)
    saved = (policy.guaranteed_cost - looser.guaranteed_cost) / 0.01
    assert robustock.shadow_prices(policy)["shadow_price"][0] == pytest.approx(saved, rel=1e-3)
