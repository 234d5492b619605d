"""Lines that share a supplier's minimum, load or fixed cost, or a budget."""

from itertools import product

import numpy as np
import pytest
from joint import catalogue, offers_at, played
from optima import rows
from plan_optima import joint_truck_cost
from scipy import stats

from robustock.chain.supplier import Supplier
from robustock.engine.step import State
from robustock.policies.projected.purchases import purchase


def terms(price, **keys):
    usual = {"holding_cost": price / 100, "backlog_cost": price / 5, "order_multiple": 1}
    return usual | {"order_cost": price, "lead_time": 1} | keys


def offered(means, keys, stock, loads=None, **network):
    batch, demands = catalogue(means, keys, **network)
    state = State.start(batch.terms, np.array(stock, float).reshape(-1, len(means)))
    return offers_at(batch, demands, state, np.ones(len(means)) if loads is None else loads)[0]


def bought(offers, budget=None, **supplier):
    return purchase(offers, ["s"] * offers.alone.size, {"s": Supplier("s", **supplier)}, budget)


def random_case(stream):
    count, has_target = int(stream.integers(1, 12)), stream.random() < 0.5
    means, keys = stream.lognormal(1.5, 1.5, count), []
    for mean in means:
        own = terms(stream.lognormal(1, 1), order_multiple=stream.choice([0, 0.5, 1, 6, 25]))
        options = {"min_order": 3 * mean, "max_order": 25 + 3 * mean, "fixed_cost": 2.0}
        options["max_stock"] = 25 + 5 * mean
        own |= {key: value for key, value in options.items() if stream.random() < 0.2}
        own["backlog_cost"] += own["order_cost"]
        keys.append(own | ({"fill_rate": 0.95} if has_target else {}))
    loads = stream.lognormal(0, 1, count) * (stream.random(count) > 0.1)
    stock = (means * stream.uniform(0, 4, count)).round()
    return offered(means, keys, stock, loads, loses_sales=stream.random() < 0.5)


@pytest.mark.parametrize(
    "seeds", [range(25), pytest.param(range(25, 400), marks=pytest.mark.slow)], ids=["some", "many"]
)
def test_no_minimum_load_budget_or_lot_is_ever_broken(seeds):
    seen = set()
    for seed in seeds:
        offers = random_case(stream := np.random.default_rng(seed))
        names = stream.choice(["a", "b", "c", "free"], offers.alone.size)
        for _ in range(4):

            def around(usual, stream=stream):
                return float(usual * stream.lognormal(0, 1)) if stream.random() < 0.6 else None

            suppliers = {}
            for name in "abc":
                rate = offers.outflow[:, 1] * (names == name)
                least, fixed = around(2 * offers.price @ rate), around(offers.price @ rate / 10)
                suppliers[name] = Supplier(
                    name, least or 0, around(3 * offers.load @ rate), fixed or 0
                )
            budget = around(2 * offers.price @ offers.outflow[:, 1])
            made = purchase(offers, names.tolist(), suppliers, budget)
            orders, seen = made.orders, seen | set(made.causes)
            assert budget is None or offers.price @ orders <= budget + 1e-7, seed
            for name, own in suppliers.items():
                its = orders * (names == name)
                assert not its.any() or offers.price @ its >= own.min_order_value - 1e-7, seed
                assert own.max_load is None or offers.load @ its <= own.max_load + 1e-7, seed
            packs = orders / np.where(offers.multiple > 0, offers.multiple, np.inf)
            assert packs == pytest.approx(packs.round(), abs=1e-6), seed
            assert ((orders == 0) | (orders >= offers.least - 1e-7)).all(), seed
            assert (orders <= offers.most + 1e-7).all(), seed
            assert [bool(cause) for cause in made.causes] == (orders != offers.alone).tolist()
    assert seen >= {"fixed_cost", "min_order_value", "max_load", "waits", "budget"}


def test_terms_that_do_not_bind_change_nothing():
    for seed in range(10):
        offers = random_case(np.random.default_rng(seed))
        value, load = offers.price @ offers.alone, offers.load @ offers.alone
        made = bought(offers, value, min_order_value=value, max_load=load)
        assert made.orders.tolist() == offers.alone.tolist()


