"""The optimum against published values, and against a search over all orders."""

import itertools
from functools import cache

import numpy as np
import pytest
from networks import reference_chain
from optima import excess, problems
from running import SHOP

import robustock

CASES = [*problems("backlog"), *problems("serial")]


@pytest.mark.slow
@pytest.mark.parametrize("problem", CASES[::13], ids=lambda problem: problem.name)
def test_it_reaches_the_published_optimum(problem):
    gap, error = excess(problem, 10_000, "optimal")
    assert abs(gap) < 0.003 + 2 * error


def least_expected_cost(nodes, horizon, values):
    """Try all whole orders in each state of a serial chain, whose nodes ship what they have."""
    leads = [node["lead_time"] for node in nodes]

    def decided(t, stocks, pipelines):
        """Yield each choice's cost, stocks and pipelines, from the top down."""
        for orders in itertools.product(range(2 * max(values) + 3), repeat=len(nodes)):
            lines = [(*line, order) for line, order in zip(pipelines, orders, strict=True)]
            moves = zip(stocks, lines, [*orders[1:], 0], strict=True)
            left = [stock + line[0] - shipped for stock, line, shipped in moves]
            if (
                orders[0] <= nodes[0].get("max_order", [99] * horizon)[t]
                and min([0, *left[:-1]]) == 0
            ):
                cost = sum(node["order_cost"][t] * x for node, x in zip(nodes, orders, strict=True))
                cost += sum(
                    node["holding_cost"][t] * x for node, x in zip(nodes, left[:-1], strict=False)
                )
                yield cost, left, tuple(line[1:] for line in lines)

    @cache
    def value(t, stocks, pipelines):
        if t == horizon:
            return 0
        holding, backlog = nodes[-1]["holding_cost"][t], nodes[-1]["backlog_cost"][t]
        return min(
            cost
            + sum(
                max(holding * (shop - d), backlog * (d - shop))
                + value(t + 1, (*others, shop - d), lines)
                for d in values
            )
            / len(values)
            for cost, (*others, shop), lines in decided(t, stocks, pipelines)
        )

    pipelines = tuple(tuple(node["in_transit"]) for node in nodes)
    assert list(map(len, pipelines)) == leads
    return value(0, tuple(node["initial_stock"] for node in nodes), pipelines)


@pytest.mark.parametrize("seed", range(12))
def test_no_orders_cost_less_on_a_small_chain_whose_costs_vary(seed):
    rng, values = np.random.default_rng(seed), [0, 2] if seed % 2 else [0, 1, 3]
    count, horizon = (2, 3) if seed % 2 else (1, 4)
    nodes = []
    for index in range(count):
        lead, prices = int(rng.integers(0, 2)), rng.uniform(0, 2, horizon).round(2).tolist()
        node = {"lead_time": lead, "in_transit": rng.integers(0, 3, lead).tolist()}
        node |= {"holding_cost": rng.uniform(0.2, 2, horizon).round(2).tolist()}
        node |= {"order_cost": sorted(prices, reverse=True) if index else prices}
        node |= {"initial_stock": int(rng.integers(0, 3)), "supplier": "n0" if index else None}
        nodes.append(node)
    nodes[-1] |= {"backlog_cost": rng.uniform(2, 9, horizon).round(2).tolist()}
    nodes[-1] |= {"demand": {"low": 0, "high": max(values)}}
    if seed % 3 == 0:
        nodes[0]["max_order"] = rng.integers(0, 3, horizon).tolist()
    chain = robustock.load_chain(
        {"horizon": horizon, "nodes": {f"n{index}": node for index, node in enumerate(nodes)}}
    )
    law = {"kind": "discrete", "demand": {"values": values}}
    policy = robustock.solve(chain, "optimal", shortage="ration", options={"train_on": law})
    every_path = np.array(list(itertools.product(values, repeat=horizon)))
    cost = robustock.simulate(policy, every_path, utopian=False).summary["mean_cost"]
    assert cost == pytest.approx(least_expected_cost(nodes, horizon, values))


@pytest.mark.parametrize(
    "kind", ["uniform", "normal", "lognormal", "gamma", "poisson", "negative_binomial", "fixed"]
)
def test_one_period_orders_the_newsvendors_quantile_of_the_draws(kind):
    shop = {"holding_cost": 1, "backlog_cost": 4, "demand": {"low": 10, "high": 70}}
    chain = robustock.load_chain({"horizon": 1, "nodes": {"shop": shop}})
    policy = robustock.solve(chain, "optimal", options={"train_on": {"kind": kind}})
    paths = robustock.simulate(policy, {"kind": kind}, replications=200_000, utopian=False).paths
    assert paths["order"][0] == pytest.approx(paths["demand"].quantile(0.8), abs=0.15)


@pytest.mark.parametrize(
    ("chain", "keys", "cause"),
    [
        ("distribution", {"shortage": "ration"}, "not serial"),
        ("test-case", {}, "manufacturer may borrow; set shortage to ration"),
        ("carryover-3x52", {"shortage": "ration"}, "drawn independently"),
        (SHOP, {"shortage": "lost_sales"}, "sales are lost"),
        (SHOP | {"order_multiple": 5}, {}, "has lots"),
        (SHOP | {"max_stock": 30}, {}, "shop has a stock limit"),
        (SHOP | {"max_total_order": 30}, {}, "orders of shop are limited"),
        (SHOP | {"in_transit": [1, 1, 1]}, {}, "overtaken"),
    ],
)
def test_it_is_refused_where_base_stock_is_not_proven_best(chain, keys, cause):
    if isinstance(chain, str):
        chain = reference_chain(chain)
    else:
        chain = robustock.load_chain({"horizon": 5, "nodes": {"shop": chain}})
    with pytest.raises(robustock.InputError, match=f"no optimal policy is known here.*{cause}"):
        robustock.solve(chain, "optimal", **keys)


@pytest.mark.parametrize(("stock", "low", "high"), [(1e6, 4, 10), (1e4, 995, 1005)])
def test_neither_an_ample_supplier_nor_a_steady_demand_blurs_the_level(stock, low, high):
    shop = {"supplier": "depot", "holding_cost": 1, "backlog_cost": 4}
    nodes = {
        "depot": {"initial_stock": stock},
        "shop": shop | {"demand": {"low": low, "high": high}},
    }
    chain = robustock.load_chain({"horizon": 3, "nodes": nodes})
    orders = robustock.nominal_orders(robustock.solve(chain, "optimal", shortage="ration"))
    assert orders["depot → shop"][0] == pytest.approx(
        low + 0.8 * (high - low), abs=0.02 * (high - low)
    )
