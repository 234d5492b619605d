"""A catalogue's ordering rule, against closed forms and brute force."""

from itertools import repeat

import numpy as np
import pytest
from items import item, orders, poisson, predicted, replenished, shop
from scipy import stats

from robustock.backtest.items import replay
from robustock.engine.step import State, step
from robustock.policies.projected.batch import Batch, Setting, batches
from robustock.policies.projected.rule import decide

BY_CYCLE = {"caution": 2, "safety": "cycle_service"}


def best_reorder_point(keys, demand, loses_sales):
    """The cost of the best rule that lifts the position above a point, by whole lots."""
    points, lot, lead = np.arange(-30.0, 80), keys["order_multiple"], keys["lead_time"]
    stock, coming, cost = 0 * points, [0 * points] * lead, 0
    for period, amount in enumerate(demand):
        lacking = np.ceil((points - stock - sum(coming)).clip(min=0) / lot)
        coming.append(lacking * lot * (period % keys.get("review_period", 1) == 0))
        stock = stock + coming.pop(0) - amount
        cost += (period >= lead) * np.maximum(stock, -keys["backlog_cost"] * stock)
        stock = stock.clip(min=0) if loses_sales else stock
    return cost.min()


@pytest.mark.parametrize("lead", [0, 1, 3])
def test_with_backlog_it_orders_up_to_the_newsvendors_level(lead):
    level = stats.poisson.ppf(0.9, 6 * (lead + 1))
    assert orders(item(a=shop(lead_time=lead)), {"a": poisson(6)}, [-2], [3]) == [level - 1]


def test_lost_sales_are_not_bought_again_and_late_goods_do_not_count():
    found = orders(item(True, a=shop(lead_time=3)), {"a": poisson(6)}, [0], [0, 0, 0, 0, 500])
    assert found == [stats.poisson.ppf(0.9, 6)]


def test_a_lost_sale_saves_its_price():
    found = orders(item(True, a=shop(order_cost=8)), {"a": poisson(6.2)}, [0])
    assert found == [stats.poisson.median(6.2)]


def test_rounding_follows_the_costs_and_not_the_distance():
    dear, cheap = (
        orders(item(a=shop(order_multiple=20, backlog_cost=cost)), {"a": poisson(20)}, [2])
        for cost in (50, 1)
    )
    assert stats.poisson.ppf(50 / 51, 20) - 2 < 30  # so the nearest lot is 20
    assert (dear, cheap) == ([40], [20])


@pytest.mark.parametrize(
    ("keys", "mean", "loses_sales"),
    [
        ({"lead_time": 2}, 5, True),
        ({"lead_time": 1, "order_multiple": 24}, 5, False),
        ({"lead_time": 1, "order_multiple": 12}, 1, True),
        ({"lead_time": 1, "review_period": 3}, 5, True),
        ({"lead_time": 2, "review_period": 2}, 5, False),
    ],
)
def test_it_is_about_as_cheap_as_the_best_reorder_point_in_hindsight(keys, mean, loses_sales):
    demand = np.random.default_rng(0).poisson(mean, 700) * 1.0
    batch = Batch([item(loses_sales, shop=shop(**keys))], [Setting()])
    origins = repeat({"smoothing": {"shop": poisson(mean)}})
    score = replay([batch], origins, {"shop": demand})["tea"]
    assert score.cost.sum() < 1.04 * best_reorder_point(shop(**keys), demand, loses_sales)


@pytest.mark.parametrize("loses_sales", [False, True])
@pytest.mark.parametrize("target", [0.9, 0.98])
def test_a_fill_rate_leaves_that_share_unserved(target, loses_sales):
    """From no stock, a lead time's demand waits for the order, or is lost before it comes."""
    own = item(loses_sales, a=shop(lead_time=2, backlog_cost=0, fill_rate=target))
    levels, demand = np.arange(80), stats.poisson(12 if loses_sales else 36)
    served = 1 - (levels - levels[:, None]).clip(min=0) @ demand.pmf(levels) / 12
    assert orders(own, {"a": poisson(12)}, [0])[0] == pytest.approx(
        np.interp(target, served, levels), abs=0.55
    )


@pytest.mark.parametrize(("mean", "lead"), [(12, 0), (12, 2), (0.03, 0), (0.5, 1)])
def test_cycle_service_serves_that_share_of_the_cycles_with_demand(mean, lead):
    own = item(shop=shop(lead_time=lead, fill_rate=0.95, order_multiple=0))
    level = stats.poisson.isf(0.05 * stats.poisson.sf(0, mean), mean * (lead + 1))
    assert level > 0
    assert orders(own, {"shop": poisson(mean)}, [0], **BY_CYCLE) == [level]


def test_cycle_service_does_not_stock_up_for_the_last_spike():
    own = item(True, a=shop(fill_rate=0.95))
    (by_pieces,), (by_cycles,) = (
        orders(own, {"a": predicted(100, 500)}, [0], **setting) for setting in ({}, BY_CYCLE)
    )
    demand = stats.gamma(1 / 25, scale=2500)
    assert by_cycles == pytest.approx(demand.ppf(0.95), rel=0.1)
    assert demand.expect(lambda x: x - by_pieces, lb=by_pieces) == pytest.approx(5, rel=0.25)