@pytest.mark.parametrize("limit", ["budget", "max_load"])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_a_cut_is_near_the_best_of_all_orders_by_true_costs(limit, share):
    means, prices, shortage = np.array([3, 4, 2]), np.array([2.0, 5, 9]), np.array([4.0, 3, 20])
    loads, sizes, demand = np.array([3.0, 1, 2]), np.arange(14), np.arange(60)
    keys = [
        terms(p, backlog_cost=b, holding_cost=0.3, lead_time=0)
        for p, b in zip(prices, shortage, strict=True)
    ]
    offers, weights = offered(means, keys, [0, 0, 0], loads), prices if limit == "budget" else loads
    left = sizes[:, None] - demand
    costs = [
        np.maximum(0.3 * left, -b * left) @ stats.poisson.pmf(demand, m)
        for m, b in zip(means, shortage, strict=True)
    ]

    def saving(orders):
        return sum(own[0] - own[int(order)] for own, order in zip(costs, orders, strict=True))

    room = share * weights @ offers.alone
    best = max(saving(each) for each in product(sizes, repeat=3) if weights @ each <= room)
    assert saving(bought(offers, **{limit: room}).orders) >= 0.97 * best


def test_a_minimum_is_filled_with_what_sells_soonest():
    offers = offered([50, 50, 0.05], [terms(1.0)] * 3, [0, 150, 2])
    made = bought(offers, min_order_value=300)
    assert 300 <= made.orders.sum() <= 330
    assert made.orders[0] > made.orders[1] > made.orders[2] == 0
    assert made.causes == ["min_order_value", "min_order_value", ""]


def test_a_small_need_waits_and_an_empty_shelf_does_not():
    keys = [terms(1.0)] * 2
    for supplier in ({"min_order_value": 600}, {"fixed_cost": 20}):
        small = offered([50, 50], keys, [112, 300])
        assert 0 < small.alone.sum() < 10
        assert bought(small, **supplier).causes == ["waits", ""]
        assert bought(offered([50, 50], keys, [0, 300]), **supplier).orders[0] > 300


def test_a_minimum_beyond_a_year_or_a_shelf_life_is_not_filled():
    assert bought(offered([10], [terms(1.0)], [0]), min_order_value=600).causes == ["unreachable"]
    fresh = offered([10], [terms(1.0, shelf_life=3)], [0])
    assert bought(fresh, min_order_value=80).causes == ["unreachable"]


def test_dearer_goods_make_up_a_minimum_if_bulky_ones_would_fill_the_truck():
    keys, loads = [terms(1.0, backlog_cost=5), terms(20.0)], np.array([1, 0.1])
    offers = offered([100, 10], keys, [0, 60], loads)
    orders = bought(offers, min_order_value=400, max_load=100).orders
    assert orders[0] >= 90
    assert offers.price @ orders >= 400


def test_a_budget_that_one_minimum_cannot_use_goes_to_another_supplier():
    offers = offered([50, 50], [terms(1.0, backlog_cost=9), terms(1.0)], [0, 0])
    suppliers = {"a": Supplier("a", min_order_value=110)}
    assert purchase(offers, "ab", suppliers, 100).orders.tolist() == [0, 100]
    assert purchase(offers, "ab", suppliers, 110).orders.tolist() == [110, 0]


@pytest.mark.slow
def test_two_items_on_one_truck_cost_little_more_than_the_optimum():
    gaps = []
    for row in rows("joint-truck"):
        cost = joint_truck_cost(row)
        assert float(row["cost"]) - 0.01 < cost < float(row["independent_cost"])
        gaps.append(cost / float(row["cost"]) - 1)
    assert np.mean(gaps) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("hub", [None, {"lead_time": 2, "order_multiple": 1}])
@pytest.mark.parametrize("key", ["fixed_cost", "min_order_value"])
def test_a_target_is_met_with_orders_that_are_weeks_apart(hub, key):
    means, prices = np.random.default_rng(1).lognormal([[2], [1.5]], 0.8, (2, 12))
    batch, demands = catalogue(means, [terms(p, fill_rate=0.95) for p in prices], True, hub)
    # Either term makes five periods the right time between orders.
    amount = means @ prices * (5**2 / 2 / 100 if key == "fixed_cost" else 5)
    fill_rate, _, share = played(batch, demands, Supplier("s", **{key: amount}), 300)
    assert 0.935 < fill_rate < 0.98
    assert 1 / share == pytest.approx(5, abs=0.7)
