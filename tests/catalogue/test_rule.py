"""The ordering rule, against closed forms and brute force."""

import numpy as np
import pytest
from scipy import stats

from robustock.catalogue.guarding import guard
from robustock.catalogue.item import Item, Place, Position
from robustock.catalogue.prospects import Prospect
from robustock.catalogue.replay import draw_paths, replay
from robustock.catalogue.rule import Trials, decide

PLAIN = Trials(np.ones(1), np.full(1, 0.5))
BY_CYCLE = Trials(np.full(1, 2), np.full(1, 0.5), by_cycle=True)


def poisson(mean):
    return Prospect(
        np.full(30, mean * 1.0), np.full(30, mean**0.5), 0.0, "negative_binomial", 0.0, np.ones(30)
    )


def shop(name="shop", **keys):
    usual = {"supplier": "outside", "holding_cost": 1, "backlog_cost": 9, "order_multiple": 1}
    return Place(name=name, series=name, **usual | keys)


def position(item, stock, arriving=()):
    coming = np.zeros((len(item.places), 1, 30))
    coming[-1, 0, : len(arriving)] = arriving
    return Position(np.array(stock, dtype=float)[:, None], coming, [0] * len(stock))


def orders(item, means, stock, arriving=(), trial=PLAIN, model=poisson):
    prospects = {name: model(mean) for name, mean in means.items()}
    paths = draw_paths(item, prospects, 40_000)
    return decide(item, prospects, paths, position(item, stock, arriving), trial)[0][:, 0]


def long_run(place, mean, loses_sales, periods=700):
    demand = np.random.default_rng(0).poisson(mean, periods) * 1.0
    item = Item("a", None, [place], loses_sales)
    return replay(item, [{"shop": poisson(mean)}] * periods, {"shop": demand}, PLAIN), demand


def best_reorder_point(place, demand, loses_sales):
    """The mean cost of the best rule that lifts the position above a point, by whole lots."""
    points = np.arange(-30.0, 80)
    stock, coming, cost = 0 * points, [0 * points] * place.lead_time, 0
    for period, amount in enumerate(demand):
        lacking = np.ceil((points - stock - sum(coming)).clip(min=0) / place.order_multiple)
        coming.append(lacking * place.order_multiple * (period % place.review_period == 0))
        stock = stock + coming.pop(0) - amount
        cost += (period >= place.lead_time) * np.maximum(stock, -place.backlog_cost * stock)
        stock = stock.clip(min=0) if loses_sales else stock
    return cost.min() / demand.size


@pytest.mark.parametrize("lead", [0, 1, 3])
def test_with_backlog_it_orders_up_to_the_newsvendors_level(lead):
    item = Item("a", None, [shop(lead_time=lead)], False)
    level = stats.poisson.ppf(0.9, 6 * (lead + 1))
    assert orders(item, {"shop": 6}, [-2], [3]) == [level - 1]


def test_lost_sales_are_not_bought_again_and_late_goods_do_not_count():
    item = Item("a", None, [shop(lead_time=3)], True)
    assert orders(item, {"shop": 6}, [0], [0, 0, 0, 0, 500]) == [stats.poisson.ppf(0.9, 6)]


def test_a_lost_sale_saves_its_price():
    item = Item("a", None, [shop(order_cost=8)], True)
    assert orders(item, {"shop": 6.2}, [0]) == [stats.poisson.median(6.2)]


