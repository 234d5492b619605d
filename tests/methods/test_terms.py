"""Each method plans for a term of supply, says that it does not, or refuses it by name."""

import numpy as np
import pytest

import robustock
from robustock.methods.registry import find_policy, parse_settings

SHOP = {"order_cost": 2, "holding_cost": 1, "backlog_cost": 9, "demand": {"low": 4, "high": 10}}
VOIDING = {
    "shelf_life": {"shelf_life": 2, "waste_cost": 3},
    "random lead_time": {"lead_time": {"values": [0, 2], "weights": [1, 1]}},
}


def shop_with(**keys):
    return robustock.load_chain({"horizon": 5, "nodes": {"shop": SHOP | keys}})


def assembly(demand, salvage=True):
    part = {"order_cost": 1, "holding_cost": 0.2, "backlog_cost": 20, "lead_time": 1}
    part |= {"transit_holding_cost": 0.3, "in_transit": [9, 3], "salvage_value": 1 * salvage}
    shop = SHOP | {"components": {"a": 2, "b": 0.5}, "demand": demand, "backlog_cost": 30}
    shop |= {"salvage_value": 4 * salvage, "lead_time": 1, "transit_holding_cost": 0.5}
    return robustock.load_chain({"horizon": 5, "nodes": {"a": part, "b": part, "shop": shop}})


@pytest.mark.parametrize("term", VOIDING)
@pytest.mark.parametrize(
    "method, alpha, lot", [("rc", None, 0), ("aarc", None, 0), ("grc", 3, 0), ("aarc", None, 2)]
)
def test_a_voided_guarantee_shows_no_number(term, method, alpha, lot, tmp_path):
    chain = shop_with(**VOIDING[term], order_multiple=lot)
    robustock.save_policy(robustock.solve(chain, method, alpha=alpha), tmp_path / "policy.parquet")
    policy = robustock.load_policy(tmp_path / "policy.parquet")
    assert policy.message == f"planned as if there were no {term}, so no guarantee holds"
    summary = robustock.simulate(policy, replications=20).summary
    proven = "guaranteed_cost unrounded_guarantee proven_optimal mean_ceiling mean_utopian_cost"
    assert [summary[key] for key in proven.split()] == [None] * 5
    prices = robustock.excess_prices(policy)
    assert np.isinf(prices["above"].to_numpy()).all() and term in prices["reason"][0]
    plain = shop_with(lead_time=int(term != "shelf_life"))
    without = robustock.solve(plain, method, alpha=alpha).rule.order.nominal
    assert policy.rule.order.nominal == pytest.approx(without)


@pytest.mark.parametrize("term", VOIDING)
def test_what_rests_on_it_is_refused_by_name(term, tmp_path):
    chain = shop_with(**VOIDING[term])
    policy = robustock.solve(chain)
    for attempt in (
        lambda: robustock.solve(chain, "guarded"),
        lambda: find_policy(chain, parse_settings({"method": "guarded_custom"})),
        lambda: robustock.solve(chain, "grc", alpha={"guarantee": 500}),
        lambda: robustock.solve(chain, "optimal"),
        lambda: robustock.solve(chain, "local_theoretical"),
        lambda: robustock.guard(policy, print),
        lambda: robustock.lower_bound(chain),
        lambda: robustock.lower_bound(policy),
        lambda: robustock.shadow_prices(policy),
        lambda: robustock.write_model(policy, tmp_path / "model.lp"),
        lambda: robustock.convert(policy, "stock"),
    ):
        with pytest.raises(robustock.InputError, match=term):
            attempt()


def test_a_worst_case_has_no_bound_with_a_shelf_life_and_no_path_with_a_random_lead_time():
    worst = robustock.worst_case(robustock.solve(shop_with(**VOIDING["shelf_life"])))
    assert (worst.status, worst.bound) == ("searched", np.inf)
    with pytest.raises(robustock.InputError, match="random lead_time"):
        robustock.worst_case(robustock.solve(shop_with(**VOIDING["random lead_time"])))


@pytest.mark.parametrize("method", ["love", "mpc", "saa"])
def test_a_heuristic_says_what_it_leaves_out(method):
    chain = shop_with(**VOIDING["shelf_life"], **VOIDING["random lead_time"], fixed_cost=5)
    policy = robustock.solve(chain, method)
    assert "no fixed_cost or random lead_time or shelf_life" in policy.message
    assert robustock.simulate(policy, replications=20).summary["fill_rate"] > 0.3


@pytest.mark.parametrize("method", ["mpc", "saa", "rc"])
def test_with_known_demand_a_plan_for_the_linear_terms_is_that_of_hindsight(method):
    policy = robustock.solve(assembly({"low": 6, "high": 6}), method)
    summary = robustock.simulate(policy, replications=2).summary
    assert policy.message is None
    assert summary["mean_cost"] == pytest.approx(summary["mean_utopian_cost"], rel=1e-4)


def test_loves_rule_replaces_the_pieces_that_an_assembly_took():
    orders = robustock.nominal_orders(robustock.solve(assembly(SHOP["demand"]), "love"))
    # In period 2 the shop orders 7 + 7 / 2. By then, 12 of a have come, and 21 have left.
    assert orders["assembly → shop"][1] == 10.5
    assert orders["outside → a"][2] == pytest.approx(21 + (21 - 12) / 2)


def test_local_control_keeps_its_guarantee_with_components_and_transit():
    policy = robustock.solve(assembly(SHOP["demand"], salvage=False), "local_theoretical")
    assert robustock.worst_case(policy).worst_cost <= policy.guaranteed_cost + 1e-3
    with pytest.raises(robustock.InputError, match="salvage_value"):
        robustock.solve(assembly(SHOP["demand"]), "local_theoretical")


def test_the_optimal_policy_pays_transit_as_a_part_of_the_price():
    carried = robustock.solve(shop_with(lead_time=2, transit_holding_cost=5), "optimal")
    priced = robustock.solve(shop_with(lead_time=2, order_cost=12), "optimal")
    free = robustock.solve(shop_with(lead_time=2), "optimal")
    orders = list(map(robustock.nominal_orders, (carried, priced, free)))
    assert orders[0] == orders[1] != orders[2]
