"""This works out what the parts of an assembly cost to hold, and how much of each is needed."""

import numpy as np
from scipy.special import ndtri

from robustock.arrays import Array
from robustock.chain.item import Item
from robustock.engine.step import State
from robustock.forecast.prediction import Moments
from robustock.policies.projected.batch import Batch, Setting

_HIGHEST_RATIO = 0.999  # for a part that costs nothing to hold
_MOST_SAVED = 0.9  # of a product's holding cost, or all parts would be made up at once


def holding_of_parts(batch: Batch, node: int) -> Array:
    """Return what the parts of one piece would cost to hold if it were not made.

    Only the rest of its holding cost speaks against making it (Clark and Scarf 1960).
    """
    holding = batch.terms.node_values("holding_cost")[:, 0]
    parts = batch.shape.chain.lanes[node].components
    saved = sum(pieces * holding[part] for part, pieces in parts)
    return np.minimum(saved, _MOST_SAVED * holding[node])


def safety_of_part(batch: Batch, node: int, outflow: Moments, spread: Array) -> Array:
    """Return a part's safety stock, in units of `spread`, which is that of its own lead time.

    The products' safety stock covers the way from the part to a sale. The part adds what its own
    lead time adds to the spread of that demand, at the newsvendor's quantile for its own costs:

        safety stock = z * (spread(lead time + way) - spread(way))

    So a cheap part does not stop a dear product. The setting `upstream` moves z from there.
    """
    periods, way = batch.shape.covers[node] - 1, _way_to_a_sale(batch.shape, node)
    whole = outflow.spread(way + periods) ** 2 + spread**2 - outflow.spread(periods) ** 2
    added = np.sqrt(whole.clip(min=0)) - outflow.spread(way)
    shortage, holding = (
        shortage_cost(batch, node),
        batch.terms.node_values("holding_cost")[node, 0],
    )
    ratio = shortage / np.maximum(shortage + holding, 1e-12)
    z = ndtri(ratio.clip(0.5, _HIGHEST_RATIO)) + batch.values("upstream") - Setting.upstream
    return z * added / np.where(spread > 0, spread, np.inf)


def usable_order(batch: Batch, node: int, state: State, expiring: Array | float) -> Array:
    """Return the largest order of a part that can be used before its next order arrives.

    Its products get no further than their slower parts allow, and of those no more can be ordered
    in time (Rosling 1989). A spare part and an economic lot have other uses, and so no limit.
    """
    shape, terms = batch.shape, batch.terms
    lanes, cover, unlimited = shape.chain.lanes, shape.covers[node], np.full(len(batch), np.inf)
    if lanes[node].is_random or node in shape.selling:
        return unlimited

    def there(part: int) -> Array:
        return state.stock[part] + batch.arriving(state, part)[:cover].sum(axis=0)

    usable = expiring + terms.node_values("min_stock")[node, 0].clip(min=0) - there(node)
    for product, pieces in shape.customers(node).items():
        allowed = [
            there(part) / each
            for part, each in lanes[product].takes
            if lanes[part].lead_time >= cover and not lanes[part].is_random
        ]
        if not allowed:
            return unlimited
        usable += pieces * np.min(allowed, axis=0)
    has_lot = terms.lane_values("fixed_cost")[node, 0] > 0
    return np.where(has_lot, np.inf, terms.lots[node].above(usable.clip(min=0)))


def _way_to_a_sale(item: Item, node: int) -> int:
    """Return the most periods of demand that the nodes below this one provide for."""
    ways = [0] * len(item.nodes)
    for each in np.flatnonzero(item.chain.serves[node])[:0:-1].tolist():
        own = item.covers[each] - 1 + max(ways[each], 1)
        for source, _ in item.chain.lanes[each].takes:
            ways[source] = max(ways[source], own)
    return ways[node]


def shortage_cost(batch: Batch, node: int) -> Array:
    """Return the mean over the nodes that sell its goods of what they lose for a missing piece.

    A target counts as the cost at which a newsvendor would be in stock so often.
    """
    terms, usage = batch.terms, batch.shape.chain.usage[node]
    ends = [each for each in batch.shape.selling if usage[each]]
    targets = np.nan_to_num(terms.node_values("fill_rate")[ends])
    implied = terms.node_values("holding_cost")[ends, 0] * targets / np.maximum(1 - targets, 1e-9)
    costs = terms.node_values("backlog_cost")[ends, 0] + implied
    return batch.values("caution") * (costs / usage[ends, None]).mean(axis=0)