def random_item(rng, loses_sales, name="tea", lead_times=None):
    def lots():
        keys = {"order_multiple": rng.choice([0, 1, 6]), "min_order": rng.choice([0, 0, 10])}
        most = rng.choice([np.inf, 25])
        return keys | {"max_order": most, "lead_time": lead_times or int(rng.integers(1, 3))}

    hub = {"holding_cost": 0.5, **lots()}
    shops = {n: shop(supplier="hub", backlog_cost=rng.choice([3, 20]), **lots()) for n in "abcd"}
    return item(loses_sales, name, hub=hub, **shops)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 25))]
)
def test_orders_are_legal_and_no_supplier_ships_more_than_it_has(seed):
    rng = np.random.default_rng(seed)
    own, stock = random_item(rng, seed % 2), [rng.integers(0, 70), *rng.integers(0, 9, 4)]
    predictions = {name: poisson(rng.uniform(1, 12)) for name in "abcd"}
    placed = replenished(own, predictions, stock, paths=500, is_guarded=seed < 10)
    for found in (placed.advised[:, 0], placed.orders[:, 0]):
        assert found[1:].sum() <= stock[0] + 1e-6
        for keys, order in zip(own.nodes.values(), found, strict=True):
            assert order == 0 or keys["min_order"] <= order <= keys["max_order"]
            assert not keys["order_multiple"] or order % keys["order_multiple"] == 0


@pytest.mark.parametrize("loses_sales", [False, True])
def test_an_item_and_a_setting_score_in_a_batch_as_they_do_alone(loses_sales):
    """The forecast is sure, so no draw differs, but the demand that comes is another."""
    rng = np.random.default_rng(0)
    items = [random_item(rng, loses_sales, f"item {n}", lead_times=1) for n in range(3)]
    settings = [Setting(upstream=-1), Setting(caution=3, upstream=2)]
    sales = {name: rng.poisson(7, 12) * 1.0 for name in "abcd"}
    sure = repeat({"smoothing": dict.fromkeys(sales, predicted(6, 0))})
    (batch,) = batches(items, settings)
    together = replay([batch], sure, sales)
    for own in items:
        for index, setting in enumerate(settings):
            alone = replay([Batch([own], [setting])], sure, sales)[own.name]
            assert together[own.name].cost[:, index] == pytest.approx(alone.cost[:, 0])
            assert together[own.name].served[:, index] == pytest.approx(alone.served[:, 0])
    assert len({score.cost[:, index].sum() for score in together.values() for index in (0, 1)}) > 3


def test_the_backtest_of_unconnected_shops_worked_by_hand():
    """Each orders the 10 that are forecast. Period 1 is the warm-up of the shop that waits."""
    own = item(True, a=shop(), b=shop(lead_time=1))
    sales = {"a": np.array([10, 14, np.nan, 7]), "b": np.array([99, 10, 12, 10.0])}
    sure = repeat({"smoothing": dict.fromkeys(sales, predicted(10, 0))})
    score = replay(list(batches([own], [Setting()])), sure, sales)["tea"]
    assert score.cost[:, 0] == pytest.approx([0, 9 * 4, 9 * 2, 3])
    assert (score.series, *score.demand) == (2, 10, 24, 12, 17)
    assert score.served[:, 0] == pytest.approx([10, 20, 10, 17])


def test_a_short_warehouse_ships_all_it_has_to_where_it_is_needed_most():
    shops = dict.fromkeys(("empty", "stocked", "twin"), shop(supplier="hub"))
    own = item(True, hub={"lead_time": 2}, **shops)
    found = orders(own, dict.fromkeys(shops, poisson(10)), [17, 0, 11, 0])
    assert (sorted(found[[1, 3]]), found[2]) == ([8, 9], 0)


def test_the_warehouse_buys_a_promotions_safety_stock_in_time():
    own = item(True, hub={"lead_time": 2}, a=shop(supplier="hub", lead_time=1, backlog_cost=19))
    batch, lift = Batch([own], [Setting(upstream=0)]), np.where(np.arange(50) == 12, 5.0, 1)
    state = State.start(batch.terms, np.zeros((2, 1)))
    for period in range(12):
        ahead = lift[period:][:30]
        forecasts = {"smoothing": {"a": predicted(100 * ahead, 30 * ahead, lift=ahead)}}
        placed, proposals = decide(batch, state, batch.demands(forecasts, 4000), period)
        state, _ = step(batch.terms, state, placed, np.array([[0], [100]]))
    assert proposals[1].unconstrained > 650  # of which the promotion's mean is 500
    assert placed[1] > 0.9 * proposals[1].unconstrained


def test_the_guards_ceiling_is_that_of_the_orders():
    """One period, sure demand: what is ordered beyond it is held until it is sold."""
    sure = {"a": predicted(10, 0)}
    eager = replenished(item(a=shop(order_multiple=0, min_stock=6)), sure, [0], is_guarded=True)
    assert (eager.advised.item(), eager.orders.item()) == pytest.approx((16, 10))
    assert eager.ceilings[0] == pytest.approx(0, abs=1e-4)
    lots = replenished(item(a=shop(order_multiple=12)), sure, [0], is_guarded=True)
    assert (lots.orders.item(), lots.ceilings[0]) == (12, pytest.approx(2, abs=1e-4))


def test_the_safety_factor_adds_stock_alike_in_the_backtest_and_today():
    own = item(True, a=shop(backlog_cost=0, fill_rate=0.95, order_multiple=0))
    (plain,), (many,), (few,) = (
        orders(own, {"a": predicted(100, 64)}, [0], paths=paths, safety_factor=factor)
        for paths, factor in ((4000, 0), (4000, 10), (400, 10))
    )
    assert many - plain == pytest.approx(10 * (100 * 64) ** 0.5)
    assert few == pytest.approx(many, rel=0.05)
