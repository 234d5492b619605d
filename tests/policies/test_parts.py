"""A catalogue's rule for assemblies, against sums by hand, the normal distribution and optima."""

from itertools import repeat

import numpy as np
import pytest
from items import orders, poisson, predicted, replenished, shop
from optima import rows
from scipy import stats

from robustock.backtest.items import replay
from robustock.chain.item import Item
from robustock.engine.step import State
from robustock.policies.projected.batch import Batch, Setting, batches
from robustock.policies.projected.rule import decide


def part(**keys):
    return {"holding_cost": 1, "order_multiple": 1} | keys


def linked(**nodes):
    """The nodes with a backlog cost sell."""
    series = [name if "backlog_cost" in keys else None for name, keys in nodes.items()]
    return Item("bikes", None, nodes, series, "ration", False)


def sure(**means):
    return {name: predicted(mean, 0) for name, mean in means.items()}


def test_nested_parts_cover_each_lead_time_on_their_way():
    own = linked(
        spoke=part(lead_time=3),
        wheel=part(lead_time=2, components={"spoke": 30}),
        bike=shop(lead_time=1, components={"wheel": 2}),
    )
    # Bikes for 2 periods, wheels for 4 and spokes for 7, each less what is already built in.
    spokes = 7 * 10 * 60 - 2000 - 30 * 50 - 60 * 5
    assert list(orders(own, sure(bike=10), [2000, 50, 5], paths=9)) == [spokes, 80 - 50 - 10, 15]
    assert own.reach == 4 + 3 + 2


def test_what_one_product_cannot_use_of_a_shared_part_goes_to_the_other():
    own = linked(
        bolt=part(lead_time=1),
        nut=part(lead_time=1),
        plain=shop(components={"bolt": 2}),
        better=shop(components={"bolt": 2, "nut": 1}, backlog_cost=50),
        best=shop(components={"nut": 1}, backlog_cost=500),
    )
    found = orders(own, sure(plain=10, better=10, best=10), [21, 12, 0, 0, 0], paths=9)
    assert list(found[2:]) == [8, 2, 10]


@pytest.mark.parametrize(("keys", "wheels"), [({}, 2 * 12 - 4), ({"order_multiple": 6}, 24)])
def test_no_more_is_ordered_of_a_quick_part_than_the_slow_one_lets_be_used(keys, wheels):
    own = linked(
        frame=part(lead_time=5),
        wheel=part(lead_time=1, **keys),
        bike=shop(components={"frame": 1, "wheel": 2}),
    )
    assert list(orders(own, sure(bike=10), [12, 4, 0], paths=9)) == [6 * 10 - 12, wheels, 2]


def test_a_product_is_charged_only_the_holding_that_it_adds_to_its_parts():
    own = linked(
        frame=part(lead_time=1, holding_cost=0.3),
        bike=shop(components={"frame": 2}, holding_cost=1, backlog_cost=9, order_multiple=0),
    )
    found = orders(own, {"bike": predicted(1000, 100, "normal")}, [9000, 0], paths=4000)
    assert found[1] == pytest.approx(stats.norm.ppf((9 + 0.6) / (9 + 1), 1000, 100), abs=10)


def test_a_shared_parts_safety_stock_is_pooled():
    products = {name: shop(components={"bolt": 2}, order_multiple=0) for name in "abcd"}
    own = linked(bolt=part(lead_time=3, holding_cost=0.5, order_multiple=0), **products)
    predictions = dict.fromkeys(products, predicted(100, 10, "normal"))
    bolt = replenished(own, predictions, [0] * 5, paths=500).proposals[0]
    std = 2 * 10 * 4**0.5  # of one period's bolts, and half the sum of the products' own
    expected = stats.norm.ppf(4.5 / 5) * std * (4**0.5 - 1)
    assert bolt.unconstrained - bolt.forecast == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(20))
