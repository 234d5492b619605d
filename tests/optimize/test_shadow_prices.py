"""Shadow prices agree with solving again under a slightly relaxed limit."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import yaml
from networks import REFERENCE, random_network, reference_chain
from running import SHOP

import robustock
from robustock import InfeasibleError, InputError


def relaxed(chain, row, step):
    key = row["limit"]
    change = step * (-1 if key == "min_stock" else 1)
    if row["period"]:
        change = change * (np.arange(chain.horizon) == row["period"] - 1)

    def loosened(part):
        is_open = np.arange(chain.horizon) % part.review_period == 0 if key == "max_order" else 1
        return replace(part, **{key: getattr(part, key) + change * is_open})

    if row["lane"] is None:
        nodes = (loosened(node) if node.name == row["node"] else node for node in chain.nodes)
        return replace(chain, nodes=tuple(nodes))
    label = f"{row['lane']} → {row['node']}"
    lanes = (loosened(lane) if chain.lane_label(lane) == label else lane for lane in chain.lanes)
    return replace(chain, lanes=tuple(lanes))


def checked_prices(chain, step=1e-3, every=1, **arguments):
    """Checks the rows for all periods together, and every so many of the others."""
    arguments = {"refine": False} | arguments
    policy = robustock.solve(chain, **arguments)
    prices = robustock.shadow_prices(policy)
    for index, row in enumerate(prices.to_dicts()):
        if row["period"] is None or index % every == 0:
            again = robustock.solve(relaxed(chain, row, step), **arguments)
            fall = (policy.guaranteed_cost - again.guaranteed_cost) / step
            assert row["shadow_price"] == pytest.approx(fall, rel=1e-3, abs=1e-3), row
    return prices


def chain_of(horizon=6, hub=None, **shop):
    hub = {"lead_time": 1, "in_transit": [7], "initial_stock": 8, "holding_cost": 0.5} | (hub or {})
    nodes = {"hub": hub, "shop": SHOP | {"supplier": "hub"} | shop}
    return robustock.load_chain({"horizon": horizon, "nodes": nodes})


@pytest.mark.slow
def test_three_factories():
    prices = checked_prices(reference_chain("three-factories"), step=0.01, every=5)
    assert len(prices) == 5 * 25 + 3
    assert set(prices.filter(pl.col("shadow_price") > 0)["limit"]) >= {"max_order", "max_stock"}


@pytest.mark.slow
def test_the_test_case_with_limits():
    assert robustock.shadow_prices(robustock.solve(reference_chain("test-case-tight"))).is_empty()
    network = yaml.safe_load((REFERENCE / "chains" / "test-case-tight.yaml").read_text())
    network["defaults"] |= {"max_order": 12, "max_total_order": 150}
    network["nodes"]["retailer"]["max_stock"] = 20
    assert checked_prices(robustock.load_chain(network), every=7)["shadow_price"].max() > 1


@pytest.mark.parametrize("seed", range(12))
def test_random_networks(seed):
    method, alpha = [("rc", None), ("aarc", None), ("grc", 1)][seed % 3]
    for attempt in range(100):
        network = random_network([seed, attempt]) | (
            {"uncertainty": {"budget": 1.5}} if seed % 4 == 3 else {}
        )
        policy = robustock.solve(robustock.load_chain(network), method, alpha=alpha, refine=False)
        if policy.rule and not robustock.shadow_prices(policy).is_empty():
            break
    assert len(checked_prices(policy.chain, method=method, alpha=alpha))


def test_the_prices_of_single_periods_do_not_add_up():
    """The first order stays in stock for three periods, so only all three limits together help."""
    shop = {"max_stock": 5, "order_cost": [1, 9, 9, 9], "backlog_cost": 20}
    shop["demand"] = {"low": [0, 0, 0, 10], "high": [0, 0, 0, 10]}
    prices = checked_prices(robustock.load_chain({"horizon": 4, "nodes": {"shop": shop}}))
    assert prices.rows() == [
        ("max_stock", "shop", None, period, 5, 0 if period else 8) for period in (None, 1, 2, 3, 4)
    ]


def test_slack_raises_the_prices_with_the_guarantee():
    plain = robustock.shadow_prices(robustock.solve(chain := chain_of(max_order=7)))
    prices = checked_prices(chain, refine=True, slack=0.1)["shadow_price"]
    assert prices.to_list() == pytest.approx((1.1 * plain["shadow_price"]).to_list())
    assert prices.max() > 1


def test_a_review_period_is_no_limit_of_the_users():
    assert robustock.shadow_prices(robustock.solve(chain_of(review_period=2))).is_empty()
    prices = checked_prices(chain_of(review_period=2, max_order=12))
    assert prices["period", "value"].rows() == [(None, 12), (1, 12), (3, 12), (5, 12)]
    assert prices["shadow_price"][0] > 0


def test_a_closed_lane_has_a_price():
    prices = checked_prices(chain_of(max_order=[20, 20, 0, 0, 20, 20]))
    assert prices.filter(period=3)["shadow_price"].item() > 0
    assert prices.filter(pl.col("period").is_null())["value"].item() is None


@pytest.mark.parametrize("shortage", ["ration", "lost_sales"])
def test_the_floor_of_a_shortage_mode_is_no_limit_of_the_users(shortage):
    prices = checked_prices(chain_of(backlog_cost=9, max_order=8), shortage=shortage)
    assert set(prices["limit", "lane"].rows()) == {("max_order", "hub")}
    chain = chain_of(hub={"min_stock": [0, -3, 2, 2, 0, 0]}, backlog_cost=9)
    prices = checked_prices(chain, shortage=shortage)
    assert prices.filter(pl.col("shadow_price") > 0)["period"].to_list() == [None, 3, 4]


@pytest.mark.slow
@pytest.mark.parametrize("solver", [{}, {"window": 8}])
def test_a_policy_from_a_window(solver):
    network = {"horizon": 70, "nodes": {"shop": SHOP | {"max_order": 9}}}
    chain, arguments = (
        robustock.load_chain(network),
        {"method": "grc", "alpha": 2, "solver": solver},
    )
    assert robustock.solve(chain, refine=False, **arguments).window
    assert checked_prices(chain, step=0.01, every=15, **arguments)["shadow_price"].max() > 0


@pytest.mark.slow
def test_a_long_horizon_is_priced_in_its_window_with_a_warning(caplog):
    chain = robustock.load_chain({"horizon": 120, "nodes": {"shop": SHOP | {"max_order": 9}}})
    assert checked_prices(chain, step=0.01, every=40)["shadow_price"].max() > 0
    assert "hold within the policy's window" in caplog.text


@pytest.mark.parametrize("method", ["rc", "aarc", "guarded"])
def test_a_policy_from_a_file(method, tmp_path):
    chain = chain_of(review_period=2, max_order=12, max_total_order=30)
    robustock.save_policy(robustock.solve(chain, method, shortage="ration"), tmp_path / "policy")
    prices = robustock.shadow_prices(robustock.load_policy(tmp_path / "policy"))
    own = "rc" if method == "rc" else "aarc"
    assert prices.equals(checked_prices(chain, method=own, shortage="ration"))


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_prices_do_not_depend_on_the_unit_of_quantity(unit):
    shop = {
        "max_order": 6 * unit,
        "backlog_cost": 5,
        "demand": {"low": 4 * unit, "high": 10 * unit},
    }
    policy = robustock.solve(robustock.load_chain({"horizon": 2, "nodes": {"shop": shop}}))
    assert robustock.shadow_prices(policy)["shadow_price"].to_list() == [15, 10, 5]


def test_what_is_refused():
    with pytest.raises(InputError, match="with lots there is no guarantee"):
        robustock.shadow_prices(robustock.solve(chain_of(order_multiple=5)))
    with pytest.raises(InputError, match="does not come from one LP"):
        robustock.shadow_prices(robustock.solve(chain_of(), "love"))
    with pytest.raises(InfeasibleError):
        robustock.shadow_prices(robustock.solve(chain_of(max_order=1, min_stock=0)))
    with pytest.raises(robustock.RobustockError, match="solve the chain again"):
        robustock.shadow_prices(
            replace(robustock.solve(chain_of(max_order=7)), guaranteed_cost=1.0)
        )
