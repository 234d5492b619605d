"""A catalogue's rule under fixed costs, shelf lives and random lead times.

The long-run cost of the rule is worked out as a Markov chain, and compared with known optima.
"""

from dataclasses import replace
from itertools import repeat

import numpy as np
import pytest
from items import item, orders, poisson, predicted, replenished, shop
from optima import rows
from scipy import sparse, stats

from robustock.backtest import items as backtest
from robustock.engine.step import State
from robustock.policies.projected.batch import Batch, Demand, Setting
from robustock.policies.projected.rule import decide

PATHS = 4000  # as in a plan
SURE = {"a": predicted(10, 0)}
LATE = {"lead_time": 3, "lead_time_weights": [0, 0.5, 0, 0, 0.5]}


def cases(table, quick, keep=lambda row: True):
    return [
        pytest.param(row, id="-".join(row.values()), marks=() if n in quick else pytest.mark.slow)
        for n, row in enumerate(filter(keep, rows(table)))
    ]


def long_run_cost(start, chances, play):
    """`play` maps states to their costs and next states, both by state and demand."""
    numbers, pending, moves, costs = {start: 0}, [start], [], []
    while pending:
        states, pending = pending[:300], pending[300:]
        paid, following = play(np.array(states, float).T)
        costs += list(paid @ chances)
        for state, row in zip(states, following.astype(int).tolist(), strict=True):
            for after, chance in zip(map(tuple, row), chances, strict=True):
                if after not in numbers:
                    numbers[after] = len(numbers)
                    pending.append(after)
                moves.append((chance, numbers[after], numbers[state]))
    values, *places = zip(*moves, strict=True)
    matrix, shares = sparse.csr_array((values, places), (len(costs),) * 2), np.eye(1, len(costs))[0]
    for _ in range(1000):
        shares = (shares + matrix @ shares) / 2
    return shares @ costs / shares.sum()


def ordered(own, mean, chances, stock, arriving=None, ages=None):
    """Return the order for each of these states, given the true distribution of demand."""
    batch = Batch([own], [Setting()] * len(stock))
    state = replace(State.start(batch.terms, stock[None], arriving), expiring=ages or {})
    shape, stream = (own.spans[0], 1, PATHS), np.random.default_rng(0)
    paths = stream.choice(len(chances), shape, p=chances / chances.sum()) * 1.0
    demand = Demand([poisson(mean)], paths, np.zeros(len(stock), int))
    return decide(batch, state, {0: demand}, 0)[0][0]


def fixed_cost_gap(row):
    mean, demand = float(row["mean"]), np.arange(140)
    chances = stats.poisson.pmf(demand, mean)

    def play(states):
        order = ordered(item(a=shop(fixed_cost=64)), mean, chances, states[0])[:, None]
        left = states.T + order - demand
        return 64 * (order > 0) + np.maximum(left, -9 * left), left[..., None]

    return long_run_cost((0,), chances, play) / float(row["cost"]) - 1


def perishable_gap(row):
    life, lead, demand = int(row["lifetime"]), int(row["L"]), np.arange(31)
    price, holding, shortage, waste = (float(row[k]) for k in ("price", "holding", "p", "waste"))
    chances = stats.poisson.pmf(demand, 4)
    if row["demand"] != "poisson":
        chances = np.array([float(each[row["demand"]]) for each in rows("perishable-demand")])
        demand = np.arange(chances.size)
    costs = {"order_cost": price, "holding_cost": holding, "backlog_cost": shortage}
    own = item(True, a=shop(lead_time=lead, shelf_life=life, waste_cost=waste, **costs))

    def play(states):
        """A state has the stock from the oldest on, and then the open orders."""
        stock, arriving = states[: life - 1], states[None, life - 1 :]
        order = ordered(own, 4, chances, stock.sum(axis=0), arriving, {0: dict(enumerate(stock))})
        goods = np.vstack([states, order])[..., None] + 0 * demand
        left = np.diff((goods[:life].cumsum(axis=0) - demand).clip(min=0), axis=0, prepend=0)
        lost = (demand - goods[:life].sum(axis=0)).clip(min=0)
        paid = price * goods[-1] + waste * left[0] + holding * left[1:].sum(0) + shortage * lost
        return paid, np.moveaxis(np.vstack([left[1:], goods[life:]]), 0, -1)

    return long_run_cost((0,) * (life - 1 + lead), chances, play) / float(row["cost"]) - 1


def random_lead_time_gap(row):
    """Under base stock, the stock lacks today's demand and that behind each open order."""
    mean, shortage = float(row["mean"]), float(row["p"])
    weights = list(map(float, row["lead_time_probabilities"].split()))
    usual = int(np.arange(len(weights)) @ weights + 0.5)
    own = item(a=shop(backlog_cost=shortage, lead_time=usual, lead_time_weights=weights))
    (level,), (less,) = (
        orders(own, {"a": poisson(mean)}, [stock], arriving, paths=PATHS)
        for stock, arriving in ((0, []), (-1, [1, 2]))
    )
    assert less == level - 2
    one = lacking = stats.poisson.pmf(np.arange(60), mean)
    for is_open in 1 - np.cumsum(weights):
        lacking = np.convolve(lacking, is_open * one + (1 - is_open) * (np.arange(60) == 0))
    left = level - np.arange(lacking.size)
    return np.maximum(left, -shortage * left) @ lacking / float(row["crossing_cost"]) - 1


@pytest.mark.parametrize("row", cases("fixed-cost", {0, 19}))
def test_economic_lots_cost_about_as_much_as_the_best_rule(row):
    assert -0.001 < fixed_cost_gap(row) < 0.025


@pytest.mark.parametrize("row", cases("perishable", {2, 14}, lambda row: row["issue"] == "fifo"))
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


@pytest.mark.slow
@pytest.mark.parametrize("loses_sales", [False, True])
@pytest.mark.parametrize("keys", [{"fixed_cost": 64}, LATE, LATE | {"fixed_cost": 64}])
def test_a_target_is_met_without_a_safety_factor(keys, loses_sales):
    own = item(loses_sales, a=shop(lead_time=1, fill_rate=0.95) | keys)
    score = replayed(own, np.random.default_rng(0).poisson(10, 2000), poisson(10))
    assert score.served.sum() / score.demand.sum() == pytest.approx(0.955, abs=0.02)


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
