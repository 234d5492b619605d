"""This module models random lead times as the rule sees them.

It knows their chances, and never what was drawn.
"""

from functools import lru_cache

import numpy as np

from robustock.arrays import Array, Indices
from robustock.draws import evenly_spread
from robustock.policies.projected.batch import Batch


def effective_lead_times(batch: Batch, node: int, reviews: Array, count: int) -> Indices:
    """Return a sample by member, each of which orders once in so many `reviews`.

    Orders may overtake each other, and it does not matter whose pieces arrive. So the effective
    lead time of the nth order ends with the nth delivery. It varies less than the drawn one.
    """
    lanes = [item.chain.lanes[node] for item in batch.items for _ in batch.settings]
    samples = []
    for lane, cycle in zip(lanes, (reviews * lanes[0].review_period).tolist(), strict=True):
        weights = lane.lead_time_weights
        samples.append(_sample(weights, int(min(cycle, len(weights))), count))
    return np.array(samples)


@lru_cache(4096)
def _sample(weights: tuple[float, ...], cycle: int, count: int) -> Indices:
    """It is at most t if no more orders are open at t than were placed after the first."""
    is_open, at_most = 1 - np.cumsum(weights), np.ones(len(weights))
    for phase in range(cycle):
        open_orders = np.ones(1)  # the chance of each number
        for chance in is_open[phase::cycle]:
            open_orders = np.convolve(open_orders, [1 - chance, chance])
        at_most[phase::cycle] = open_orders.cumsum()[:-1]
    return np.searchsorted(at_most[:-1], evenly_spread(count, 5))
