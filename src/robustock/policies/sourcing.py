"""Sharing a node's order among its lanes."""

import numpy as np

from robustock.chain.network import Chain
from robustock.files.schema import Array
from robustock.policies.rule import Seen


def cheapest_first(
    chain: Chain, node: int, period: int, need: Array, seen: Seen
) -> dict[int, Array]:
    """By lane: as much of the need as its limits allow, once the cheaper lanes are full."""

    def price(index: int) -> tuple[float, int]:
        lane = chain.lanes[index]
        return lane.order_cost[period], chain.arrival_delay(lane)

    shares = {}
    for index in sorted(chain.lanes_into(node), key=price):
        lane = chain.lanes[index]
        room = np.minimum(
            lane.max_order[period], lane.max_total_order - seen.ordered[index, period]
        )
        shares[index] = np.minimum(need, room).clip(min=0)
        need = need - shares[index]
    return shares
