"""A catalogue's rule under fixed costs, shelf lives and random lead times."""

from itertools import repeat

import numpy as np
import pytest
from items import item, orders, poisson, predicted, replenished, shop
from plan_optima import fixed_cost_gap, perishable_gap, random_lead_time_gap, solvable
from scipy import stats

from robustock.backtest import items as backtest
from robustock.policies.projected.batch import Batch, Setting

SURE = {"a": predicted(10, 0)}
LATE = {"lead_time": 3, "lead_time_weights": [0, 0.5, 0, 0, 0.5]}


def cases(table, quick):
    return [
        pytest.param(row, id="-".join(row.values()), marks=() if n in quick else pytest.mark.slow)
        for n, row in enumerate(solvable(table))
    ]


@pytest.mark.parametrize("row", cases("fixed-cost", {0, 19}))
def test_economic_lots_cost_about_as_much_as_the_best_rule(row):
    assert -0.001 < fixed_cost_gap(row) < 0.025


@pytest.mark.parametrize("row", cases("perishable", {2, 14}))
def test_perishables_cost_about_as_much_as_under_the_best_rule(row):
    assert -0.001 < perishable_gap(row) < 0.04


@pytest.mark.parametrize("row", cases("random-lead-time", range(5)))
def test_a_random_lead_time_costs_about_as_much_as_under_the_best_level(row):
    assert -0.001 < random_lead_time_gap(row) < 0.025


def replayed(own, demand, prediction, settings=1):
    origins = repeat({"smoothing": {"a": prediction}})
    return backtest.replay([Batch([own], [Setting()] * settings)], origins, {"a": demand * 1.0})[
        "tea"
    ]


@pytest.mark.parametrize("keys", [{"backlog_cost": 99}, {"fill_rate": 0.999}])
@pytest.mark.parametrize("review", [1, 2])
def test_steady_sales_are_ordered_in_the_economic_order_quantity(keys, review):
    """That is sqrt(2 * 180 * 10 / 1) = 60, which leaves 50, 40, ... 0 in stock."""
    own = item(a=shop(fixed_cost=180, review_period=review, **keys))
    assert (orders(own, SURE, [0], paths=400), orders(own, SURE, [20], paths=400)) == ([60], [0])
    assert replayed(own, np.full(24, 10), SURE["a"]).cost.sum() == 4 * (180 + 150)


def test_a_warehouse_orders_its_economic_lot_and_provides_for_that_of_its_shop():
    hub, own = {"holding_cost": 0.5, "lead_time": 1}, shop(supplier="hub", backlog_cost=99)
    batching = item(hub=hub | {"fixed_cost": 160}, a=own)
    assert orders(batching, SURE, [10, 0], paths=400, upstream=0) == pytest.approx([80, 10])
    assert orders(batching, SURE, [20, 0], paths=400, upstream=0) == pytest.approx([0, 10])
    plain = item(hub=hub, a=own | {"fixed_cost": 180})
    assert orders(plain, SURE, [0, 10], paths=400, upstream=0) == pytest.approx([60, 0])
    assert orders(plain, SURE, [0, 20], paths=400, upstream=0) == pytest.approx([0, 0])


def test_an_economic_lot_is_in_whole_packs_and_does_not_outlast_the_shelf_life():
    def lot(**keys):
        return orders(item(a=shop(fixed_cost=180, backlog_cost=99, **keys)), SURE, [0], paths=400)

    assert [lot(order_multiple=25), lot(order_multiple=100), lot(max_order=45)] == [50, 100, 45]
    assert [lot(shelf_life=4), lot(shelf_life=4, order_multiple=15)] == [40, 30]
    hub = {"holding_cost": 0.5, "lead_time": 1, "fixed_cost": 160, "shelf_life": 3}
    found = orders(item(hub=hub, a=shop(supplier="hub")), SURE, [10, 0], paths=400, upstream=0)
    assert found == pytest.approx([30, 10])


