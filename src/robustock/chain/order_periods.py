"""This module lets the lanes with a fixed cost order only in periods that are chosen beforehand."""

from dataclasses import replace

import numpy as np

from robustock.arrays import Mask
from robustock.chain.network import Chain


def payable_periods(chain: Chain) -> Mask:
    """Say, by lane and period, where an order is possible and has a fixed cost."""
    return (chain.lane_values("fixed_cost") > 0) & (chain.order_limits[0] > 0)


def closed_periods(chain: Chain) -> Mask:
    """Say, by lane and period, where an order would have a fixed cost and is not allowed."""
    return (chain.lane_values("fixed_cost") > 0) & (chain.order_limits[0] == 0)


def fixed_costs(chain: Chain) -> float:
    """Return the sum of the fixed costs, if every lane orders whenever it may."""
    return float(chain.lane_values("fixed_cost")[payable_periods(chain)].sum())


def ordering_in(chain: Chain, periods: Mask) -> Chain:
    """Return the chain in which only these periods, by lane, may have an order with a fixed cost.

    The others are closed like the periods between two reviews.
    """
    if not (closing := payable_periods(chain) & ~periods).any():
        return chain
    lanes = list(chain.lanes)
    for index in np.flatnonzero(closing.any(axis=1)):
        most = np.where(closing[index], 0, lanes[index].max_order)
        gaps = np.diff(np.flatnonzero(most), prepend=-1, append=chain.horizon)
        lanes[index] = replace(lanes[index], max_order=most, review_period=int(gaps.max()))
    return replace(chain, lanes=tuple(lanes))


def prepaid(chain: Chain, periods: Mask) -> Chain:
    """Return the chain as a guard sees it: open only in these periods, which are paid for."""
    closed = ordering_in(chain, periods)
    paid, free = fixed_costs(closed), without_fixed_costs(closed)
    return replace(free, sunk_cost=chain.sunk_cost + paid) if paid else free


def without_fixed_costs(chain: Chain) -> Chain:
    if not chain.lane_values("fixed_cost").any():
        return chain
    lanes = tuple(replace(lane, fixed_cost=np.zeros(chain.horizon)) for lane in chain.lanes)
    return replace(chain, lanes=lanes)
