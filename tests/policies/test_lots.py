"""Lots and review periods, against dynamic programming and every corner of the range."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import robustock
from robustock.chain.dynamics import centre
from robustock.operate.folding import FoldingRule
from robustock.operate.stress import proven_ceiling
from robustock.policies.rule import Script
from robustock.policies.settings import Settings
from robustock.simulation.play import play, total_cost

SHOP = {"order_cost": 1, "holding_cost": 0.5, "backlog_cost": 6, "demand": {"low": 2, "high": 6}}
FEW_RUNS = {"training_runs": 40}


def chain_of(horizon, **nodes):
    return robustock.load_chain({"horizon": horizon, "nodes": nodes})


def corners(chain):
    paths = np.array(list(itertools.product([2.0, 6.0], repeat=chain.horizon))).T
    stock = centre(chain).initial_stock.repeat(paths.shape[1], axis=1)
    return replace(centre(chain), initial_stock=stock, demand=paths[None])


def scripted(chain, orders, shortage="borrow"):
    return play(chain, Script(np.array(orders, float)[..., None]), centre(chain), shortage)


@pytest.mark.parametrize(
    "keys", [{"min_order": 20}, {"order_multiple": 12}, {"review_period": 3, "order_multiple": 4}]
)
def test_base_stock_is_near_the_best_of_all_rules(keys):
    step, least = keys.get("order_multiple", 1), keys.get("min_order", 1)
    sizes = [0, *(size for size in range(least, 40) if size % step == 0)]

    @cache
    def best(period, stock):
        if period == 15:
            return 0
        allowed = sizes if period % keys.get("review_period", 1) == 0 and stock < 20 else [0]
        return min(size + after(period, stock + size) for size in allowed)

    @cache
    def after(period, stock):
        ends = [stock - demand for demand in range(2, 7)]
        return sum(max(0.5 * end, -6 * end) + best(period + 1, end) for end in ends) / 5

    law = {"kind": "discrete", "demand": {"values": [2, 3, 4, 5, 6]}}
    policy = robustock.solve(
        chain_of(15, shop=SHOP | keys), "base_stock", options={"train_on": law}
    )
    cost = robustock.simulate(policy, law, replications=4000, utopian=False).summary["mean_cost"]
    assert 0.99 < cost / best(0, 0) < 1.04


@pytest.mark.parametrize("method", ["aarc", "guarded"])
def test_a_guarantee_holds_under_a_review_period(method):
    chain = chain_of(8, shop=SHOP | {"review_period": 3, "lead_time": 1, "initial_stock": 6})
    policy = robustock.solve(chain, method)
    paths = play(chain, policy.rule, corners(chain))
    assert not paths.orders[0, [1, 2, 4, 5, 7]].any()
    assert total_cost(chain, paths).max() == pytest.approx(policy.guaranteed_cost, rel=1e-5)


@pytest.mark.parametrize("method", ["aarc", "guarded"])
def test_lots_can_break_the_guarantee_so_none_is_given(tmp_path, method):
    chain, options = (
        chain_of(7, shop=SHOP | {"order_multiple": 11}),
        method == "guarded" and FEW_RUNS,
    )
    robustock.save_policy(robustock.solve(chain, method, options=options or None), tmp_path / "p")
    policy = robustock.load_policy(tmp_path / "p")
    paths = play(chain, policy.rule, corners(chain))
    assert not (paths.orders % 11).any()
    assert total_cost(chain, paths).max() > policy.unrounded_guarantee
    any_size = robustock.solve(chain_of(7, shop=SHOP))
    assert policy.unrounded_guarantee == pytest.approx(any_size.guaranteed_cost)
    assert policy.guaranteed_cost is None
    assert policy.message.startswith("no guarantee holds")
    assert proven_ceiling(policy, chain, "borrow") is None
    worst = robustock.worst_case(policy)
    assert (worst.status, worst.bound) == ("searched", np.inf)
    assert worst.worst_cost >= 0.98 * total_cost(chain, paths).max()


@pytest.mark.parametrize(("holding", "backlog", "order"), [(1, 9, 10), (9, 1, 0), (1, 3, 0)])
def test_rounding_weighs_too_little_against_too_much(holding, backlog, order):
    shop = SHOP | {"holding_cost": holding, "backlog_cost": backlog, "order_multiple": 10}
    assert scripted(chain_of(9, shop=shop), [[2] + [0] * 8]).orders[0, 0, 0] == order


def test_a_remainder_is_carried_so_that_nothing_drifts():
    paths = scripted(chain_of(60, shop=SHOP | {"order_multiple": 7, "min_order": 10}), [[4] * 60])
    assert set(paths.orders.ravel()) == {0, 14}
    assert np.abs(paths.stock).max() < 14


def test_nothing_is_rounded_up_into_a_full_store():
    shop = SHOP | {"order_multiple": 10, "initial_stock": 8}
    for room, order in ((16, 10), (15, 0)):  # 8 + 10, less a demand of at least 2
        chain = chain_of(9, shop=shop | {"max_stock": room})
        assert scripted(chain, [[5] + [0] * 8]).orders[0, 0, 0] == order


def test_lots_keep_the_lanes_limits():
    shop = SHOP | {"order_multiple": 4, "max_order": 11, "max_total_order": 22}
    assert scripted(chain_of(4, shop=shop), [[11] * 4]).orders.ravel().tolist() == [8, 8, 4, 0]


@pytest.mark.parametrize("shortage", ["borrow", "ration", "lost_sales"])
def test_shops_together_are_not_rounded_beyond_their_supplier(shortage):
    shop = SHOP | {"supplier": "hub", "order_multiple": 10}
    chain = chain_of(5, hub={"initial_stock": 25, "max_order": 0}, a=shop, b=shop, c=shop)
    paths = scripted(chain, np.outer([0, 6, 8, 7], [1, 0, 0, 0, 0]), shortage)
    assert paths.orders[:, :, 0].sum(axis=1).tolist() == [0, 0, 10, 10]


@pytest.mark.parametrize("seed", range(6))
def test_under_rationing_every_shipment_is_a_whole_lot_and_on_time(seed):
    rng = np.random.default_rng(seed)

    def lane(supplier, multiple):
        delays = {key: int(rng.integers(2)) for key in ("lead_time", "info_delay")}
        return SHOP | delays | {"supplier": supplier, "order_multiple": multiple}

    hub, top = lane("top", 8) | {"demand": None}, lane(None, 5) | {"demand": None}
    chain = chain_of(12, top=top, hub=hub, a=lane("hub", 3), b=lane("hub", 7))
    paths = scripted(chain, rng.uniform(0, 12, (4, 12)), "ration")
    lots = paths.shipped[:, :, 0] / [[5], [8], [3], [7]]
    assert lots == pytest.approx(lots.round())
    assert lots[2:].sum() > 0
    assert paths.stock[:2].min() > -1e-9


def test_planning_anew_keeps_the_phase_and_the_lots():
    chain = chain_of(8, shop=SHOP | {"review_period": 3, "order_multiple": 5})
    orders = play(
        chain, FoldingRule(chain, Settings(refine=False), 4), centre(chain)
    ).orders.ravel()
    assert np.flatnonzero(orders).tolist() == [0, 3, 6]
    assert not (orders % 5).any()


def test_loves_rule_orders_all_that_was_sold_since_its_last_review():
    chain = chain_of(7, shop=SHOP | {"review_period": 3, "initial_stock": 20})
    orders = robustock.nominal_orders(robustock.solve(chain, "love"))["outside → shop"]
    assert orders[3] == 12 + 12 / 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"min_order": 9, "order_multiple": 4, "max_order": 11}, "max_order: .*smallest lot is 12"),
        ({"review_period": 0}, "review_period: must be at least 1"),
        ({"order_multiple": -1}, "order_multiple: must be at least 0"),
    ],
)
def test_what_allows_no_order_is_refused(keys, cause):
    with pytest.raises(robustock.InputError, match=cause):
        chain_of(3, shop=SHOP | keys)
