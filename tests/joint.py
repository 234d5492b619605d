"""Items that share a supplier, played for many periods on demand whose distribution is known."""

import numpy as np
from items import item, poisson

from robustock.engine.costs import costs, unserved
from robustock.engine.step import State, step
from robustock.policies.projected.batch import Batch, Setting
from robustock.policies.projected.offers import Offers
from robustock.policies.projected.purchases import purchase
from robustock.policies.projected.rule import decide, with_purchases


def catalogue(means, keys, loses_sales=False, hub=None):
    """Return a batch with an item for each mean and its keys, and the paths of their demand."""
    items = []
    for number, own in enumerate(keys):
        nodes = {f"shop {number}": own}
        if hub:
            bought = {key: own[key] for key in ("order_cost", "holding_cost")} | hub
            nodes = {"hub": bought, f"shop {number}": own | {"supplier": "hub", "order_cost": 0}}
        items.append(item(loses_sales, f"item {number}", **nodes))
    forecasts = {f"shop {number}": poisson(mean) for number, mean in enumerate(means)}
    batch = Batch(items, [Setting()])
    return batch, batch.demands({"smoothing": forecasts}, 1000)


def offers_at(batch, demands, state, loads):
    alone, proposals = decide(batch, state, demands, 0)
    outflow = np.tile(proposals[0].outflow.mean[0], (52, 1)).T
    return Offers.of(batch, 0, state, proposals[0], alone[0], loads, outflow), proposals


def played(batch, demands, supplier, periods=600, seed=0):
    """Return the fill rate, the cost of a period, and the share of periods with an order."""
    stream, shop = np.random.default_rng(seed), max(demands)
    state, sums = State.start(batch.terms, np.zeros((shop + 1, len(batch)))), np.zeros(4)
    for period in range(-20, periods):
        offers, proposals = offers_at(batch, demands, state, np.ones(len(batch)))
        bought = purchase(offers, ["s"] * len(batch), {"s": supplier}, None).orders
        orders = with_purchases(batch, state, demands, proposals, {0: bought})
        demand = np.zeros_like(state.stock)
        demand[shop] = stream.poisson(demands[shop].moments.mean[0])
        state, flows = step(batch.terms, state, orders, demand)
        paid = costs(batch.terms, orders[:, None], state.stock[:, None], flows.lost[:, None])
        missed = unserved(demand, demand + flows.asked, state.stock, flows.lost)
        cost = sum(each.sum() for each in paid.values()) + supplier.fixed_cost * bought.any()
        sums += (period >= 0) * np.array([missed.sum(), demand.sum(), cost, bought.any()])
    return 1 - sums[0] / sums[1], sums[2] / periods, sums[3] / periods