def test_rounding_follows_the_costs_and_not_the_distance():
    dear, cheap = (
        orders(Item("a", None, [shop(order_multiple=20, **keys)], False), {"shop": 20}, [2])
        for keys in ({"backlog_cost": 50}, {"backlog_cost": 1})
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
    past, demand = long_run(shop(**keys), mean, loses_sales)
    assert past.cost.mean() < 1.04 * best_reorder_point(shop(**keys), demand, loses_sales)


@pytest.mark.parametrize("loses_sales", [False, True])
@pytest.mark.parametrize("target", [0.9, 0.98])
def test_a_fill_rate_leaves_that_share_unserved(target, loses_sales):
    """From no stock, a lead time's demand waits for the order, or is lost before it comes."""
    item = Item("a", None, [shop(lead_time=2, backlog_cost=0, fill_rate=target)], loses_sales)
    levels, demand = np.arange(80), stats.poisson(12 if loses_sales else 36)
    served = 1 - (levels - levels[:, None]).clip(min=0) @ demand.pmf(levels) / 12
    assert orders(item, {"shop": 12}, [0])[0] == pytest.approx(
        np.interp(target, served, levels), abs=0.55
    )


@pytest.mark.parametrize(("mean", "lead"), [(12, 0), (12, 2), (0.03, 0), (0.5, 1)])
def test_cycle_service_serves_that_share_of_the_cycles_with_demand(mean, lead):
    item = Item("a", None, [shop(lead_time=lead, fill_rate=0.95, order_multiple=0)], False)
    level = stats.poisson.isf(0.05 * stats.poisson.sf(0, mean), mean * (lead + 1))
    assert level > 0
    assert orders(item, {"shop": mean}, [0], trial=BY_CYCLE) == [level]


def test_cycle_service_does_not_stock_up_for_the_last_spike():
    def spiky(mean):
        return Prospect(np.full(9, mean), np.full(9, 5 * mean), 0.0, "gamma", 0.0, np.ones(9))

    item = Item("a", None, [shop(fill_rate=0.95)], True)
    (by_pieces,), (by_cycles,) = (
        orders(item, {"shop": 100.0}, [0], trial=trial, model=spiky) for trial in (PLAIN, BY_CYCLE)
    )
    demand = stats.gamma(1 / 25, scale=2500)
    assert by_cycles == pytest.approx(demand.ppf(0.95), rel=0.1)
    assert demand.expect(lambda x: x - by_pieces, lb=by_pieces) == pytest.approx(5, rel=0.25)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 25))]
)
def test_orders_are_legal_and_no_supplier_ships_more_than_it_has(seed):
    rng = np.random.default_rng(seed)

    def lots():
        keys = {"order_multiple": rng.choice([0, 1, 6]), "min_order": rng.choice([0, 0, 10])}
        return keys | {"max_order": rng.choice([np.inf, 25]), "lead_time": int(rng.integers(1, 3))}

    places = [Place(name="hub", supplier="outside", series=None, holding_cost=0.5, **lots())]
    places += [
        shop(str(n), supplier="hub", backlog_cost=rng.choice([3, 20]), **lots()) for n in range(4)
    ]
    item, stock = (
        Item("a", None, places, bool(seed % 2)),
        [rng.integers(0, 70), *rng.integers(0, 9, 4)],
    )
    prospects = {str(n): poisson(rng.uniform(1, 12)) for n in range(4)}
    now = position(item, stock)
    advised = decide(item, prospects, draw_paths(item, prospects, 500), now, PLAIN)[0][:, 0]
    for found in (advised, guard(item, prospects, now, advised)[0])[: 2 if seed < 10 else 1]:
        assert found[1:].sum() <= stock[0] + 1e-6
        for place, order in zip(places, found, strict=True):
            assert order == 0 or place.min_order <= order <= place.max_order
            assert not place.order_multiple or order % place.order_multiple == 0


def test_a_short_warehouse_ships_all_it_has_to_where_it_is_needed_most():
    hub = Place(name="hub", supplier="outside", series=None, lead_time=2)
    shops = [shop(name, supplier="hub") for name in ("empty", "stocked", "twin")]
    found = orders(
        Item("a", None, [hub, *shops], True), {s.name: 10 for s in shops}, [17, 0, 11, 0]
    )
    assert (sorted(found[[1, 3]]), found[2]) == ([8, 9], 0)


def test_the_guards_ceiling_is_that_of_the_orders():
    """One period, sure demand: what is ordered beyond it is held until it is sold."""
    item = Item("a", None, [shop(order_multiple=0)], False)
    sure = {"shop": Prospect(np.full(4, 10.0), np.zeros(4), 0.0, "gamma", 0.0, np.ones(4))}
    assert guard(item, sure, position(item, [0]), np.array([16.0])) == (
        pytest.approx([10]),
        pytest.approx(0, abs=1e-4),
    )
    lots = Item("a", None, [shop(order_multiple=12)], False)
    assert guard(lots, sure, position(item, [0]), np.array([12.0])) == (
        [12],
        pytest.approx(2, abs=1e-4),
    )


def test_much_caution_adds_cover_and_orders_alike_in_the_backtest_and_today():
    item = Item("a", None, [shop(backlog_cost=0, fill_rate=0.95, order_multiple=0)], True)
    spiky = {"shop": Prospect(np.full(9, 100.0), np.full(9, 80.0), 0.0, "gamma", 0.0, np.ones(9))}
    trials = Trials(np.array([2.0, 42]), np.zeros(2))
    now = Position(np.zeros((1, 2)), np.zeros((1, 2, 9)), [0])
    few, many = (
        decide(item, spiky, draw_paths(item, spiky, count), now, trials)[0][0]
        for count in (400, 4000)
    )
    assert many[1] - many[0] == pytest.approx(10 * 100)
    assert few[1] == pytest.approx(many[1], rel=0.05)
