"""One period of a network (eq. 1 and 27 of the paper, and the other shortage modes).

Orders are placed, and fall due at their supplier after its delays. Then each node, from the top
down, receives its goods, ships to its customers and sells. `costs.py` prices the result.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robustock.arrays import Array, Mask
from robustock.engine.allocation import in_proportion
from robustock.engine.terms import Terms

# For each node or lane: the amounts that are due so many periods from now. 0 is the coming period.
Pipelines = list[dict[int, Array]]


@dataclass(frozen=True)
class State:
    """Where the goods are at the start of a period."""

    stock: Array  # by node: on hand, less all that it owes
    on_hand: Array  # by node; negative if it has borrowed, or has started with a backlog
    backlog: Array  # by node: what outside customers wait for
    owed: Array  # by lane: what was due to leave, and was rationed
    leaving: Pipelines  # by lane: the orders that are not yet due at the supplier
    arriving: Pipelines  # by node: the goods on their way

    @classmethod
    def start(cls, terms: Terms, stock: Array, in_transit: Array | None = None) -> Self:
        """`stock` is by node and batch, and `in_transit` by node, period of arrival and batch."""
        lanes, stock = terms.network.lanes, stock.astype(float)
        arriving: Pipelines = [{} for _ in stock]
        if in_transit is not None:
            for node, period in np.argwhere(in_transit.any(axis=-1)).tolist():
                arriving[node][period] = in_transit[node, period]
        owed = np.zeros((len(lanes), stock.shape[1]))
        return cls(stock, stock, np.zeros_like(stock), owed, [{} for _ in lanes], arriving)

    def corrected(self, change: Array) -> Self:
        """Return the state after a count has found so much more at each node."""
        return replace(self, stock=self.stock + change, on_hand=self.on_hand + change)


@dataclass(frozen=True)
class Flows:
    """These amounts moved in a period."""

    asked: Array  # by node: its customers' orders that fell due
    shipped: Array  # by lane
    lost: Array  # by node: the sales that it lost


def step(terms: Terms, state: State, orders: Array, demand: Array) -> tuple[State, Flows]:
    """Play one period. `orders` is by lane, and `demand` is what falls due at each node.

    The state that is given stays as it is.
    """
    network, orders = terms.network, orders.copy()  # the pipelines keep them
    leaving, arriving = list(map(dict, state.leaving)), list(map(dict, state.arriving))
    stock, on_hand, backlog, asked, lost = np.zeros((5, *state.stock.shape))
    shipped, owed = np.zeros_like(state.owed), state.owed.copy()

    # Order. An outside supplier ships all that falls due.
    for index, lane in enumerate(network.lanes):
        _schedule(leaving[index], terms.departure_delays[index], orders[index])
        shipped[index] = leaving[index].pop(0, 0)
        if lane.supplier is not None:
            asked[lane.supplier] += shipped[index]

    # Suppliers come first, so that a lead time of 0 delivers within the period.
    for node in range(len(network.nodes)):
        # Arrive.
        for index in network.lanes_into(node):
            _schedule(arriving[node], terms.lead_times[index], shipped[index])
        arrived = arriving[node].pop(0, 0)

        # Ship and sell. A node that may borrow serves everybody on time.
        if terms.shortage == "borrow":
            stock[node] = on_hand[node] = state.stock[node] + (arrived - demand[node] - asked[node])
            continue
        lanes = network.lanes_out_of(node)
        there, backlog[node] = state.on_hand[node] + arrived, state.backlog[node] + demand[node]
        owed[lanes] += shipped[lanes]
        given, share = in_proportion(backlog[node] + owed[lanes].sum(axis=0), there)
        on_hand[node], shipped[lanes] = there - given, share * owed[lanes]
        owed[lanes] *= 1 - share
        backlog[node] *= 1 - share
        if terms.shortage == "lost_sales":
            lost[node], backlog[node] = backlog[node], 0
        stock[node] = on_hand[node] - backlog[node] - owed[lanes].sum(axis=0)

    after = State(stock, on_hand, backlog, owed, _advanced(leaving), _advanced(arriving))
    return after, Flows(asked, shipped, lost)


def _schedule(pipeline: dict[int, Array], delays: list[tuple[int, Mask]], amount: Array) -> None:
    for delay, has_it in delays:
        own = amount if len(delays) == 1 else amount * has_it
        pipeline[delay] = pipeline[delay] + own if delay in pipeline else own


def _advanced(pipelines: Pipelines) -> Pipelines:
    return [{delay - 1: amount for delay, amount in each.items()} for each in pipelines]
