"""The safety stock of a part of an assembly."""

import numpy as np
from scipy.special import ndtri

from robustock.arrays import Array
from robustock.chain.item import Item
from robustock.forecast.prediction import Moments
from robustock.policies.projected.batch import Batch, Setting

_HIGHEST_RATIO = 0.999  # for a part that costs nothing to hold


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
        _shortage_cost(batch, node),
        batch.terms.node_values("holding_cost")[node, 0],
    )
    ratio = shortage / np.maximum(shortage + holding, 1e-12)
    z = ndtri(ratio.clip(0.5, _HIGHEST_RATIO)) + batch.values("upstream") - Setting.upstream
    return z * added / np.where(spread > 0, spread, np.inf)


def _way_to_a_sale(item: Item, node: int) -> int:
    """Return the most periods of demand that the nodes below this one provide for."""
    ways = [0] * len(item.nodes)
    for each in np.flatnonzero(item.chain.serves[node])[:0:-1].tolist():
        own = item.covers[each] - 1 + max(ways[each], 1)
        for source, _ in item.chain.lanes[each].takes:
            ways[source] = max(ways[source], own)
    return ways[node]


def _shortage_cost(batch: Batch, node: int) -> Array:
    """Return the mean over its products of what they lose for each piece of it that is missing.

    A target counts as the cost at which a newsvendor would be in stock so often.
    """
    terms, usage = batch.terms, batch.shape.chain.usage[node]
    ends = [each for each in batch.shape.selling if usage[each]]
    targets = np.nan_to_num(terms.node_values("fill_rate")[ends])
    implied = terms.node_values("holding_cost")[ends, 0] * targets / np.maximum(1 - targets, 1e-9)
    costs = terms.node_values("backlog_cost")[ends, 0] + implied
    return batch.values("caution") * (costs / usage[ends, None]).mean(axis=0)
