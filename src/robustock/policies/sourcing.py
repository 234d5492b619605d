"""Sharing a node's order among its lanes."""

import numpy as np

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.policies.rule import Seen


def ranked_lanes(chain: Chain, node: int, period: int, *, by_speed: bool) -> list[int]:
    """Cheapest or fastest first. A lane that would deliver after the horizon comes last."""

    def rank(index: int) -> tuple[float, ...]:
        price, delay = (
            chain.lanes[index].order_cost[period],
            chain.arrival_delay(chain.lanes[index]),
        )
        return period + delay >= chain.horizon, *((delay, price) if by_speed else (price, delay))

    return sorted(chain.lanes_into(node), key=rank)


def fill_lanes(
    chain: Chain, lanes: list[int], period: int, need: Array, seen: Seen
) -> dict[int, Array]:
    """By lane: as much of the need as its limits allow, once the lanes before it are full."""
    shares = {}
    for index in lanes:
        lane = chain.lanes[index]
        room = np.minimum(
            lane.max_order[period], lane.max_total_order - seen.ordered[index, period]
        )
        shares[index] = np.minimum(need, room).clip(min=0)
        need = need - shares[index]
    return shares


def lead_times(chain: Chain, by_speed: bool) -> Array:
    """[u, v]: periods from an order of u until the goods can be at v, by the preferred lanes."""
    lead = np.full((len(chain.nodes),) * 2, np.inf)
    for node in range(len(chain.nodes)):
        for index in reversed(ranked_lanes(chain, node, 0, by_speed=by_speed)):
            lane = chain.lanes[index]
            lead[node, node] = chain.arrival_delay(lane)
            if lane.supplier is not None:
                upstream = np.isfinite(lead[:, lane.supplier])
                lead[upstream, node] = lead[upstream, lane.supplier] + chain.arrival_delay(lane)
    return lead


def time_to_customer(chain: Chain, by_speed: bool) -> Array:
    """By node: the least of its lead times to a node with demand, or infinity."""
    return lead_times(chain, by_speed)[:, list(chain.demands)].min(axis=1, initial=np.inf)