def test_production_is_in_lots_takes_no_more_than_there_is_and_leaves_no_usable_parts(seed):
    rng, nodes = np.random.default_rng(seed), {}
    for name in ("p", "q", "r", "sub", "a", "b", "c"):
        keys = {"lead_time": int(rng.integers(2)), "order_multiple": int(rng.choice([1, 1, 4]))}
        if len(nodes) > 2:
            taken = rng.choice(list(nodes)[:4], 2, replace=False)
            taken = {*taken, *{"sub": "p", "a": ["sub"], "b": "q", "c": "r"}[name]}
            keys["components"] = {str(k): float(rng.choice([0.5, 1, 3])) for k in sorted(taken)}
        nodes[name] = (shop if len(name) == 1 and name < "p" else part)(**keys)
    stock = [*rng.integers(0, 60, 4), 0, 0, 0]
    placed = replenished(linked(**nodes), dict.fromkeys("abc", poisson(8)), stock, paths=200)
    made = dict(zip(nodes, placed.orders[:, 0], strict=True))
    left = {k: s + made[k] * (not nodes[k]["lead_time"]) for k, s in zip(nodes, stock, strict=True)}
    for name, keys in nodes.items():
        assert made[name] % keys["order_multiple"] == 0
        for each, pieces in keys.get("components", {}).items():
            left[each] -= pieces * made[name]
    assert min(left.values()) >= 0
    for node, (name, keys) in enumerate(nodes.items()):
        if name in "abc" and made[name] < placed.proposals[node].allowed[0]:
            assert any(left[k] < n * keys["order_multiple"] for k, n in keys["components"].items())


def test_the_backtest_plays_linked_nodes_together_and_waits_for_the_slowest_part():
    own = linked(
        frame=part(lead_time=2),
        wheel=part(lead_time=1),
        bell=shop(),
        bike=shop(components={"frame": 1, "wheel": 2}),
    )
    assert [list(tree.nodes) for tree in own.trees()] == [["frame", "wheel", "bike"], ["bell"]]
    sales, origins = np.full(8, 10.0), repeat({"smoothing": sure(bike=10, bell=10)})
    tried = list(batches([own], [Setting()]))
    score = replay(tried, origins, {"bike": sales, "bell": sales})["bikes"]
    assert (score.cost.sum(), score.served.sum()) == (0, 6 * 10 + 8 * 10)


def costs_by_run(row, rule, runs):
    """Play a problem of `assembly.csv`, whose last node is the product. Periods 21 to 220 count."""
    times = [*map(int, row["component_lead_times"].split()), int(row["L"])]
    holding = np.array(row["component_holding"].split(), float)
    stock, coming = np.zeros((len(times), runs)), np.zeros((len(times), max(times) + 1, runs))
    stream, paid = np.random.default_rng(0), []
    for period in range(220):
        placed = rule(stock, coming, period)
        coming[range(len(times)), times] += placed
        stock, coming[:, 0] = stock + coming[:, 0], 0
        coming = np.roll(coming, -1, axis=1)
        stock[:-1] -= placed[-1]
        stock[-1] -= stream.poisson(float(row["mean"]), runs)
        assert stock[:-1].min() >= 0
        own = np.maximum(float(row["holding"]) * stock[-1], -float(row["p"]) * stock[-1])
        paid.append(holding @ stock[:-1] + own)
    return np.mean(paid[20:], axis=0)


def gap_to_rosling(row, runs, **setting):
    """Return the share by which the rule costs more on the same demand, and its standard error."""
    times = list(map(int, row["component_lead_times"].split()))
    levels = list(map(int, row["component_levels"].split()))
    terms = enumerate(zip(times, row["component_holding"].split(), strict=True))
    nodes = {f"part {n}": part(lead_time=time, holding_cost=float(h)) for n, (time, h) in terms}
    costs = {"holding_cost": float(row["holding"]), "backlog_cost": float(row["p"])}
    product = shop(lead_time=int(row["L"]), components=dict.fromkeys(nodes, 1), **costs)
    batch = Batch([linked(**nodes, a=product)], [Setting(**setting)] * runs)

    def ours(stock, coming, period):
        demands = batch.demands({"smoothing": {"a": poisson(float(row["mean"]))}}, 4000, period)
        return decide(batch, State.start(batch.terms, stock, coming), demands, period)[0]

    def optimal(stock, coming, _):
        placed, position = np.zeros_like(stock), stock[-1] + coming[-1].sum(axis=0)
        there = stock[:, None] + coming.cumsum(axis=1)
        for node, time in enumerate(times):
            slower = there[node + 1, time] if node + 1 < len(times) else np.inf
            placed[node] = np.minimum(levels[node] - position, slower) - there[node, -1]
        placed[-1] = np.minimum(int(row["level"]) - position, there[:-1, 0].min(axis=0))
        return placed.clip(min=0)

    best = costs_by_run(row, optimal, runs)
    assert best.mean() == pytest.approx(float(row["cost"]), abs=4 * best.std() / runs**0.5)
    shares = (costs_by_run(row, ours, runs) - best) / float(row["cost"])
    return shares.mean(), shares.std() / runs**0.5


@pytest.mark.slow
@pytest.mark.parametrize("row", rows("assembly"))
def test_an_assembly_costs_little_more_than_the_optimum(row):
    found, error = gap_to_rosling(row, 100)
    assert found < 0.025 + 2 * error