@pytest.mark.parametrize("life", [12, 45])
def test_an_economic_lot_leaves_room_for_slow_sales_before_it_expires(life):
    """The best lot has the least fixed cost, holding and waste for each piece that is sold."""
    keys = {"fixed_cost": 10, "holding_cost": 0.002, "waste_cost": 2.5, "shelf_life": life}
    (lot,) = orders(item(True, a=shop(**keys)), {"a": poisson(3)}, [0])
    lots, demand = np.arange(1, 300)[:, None], np.arange(300)
    waste = (lots - demand).clip(min=0) @ stats.poisson.pmf(demand, 3 * life)
    cost = (10 + 2.5 * waste + 0.002 * lots[:, 0] ** 2 / 6) / (lots[:, 0] - waste)
    assert cost[round(lot) - 1] < 1.05 * cost.min()


@pytest.mark.slow
@pytest.mark.parametrize("loses_sales", [False, True])
@pytest.mark.parametrize("keys", [{"fixed_cost": 64}, LATE, LATE | {"fixed_cost": 64}])
def test_a_target_is_met_without_a_safety_factor(keys, loses_sales):
    own = item(loses_sales, a=shop(lead_time=1, fill_rate=0.95) | keys)
    score = replayed(own, np.random.default_rng(0).poisson(10, 2000), poisson(10))
    assert score.served.sum() / score.demand.sum() == pytest.approx(0.955, abs=0.02)


@pytest.mark.parametrize("mean", [0.3, 10])
@pytest.mark.parametrize("lead_time", [0, 3])
def test_an_empty_shelf_does_not_wait_for_the_reorder_point_of_a_long_cycle(mean, lead_time):
    """The economic lot lasts 40 periods, of which the target would let two go unserved."""
    own = item(True, a=shop(lead_time=lead_time, fill_rate=0.95, fixed_cost=800 * mean))
    assert orders(own, {"a": poisson(mean)}, [0]) == pytest.approx([40 * mean], rel=0.1)
    assert orders(own, {"a": poisson(mean)}, [10 * mean]) == [0]


def test_a_longer_cycle_needs_less_safety_stock():
    plain, batching = (
        replenished(
            item(a=shop(lead_time=3, fill_rate=0.98, fixed_cost=cost)), {"a": poisson(10)}, [0]
        )
        .proposals[0]
        .unconstrained
        for cost in (0, 500)
    )
    assert batching < plain - 8


def test_nothing_is_ordered_for_the_periods_after_the_shelf_life():
    own = item(True, a=shop(review_period=5, shelf_life=2))
    assert orders(own, SURE, [0], paths=400) == [20]


def test_a_warehouse_replaces_what_expires_before_it_is_shipped():
    hub = {"holding_cost": 0.5, "lead_time": 3, "shelf_life": 2}
    found = orders(item(hub=hub, a=shop(supplier="hub")), SURE, [100, 0], paths=400, upstream=0)
    assert found == pytest.approx([20, 10])


def test_the_backtest_counts_waste_at_its_price_and_its_cost():
    own = item(True, a=shop(shelf_life=1, order_cost=2, waste_cost=1))
    score = replayed(own, np.array([10, 6, 10, 9]), SURE["a"])
    assert (*score.wasted, *score.cost[:, 0]) == (5, 0, 4 * 3, 0, 1 * 3)


def test_the_backtest_draws_the_same_lead_times_for_all_settings_and_hides_them(monkeypatch):
    seen, replenish = [], backtest.replenish

    def watched(batch, state, *others):
        seen.append(state.arriving[0])
        return replenish(batch, state, *others)

    monkeypatch.setattr(backtest, "replenish", watched)
    own = item(a=shop(lead_time=2, lead_time_weights=[0, 0.8, 0, 0, 0, 0, 0.2]))
    score = replayed(own, np.full(60, 10), SURE["a"], settings=2)
    assert (score.cost[:, 0] == score.cost[:, 1]).all()
    assert score.served[:, 0].sum() < score.demand.sum()  # some came late
    assert {due for arriving in seen for due in arriving} == {0, 1}
    assert all(arriving[1][0] == 10 for arriving in seen[2:])
