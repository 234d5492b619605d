"""A proposal says what a node would order if its supplier had enough."""

from dataclasses import dataclass

from robustock.arrays import Array, Mask
from robustock.forecast.prediction import Moments
from robustock.policies.projected.newsvendor import Newsvendor


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """All arrays are by member of the batch."""

    newsvendor: Newsvendor
    outflow: Moments  # of all that leaves the node
    forecast: Array  # what will leave until the next order can arrive, and is not lost
    unconstrained: Array  # of any size, and negative where there is a surplus
    safety_stock: Array | float = 0  # a shop's part of that against the forecast's spread
    expiring: Array | float = 0  # and the part that makes up for goods which expire
    economic_lot: Array | float = 0  # what an order adds to that, to spread its fixed cost
    rounded: Array
    allowed: Array  # within the node's own limits
    most: Array | float = 0  # the largest order that those limits allow today
    waits_for_parts: Mask | bool = False  # slower ones, without which more of this is of no use
