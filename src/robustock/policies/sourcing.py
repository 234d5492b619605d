"""This module works out the order, the room and the lead times of the lanes that supply a node."""

import numpy as np

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.policies.rule import Seen


def ranked_lanes(chain: Chain, node: int, period: int, *, by_speed: bool) -> list[int]:
    """Sort the lanes, the cheapest or the fastest first.

    One that would deliver after the horizon comes last.
    """

    def rank(index: int) -> tuple[float, ...]:
        lane = chain.lanes[index]
        price, delay = lane.order_cost[period], chain.arrival_delay(lane)
        return period + delay >= chain.horizon, *((delay, price) if by_speed else (price, delay))

    return sorted(chain.lanes_into(node), key=rank)


def lane_room(chain: Chain, period: int, seen: Seen) -> Array:
    """Return the most that can be ordered today, by lane, and by run if that matters."""
    most_today, most_in_all = chain.order_limits
    if min(most_in_all) == np.inf:
        return most_today[:, period, None]
    return np.minimum(most_today[:, period, None], most_in_all[:, None] - seen.ordered[:, period])


def free_stock(
    chain: Chain, arrived: Array, node: int, period: int, seen: Seen, today: Array
) -> Array:
    """Return what a supplier will have, unpromised, when an order of this period is due to leave.

    `arrived` adds up what was in transit at the start, and `today` has this period's orders.
    """
    outgoing = chain.lanes_out_of(node)
    leaves = period + min(chain.departure_delay(chain.lanes[lane]) for lane in outgoing)
    free = seen.purified[node, period] + arrived[node, min(leaves, chain.horizon - 1)]
    for lane in chain.lanes_into(node):
        last = leaves - chain.arrival_delay(chain.lanes[lane])
        free = free + seen.ordered[lane, min(max(last + 1, 0), period)]
        if last >= period:
            free = free + today[lane]
    return free - chain.taken(node, seen.ordered[:, period])


def held_up(chain: Chain, arrived: Array, node: int, period: int, seen: Seen) -> Array:
    """Return what should have reached a node by now, but was rationed."""
    due = seen.purified[node, period] + (arrived[node, period - 1] if period else 0)
    for lane in chain.lanes_into(node):
        due = due + seen.ordered[lane, max(period - chain.arrival_delay(chain.lanes[lane]), 0)]
    for lane in chain.lanes_out_of(node):
        left = seen.ordered[lane, max(period - chain.departure_delay(chain.lanes[lane]), 0)]
        due = due - dict(chain.lanes[lane].takes)[node] * left
    return (due - seen.stock[node, period]).clip(min=0)


def review_waits(chain: Chain) -> Array:
    """Entry [lane, v, t] says how long review periods hold up goods for v that are wanted after t.

    An order in t must cover that much more than its lead time.
    """
    n, shape = chain.horizon, (len(chain.lanes), len(chain.nodes))
    if not chain.longest_wait:
        return np.broadcast_to(0.0, (*shape, n))
    # By lane, node and the period from which goods are wanted. The last stands for all later ones.
    from_period, periods = np.zeros((*shape, n + 1), dtype=int), np.arange(n + 1)
    for index, lane in reversed(list(enumerate(chain.lanes))):
        opens = np.flatnonzero(np.append((lane.max_order > 0) | (lane.review_period == 1), True))
        placed = opens[np.searchsorted(opens, periods)]
        there = np.minimum(placed + chain.arrival_delay(lane), n)
        for onward in chain.lanes_out_of(lane.node):
            served = chain.serves[chain.lanes[onward].node]
            from_period[index, served] = from_period[onward][served][:, there]
        from_period[index] += placed - periods
    return from_period[:, :, 1:] * 1.0


def lead_times(chain: Chain, by_speed: bool) -> Array:
    """Entry [u, v] counts the periods from an order of u until goods can be at v, by the preferred
    lanes.
    """
    lead = np.full((len(chain.nodes),) * 2, np.inf)
    for node in range(len(chain.nodes)):
        for index in reversed(ranked_lanes(chain, node, 0, by_speed=by_speed)):
            lane = chain.lanes[index]
            lead[node, node] = chain.arrival_delay(lane)
            # What goes into several parts of an assembly must wait for the slowest.
            before = lead[:, [source for source, _ in lane.takes]]
            before = before.max(axis=1, where=np.isfinite(before), initial=-1)
            lead[before >= 0, node] = before[before >= 0] + chain.arrival_delay(lane)
    return lead


def lane_lead_times(chain: Chain) -> Array:
    """Entry [lane, v] is that lead time for an order on this lane, which goes on by the cheapest
    lanes.
    """
    lead = lead_times(chain, by_speed=False)
    own = [chain.arrival_delay(lane) - lead[lane.node, lane.node] for lane in chain.lanes]
    return lead[[lane.node for lane in chain.lanes]] + np.array(own)[:, None]


def time_to_customer(chain: Chain, lead: Array) -> Array:
    """Return for each row of lead times the least to a node with demand, or infinity."""
    return lead[:, list(chain.demands)].min(axis=1, initial=np.inf)
