"""The normal range that chooses itself."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from networks import reference_chain
from running import SHOP

import robustock
from robustock import InputError
from robustock.chain import dynamics
from robustock.chain.ranges import scaled_demand
from robustock.methods.guarded import guarded
from robustock.simulation.play import play

AUTO = {"normal_range": "auto", "training_runs": 200}


def shop(horizon=5, **keys):
    return robustock.load_chain({"horizon": horizon, "nodes": {"shop": SHOP | keys}})


def auto(chain, options=None, **settings):
    return robustock.solve(chain, "guarded", options=AUTO | (options or {}), **settings)


def uniform(low, high, stock):
    laws = {"demand": {"low": low, "high": high}}
    return laws | {"initial_stock": {"low": 12 - stock, "high": 12 + stock}}


@pytest.mark.slow
def test_the_test_case_gets_a_lower_ceiling_at_base_stocks_cost():
    chain, inside = reference_chain("test-case"), uniform(4, 10, 2)
    policy = robustock.solve(chain, "guarded", options={"normal_range": "auto", "train_on": inside})
    summary = robustock.simulate(policy, inside, replications=20_000, utopian=False).summary
    assert summary["mean_ceiling"] <= 1190 and summary["mean_cost"] <= 817
    own = robustock.solve(chain, "guarded")
    summary = robustock.simulate(own, uniform(2, 12, 4), replications=20_000, utopian=False).summary
    assert summary["mean_cost"] <= 893 and summary["ceiling_held_share"] == 1


def test_the_width_for_one_period_worked_by_hand():
    """Demand is 10 +- 8, and a piece too many or too few costs 1.

    A half-width r guarantees r, and the mean excess is (8 - r)^2 / 16, so their sum is least at 0.
    """
    keys = {"lead_time": 0, "order_cost": 0, "backlog_cost": 1, "initial_stock": 0}
    policy = auto(shop(1, **keys, demand={"low": 2, "high": 18}), {"training_runs": 20_000})
    for trial in policy.range_choice.trials:
        radius = 8 * trial["scale"]
        assert trial["mean_ceiling"] == pytest.approx(radius + (8 - radius) ** 2 / 16, rel=0.02)
    assert policy.range_choice.scale == 0 == policy.guaranteed_cost


def test_no_width_on_a_fine_grid_is_much_better():
    chain = shop(8)
    policy = auto(chain, {"training_runs": 2000})
    advisor, law = robustock.solve(chain, "base_stock").rule, {"demand": SHOP["demand"]}
    law["initial_stock"] = SHOP["initial_stock"]

    def objective(policy):
        summary = robustock.simulate(policy, law, replications=4000, utopian=False).summary
        return summary["mean_cost"] + summary["mean_ceiling"]

    others = []
    for scale in np.linspace(0, 1, 11):
        stock = {"low": 9 - scale, "high": 9 + scale}
        ranged = shop(8, demand={"low": 7 - 3 * scale, "high": 7 + 3 * scale}, initial_stock=stock)
        others.append(objective(guarded(robustock.solve(ranged), advisor)))
    assert 0 < policy.range_choice.scale < 1
    assert objective(policy) <= 1.005 * min(others) < 0.97 * max(others)


def test_the_weight_shifts_the_choice():
    for weight, measure in ((0, "mean_cost"), (1, "mean_ceiling")):
        trials = pl.DataFrame(auto(shop(), {"ceiling_weight": weight}).range_choice.trials)
        assert trials.filter("chosen")[measure].item() == trials[measure].min()


def test_a_range_that_is_too_narrow_for_the_training_runs_is_widened():
    chain = shop(8, demand={"low": 6.9, "high": 7.1}, initial_stock=9)
    policy = auto(chain, {"train_on": {"demand": {"low": 4, "high": 10}}})
    assert policy.range_choice.scale > 2


def test_range_and_alpha_are_chosen_together():
    policy = auto(shop(8), {"alphas": [0.2, 5]})
    trials = pl.DataFrame(policy.range_choice.trials)
    best = trials.sort("objective").row(0, named=True)
    assert set(trials["alpha"]) == {"0.2", "5"} and best["chosen"]
    assert (policy.facts()["alpha"], policy.facts()["range_scale"]) == ("5", best["scale"])
    assert robustock.solve(policy.chain, "grc", alpha=5).guaranteed_cost == policy.guaranteed_cost


def test_it_is_simulated_and_stored_with_the_demand_that_was_stated(tmp_path):
    """Uniform draws from the narrow range would flatter it."""
    chain = shop()
    robustock.save_policy(policy := auto(chain), tmp_path / "policy")
    loaded = robustock.load_policy(tmp_path / "policy")
    assert loaded.range_choice.trials == policy.range_choice.trials
    stated = {key: SHOP[key] for key in ("demand", "initial_stock")}
    expected = robustock.simulate(policy, stated, utopian=False)
    assert np.array_equal(robustock.simulate(loaded, utopian=False).costs, expected.costs)
    assert expected.summary["in_range_share"] < 0.5


def test_a_value_without_a_price_keeps_its_range():
    hub = {"lead_time": 1, "initial_stock": {"low": 10, "high": 14}, "holding_cost": 0.5}
    nodes = {"hub": hub, "shop": SHOP | {"supplier": "hub"}}
    policy = auto(robustock.load_chain({"horizon": 6, "nodes": nodes}), shortage="ration")
    prices = robustock.excess_prices(policy)
    assert prices.filter(node="hub").select("low", "high").rows() == [(10, 14)]
    assert prices.filter(value="demand")["low"].min() > 4
    assert np.isfinite(robustock.simulate(policy, utopian=False).ceilings).all()


def test_a_narrower_range_can_have_a_policy_where_the_chains_own_has_none():
    chain = shop(min_stock=0, max_stock=9, initial_stock=9)
    assert robustock.solve(chain, "guarded").status == "infeasible"
    assert "stock limits are kept only in the chosen range" in auto(chain).message
    assert auto(shop(min_stock=50, lead_time=2)).status == "infeasible"


def test_the_advisor_orders_the_same_in_a_lopsided_range_of_another_width():
    demand = {"low": 1, "high": 20, "mean": 7, "carryover": [0.4, 0]}
    chain = shop(demand=demand)
    advisor, node = robustock.solve(chain, "base_stock").rule, chain.nodes[0]
    narrow = replace(chain, nodes=(replace(node, demand=scaled_demand(node.demand, 0.3)),))
    path = dynamics.Realizations(np.array([[9.0]]), np.array([[[3.0], [15], [8], [2], [9]]]))
    orders = play(narrow, advisor.in_range_of(narrow), path).orders
    assert orders == pytest.approx(play(chain, advisor, path).orders)


def test_it_meets_a_fill_rate_target_in_the_chosen_range():
    policy = auto(shop(backlog_cost=0, fill_rate=0.9, initial_stock=10))
    summary = robustock.simulate(policy, utopian=False).summary
    assert summary["fill_rate"] >= 0.895 and summary["ceiling_held_share"] == 1
    assert summary["range_scale"] < 1 and summary["in_range_share"] < 1


def test_order_says_what_the_path_has_added_and_warns_of_the_stated_range_only():
    policy = auto(shop(8, initial_stock=9))
    first, second = robustock.excess_prices(policy).filter(value="demand").head(2).to_dicts()
    seen = pl.DataFrame({"period": [1, 2], "demand": [9.9, 2.0]})
    today = robustock.todays_orders(policy, seen)
    added = first["above"] * (9.9 - first["high"]) + second["below"] * (second["low"] - 2)
    assert today.priced_excess == pytest.approx(added)
    assert today.ceiling <= (policy.guaranteed_cost + added) * (1 + 1e-6)
    (warning,) = [text for text in today.warnings if "range" in text or "kept" in text]
    assert "period 2 was 2, outside the normal range 4 to 10" in warning
    anew = robustock.todays_orders(policy, seen, replan=True)
    assert anew.table["order"][0] == pytest.approx(today.table["order"][0], abs=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"normal_range": "aut"}, "did you mean 'auto'"),
        ({"normal_range": "auto", "ceiling_weight": 2}, "ceiling_weight: expected a weight"),
        ({"alphas": [1]}, "normal_range must be auto"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        robustock.solve(shop(), "guarded", options=options)
