"""The lanes that supply a node: their order, their room and their lead times."""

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


def lane_room(chain: Chain, period: int, seen: Seen) -> Array:
    """By lane and run: the most that can be ordered today."""
    most_today, most_in_all = chain.order_limits
    return np.minimum(most_today[:, period, None], most_in_all[:, None] - seen.ordered[:, period])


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


def lane_lead_times(chain: Chain) -> Array:
    """[lane, v]: the same for an order on this lane, which goes on by the cheapest lanes."""
    lead = lead_times(chain, by_speed=False)
    own = [chain.arrival_delay(lane) - lead[lane.node, lane.node] for lane in chain.lanes]
    return lead[[lane.node for lane in chain.lanes]] + np.array(own)[:, None]


def time_to_customer(chain: Chain, lead: Array) -> Array:
    """For each row of lead times: the least to a node with demand, or infinity."""
    return lead[:, list(chain.demands)].min(axis=1, initial=np.inf)
