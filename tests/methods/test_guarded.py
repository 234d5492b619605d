import re

import numpy as np
import pytest
from networks import reference_chain
from running import SHOP

import robustock
from robustock import InputError

NODES = {
    "hub": {"lead_time": 2, "in_transit": [7, 7], "backlog_cost": 4},
    "shop": SHOP | {"supplier": "hub"},
}


def chain_of(**nodes):
    return robustock.load_chain({"horizon": 6, "nodes": nodes})


@pytest.fixture(scope="module")
def policy():
    return robustock.solve(chain_of(**NODES), slack=0.05)


def test_a_function_of_ones_own_is_held_to_the_guarantee(policy):
    idle = robustock.guard(policy, lambda state: {"hub": 0, "hub → shop": 0})
    summary = robustock.simulate(idle, utopian=False).summary
    assert (summary["method"], summary["guarantee_held_share"]) == ("guarded", 1)
    assert summary["overruled_share"] > 0.2
    assert robustock.worst_case(idle).worst_cost == pytest.approx(policy.guaranteed_cost, rel=0.05)


def test_what_the_function_is_told():
    states = []

    def advisor(state):
        states.append(state)
        return {"hub": 3, "shop": np.array([2])}

    policy = robustock.guard(robustock.solve(chain_of(**NODES), slack=0.99), advisor)
    path = {"kind": "fixed", "demand": [4, 5, 4, 4, 4, 4], "nodes": {"shop": {"initial_stock": 9}}}
    robustock.simulate(policy, path, replications=1, utopian=False)
    second = states[1]
    assert (second.period, second.demand["shop"].tolist()) == (2, [[4]])
    assert (second.stock["hub"], second.stock["shop"]) == (7 - 2, 9 - 4)
    assert (second.on_order["hub"], second.on_order["shop"]) == (7 + 3, 2)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([1, 2], "period 1: expected a mapping"),
        ({"hub": 1}, "hub → shop is missing"),
        ({"hub": 1, "shop": np.nan}, "not finite"),
        ({"hub": 1, "shp": 1}, "did you mean 'shop'"),
        ({"hub": 1, "shop": [1, 2]}, "a number, or one for each run"),
    ],
)
def test_a_wrong_answer_is_named(policy, answer, message):
    with pytest.raises(InputError, match=message):
        robustock.simulate(robustock.guard(policy, lambda state: answer), replications=3)


def test_what_is_refused(policy, tmp_path):
    with pytest.raises(InputError, match="a function cannot be stored"):
        robustock.save_policy(robustock.guard(policy, print), tmp_path / "policy")
    assert not list(tmp_path.iterdir())
    with pytest.raises(InputError, match="love policy has no certificate"):
        robustock.guard(robustock.solve(policy.chain, "love"), print)
    late = chain_of(shop=SHOP | {"records": {"delay": 1}})
    with pytest.raises(InputError, match="guarded needs exact stock records"):
        robustock.solve(late, "guarded")
    with pytest.raises(InputError, match="lost sales needs exact stock records"):
        robustock.solve(late, shortage="lost_sales")
    with pytest.raises(InputError, match="shop cannot start with a backlog"):
        robustock.solve(chain_of(shop=SHOP | {"initial_stock": -1}), shortage="lost_sales")
    with pytest.raises(InputError, match="local control assumes"):
        robustock.solve(policy.chain, "local_theoretical", shortage="ration")
    with pytest.raises(InputError, match="did you mean 'lost_sales'"):
        robustock.solve(policy.chain, shortage="lost sales")


def test_with_an_alpha_it_keeps_the_guarantee_of_grc(policy):
    grc, guarded = (
        robustock.solve(policy.chain, method, alpha=0.5) for method in ("grc", "guarded")
    )
    assert guarded.guaranteed_cost == grc.guaranteed_cost > policy.guaranteed_cost
    means = [robustock.simulate(each, utopian=False).costs.mean() for each in (guarded, grc)]
    assert means[0] < means[1]


def test_a_supplier_that_must_run_short_has_no_guarantee_without_borrowing():
    nodes = NODES | {"hub": NODES["hub"] | {"demand": {"low": 6, "high": 9}}}
    policy = robustock.solve(chain_of(**nodes), "guarded", shortage="ration")
    assert policy.status == "infeasible"
    assert "min_stock of hub" in policy.message and "under ration" in policy.message


def test_the_guarantee_for_lost_sales_worked_by_hand(caplog):
    """One period: q pieces cost the larger of q - 4 held and 3 (10 - q) lost, so q is 8.5."""
    shop = {"holding_cost": 1, "backlog_cost": 3, "demand": {"low": 4, "high": 10}}
    chain = robustock.load_chain({"horizon": 1, "nodes": {"shop": shop}})
    assert robustock.solve(chain, shortage="lost_sales").guaranteed_cost == pytest.approx(4.5)
    # With nothing to sell for two periods, 20 are lost once, where a backlog lasts.
    chain = robustock.load_chain(
        {"horizon": 2, "nodes": {"shop": shop | {"lead_time": 2, "order_cost": 5}}}
    )
    costs = [
        robustock.solve(chain, shortage=mode).guaranteed_cost for mode in ("lost_sales", "borrow")
    ]
    assert costs == pytest.approx([60, 90])
    assert "buying never pays" in caplog.text


def test_it_says_so_where_the_affine_rule_is_cheaper(policy):
    """Base stock does not buy ahead of a rise in price, nor ration a limited total."""
    factories = robustock.solve(
        reference_chain("three-factories"), "guarded", options={"training_runs": 50}
    )
    assert "poor advisor on this chain: aarc has the same guarantee" in factories.message
    assert robustock.solve(policy.chain, "guarded").message is None


def serial_chain(spread):
    nodes = {
        "plant": {"holding_cost": 1 / 3},
        "hub": {"holding_cost": 2 / 3, "supplier": "plant"},
        "shop": {"holding_cost": 1, "supplier": "hub", "backlog_cost": 19},
    }
    nodes["shop"]["demand"] = {"low": 100 - spread, "high": 100 + spread}
    common = {"lead_time": 3, "order_cost": 1, "initial_stock": 100, "in_transit": [100] * 3}
    return robustock.load_chain({"horizon": 10, "defaults": common, "nodes": nodes})


@pytest.mark.slow
def test_a_dear_guarantee_is_not_blamed_on_the_advisor():
    def solved(spread, method):
        demand = {"kind": "uniform", "demand": {"low": 40, "high": 160}}
        chain, options = serial_chain(spread), {"train_on": demand}
        policy = robustock.solve(chain, method, shortage="ration", options=options)
        return policy.message, robustock.simulate(policy, demand, utopian=False).costs.mean()

    (message, wide), (_, alone) = solved(60, "guarded"), solved(60, "base_stock")
    said = re.match(r"keeping the guarantee cost (\d+)% more than base stock alone", message)
    assert int(said[1]) == pytest.approx(100 * (wide / alone - 1), abs=8)
    assert "a narrower normal range, or the range auto" in message and "advisor" not in message
    assert solved(20, "guarded")[1] < 0.85 * wide


@pytest.mark.slow
def test_a_cheap_guard_says_nothing():
    assert robustock.solve(reference_chain("test-case"), "guarded").message is None
