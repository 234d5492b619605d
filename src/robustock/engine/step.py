"""This module plays one period of a network (eq. 1 and 27 of the paper, and the other shortage
modes).

Orders are placed, and fall due at their supplier after its delays. Then each node, from the top
down, receives its goods, ships to its customers and sells. Last, what has expired is thrown away.
`costs.py` prices the result.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.engine.allocation import in_proportion
from robustock.engine.terms import Terms, grouped

# The amounts that are due so many periods from now. 0 is the coming period.
Pipeline = dict[int, Array]
FOREVER = 10**9  # periods, for goods that do not expire


@dataclass(frozen=True)
class State:
    """This says where the goods are at the start of a period."""

    stock: Array  # by node: on hand, less all that it owes
    on_hand: Array  # by node; negative if it has borrowed, or has started with a backlog
    backlog: Array  # by node: what outside customers wait for
    owed: Array  # by lane: what was due to leave, and was rationed
    leaving: list[Pipeline]  # by lane: the orders that are not yet due at the supplier
    arriving: list[Pipeline]  # by node: the goods on their way
    # By node with a shelf life: its deliveries, each under the last period in which it can be sold.
    # The oldest is sold first, so what is on hand is the end of these. A node without a shelf life
    # may be here too, if it starts with dated goods.
    expiring: dict[int, Pipeline] = field(default_factory=dict)

    @classmethod
    def start(cls, terms: Terms, stock: Array, in_transit: Array | None = None) -> Self:
        """`stock` is by node and batch, and `in_transit` by node, period of arrival and batch.

        The stock is as fresh as a delivery of the first period.
        """
        lanes, stock = terms.network.lanes, stock.astype(float)
        arriving: list[Pipeline] = [{} for _ in stock]
        if in_transit is not None:
            for node, period in np.argwhere(in_transit.any(axis=-1)).tolist():
                arriving[node][period] = in_transit[node, period]
        expiring: dict[int, Pipeline] = {node: {} for node in terms.last_sales}
        for node, own in expiring.items():
            _schedule(own, terms.last_sales[node], stock[node].clip(min=0))
        owed, leaving = np.zeros((len(lanes), stock.shape[1])), [Pipeline() for _ in lanes]
        return cls(stock, stock, np.zeros_like(stock), owed, leaving, arriving, expiring)

    def corrected(self, change: Array) -> Self:
        """Return the state after a count has found so much more at each node."""
        return replace(self, stock=self.stock + change, on_hand=self.on_hand + change)

    def lasting(self, node: int, periods: int) -> Array:
        """Return how much of a node's stock can still be sold in each of so many coming periods."""
        lasts = np.zeros((periods, self.stock.shape[1]))
        for last, amount in self.expiring[node].items():
            lasts[: last + 1] += amount
        lasts[:1] = np.inf  # also what a count has found
        return np.minimum(lasts, self.on_hand[node].clip(min=0))


@dataclass(frozen=True)
class Flows:
    """These amounts moved in a period."""

    asked: Array  # by node: what its customers' orders that fell due take
    shipped: Array  # by lane
    lost: Array  # by node: the sales that it lost
    wasted: Array  # by node: what expired


def step(
    terms: Terms, state: State, orders: Array, demand: Array, lead_times: Indices | None = None
) -> tuple[State, Flows]:
    """Play one period. `orders` is by lane, and `demand` is what falls due at each node.

    `lead_times` are those that were drawn for today's shipments, by random lane and batch. Without
    them, each takes its usual time. The state that is given stays as it is.
    """
    network, orders = terms.network, orders.copy()  # the pipelines keep them
    leaving, arriving = list(map(dict, state.leaving)), list(map(dict, state.arriving))
    expiring = {node: dict(own) for node, own in state.expiring.items()}
    stock, on_hand, backlog, asked, lost, wasted = np.zeros((6, *state.stock.shape))
    shipped, owed = np.zeros_like(state.owed), state.owed.copy()
    times = dict(enumerate(terms.lead_times))
    if lead_times is not None:
        times |= zip(network.random_lanes, grouped(lead_times), strict=True)

    # Order. An outside supplier ships all that falls due.
    for index, lane in enumerate(network.lanes):
        _schedule(leaving[index], terms.departure_delays[index], orders[index])
        shipped[index] = leaving[index].pop(0, 0)
        for source, pieces in lane.takes:
            asked[source] += shipped[index] if pieces == 1 else pieces * shipped[index]
    may_borrow, inner = terms.shortage == "borrow", network.inner_lanes
    if inner and not may_borrow:
        owed[inner] += shipped[inner]
        shipped[inner] = owed[inner]
    reserved, served = {}, np.ones_like(owed)

    # Suppliers come first, so that a lead time of 0 delivers within the period.
    for node in range(len(network.nodes)):
        # Arrive.
        for index in network.lanes_into(node):
            _schedule(arriving[node], times[index], shipped[index])
        arrived = arriving[node].pop(0, 0)
        if node in expiring:
            lasts = terms.last_sales.get(node) or [(FOREVER, np.ones(1, bool))]
            _schedule(expiring[node], lasts, arrived + np.zeros_like(stock[node]))

        # Ship and sell. A node that may borrow serves everybody on time.
        if may_borrow:
            stock[node] = on_hand[node] = state.stock[node] + (arrived - demand[node] - asked[node])
            continue
        lanes = network.lanes_out_of(node)
        there, backlog[node] = state.on_hand[node] + arrived, state.backlog[node] + demand[node]
        given, share = in_proportion(backlog[node] + network.taken(node, shipped), there)
        on_hand[node] = there - given
        shipped[lanes] *= share
        served[lanes] *= share
        backlog[node] *= 1 - share
        if terms.shortage == "lost_sales":
            lost[node], backlog[node] = backlog[node], 0
        if node in network.parts:
            reserved[node] = network.taken(node, shipped)

    if not may_borrow:
        # An assembly gets as far as its scarcest part allows, and leaves the rest of the others.
        for node, amount in reserved.items():
            on_hand[node] += amount - network.taken(node, shipped)
        owed[inner] *= 1 - served[inner]
        stock = on_hand - backlog
        for node in network.suppliers:
            stock[node] -= network.taken(node, owed)

    # Expire.
    for node, own in expiring.items():
        own.pop(0, None)
        wasted[node] = (on_hand[node] - sum(own.values())).clip(min=0)
        on_hand[node] -= wasted[node]
        stock[node] -= wasted[node]

    pipelines = list(map(_advanced, leaving)), list(map(_advanced, arriving))
    expiring = {node: _advanced(own) for node, own in expiring.items()}
    after = State(stock, on_hand, backlog, owed, *pipelines, expiring)
    return after, Flows(asked, shipped, lost, wasted)


def _schedule(pipeline: Pipeline, delays: list[tuple[int, Mask]], amount: Array) -> None:
    for delay, has_it in delays:
        own = amount if len(delays) == 1 else amount * has_it
        pipeline[delay] = pipeline[delay] + own if delay in pipeline else own


def _advanced(pipeline: Pipeline) -> Pipeline:
    return {delay - 1: amount for delay, amount in pipeline.items()}
