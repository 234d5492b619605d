"""In each period, each node proposes an order, from the shops up, and each supplier allocates."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from robustock.arrays import Array
from robustock.engine.step import State
from robustock.policies.projected.allocation import within_supply
from robustock.policies.projected.batch import Batch, Demand
from robustock.policies.projected.parts import usable_order
from robustock.policies.projected.proposal import Proposal
from robustock.policies.projected.shop import for_sales
from robustock.policies.projected.supplier import for_customers


def decide(
    batch: Batch,
    state: State,
    demands: Mapping[int, Demand],
    period: int,
    held: Collection[int] = (),
    most: Mapping[int, float] | None = None,
) -> tuple[Array, dict[int, Proposal]]:
    """Return the orders by lane and member, and each node's proposal.

    `period` counts from one in which every node has its review. The nodes in `held` order nothing,
    and their supplier provides only for its other customers, if it has any. `most` limits some
    nodes' orders in this period alone.
    """
    chain, proposals = batch.shape.chain, dict[int, Proposal]()
    for node in reversed(range(len(chain.nodes))):
        if node in demands:
            proposals[node] = for_sales(batch, node, state, demands[node])
        if customers := chain.lanes_out_of(node):
            customers = [each for each in customers if each not in held] or customers
            proposals[node] = for_customers(batch, node, customers, state, period, proposals)
        lots, room = batch.terms.lots[node], _room(batch, node, state, proposals[node])
        allowed = lots.below(np.minimum(proposals[node].rounded, room))
        if node in chain.parts:
            usable = usable_order(batch, node, state, proposals[node].expiring)
            proposals[node] = replace(proposals[node], waits_for_parts=usable < allowed)
            allowed = np.minimum(allowed, usable)
        if most and node in most:
            allowed, room = lots.below(np.minimum(allowed, most[node])), room.clip(max=most[node])
        if batch.shape.reviews(node, period)[0] or node in held:
            allowed = room = np.zeros(len(batch))
        proposals[node] = replace(proposals[node], allowed=allowed, most=room)
    return with_purchases(batch, state, demands, proposals, {}), proposals


def with_purchases(
    batch: Batch,
    state: State,
    demands: Mapping[int, Demand],
    proposals: Mapping[int, Proposal],
    bought: Mapping[int, Array],
) -> Array:
    """Return the orders if these nodes buy so much. What arrives at once may be shipped on."""
    orders = np.array([bought.get(n, proposals[n].allowed) for n in range(len(proposals))])
    return within_supply(batch, state, demands, orders, proposals)


def _room(batch: Batch, node: int, state: State, proposal: Proposal) -> Array:
    """Return the largest order that `max_order` and `max_stock` allow.

    `max_stock` bounds the stock that is expected at the end of the period of arrival. What goes
    straight to customers who are waiting by then takes no room.
    """
    terms, until = batch.terms, batch.shape.chain.lanes[node].lead_time + 1
    outflow = proposal.outflow.mean[:until]
    left = state.stock[node] + (batch.arriving(state, node)[:until] - outflow).sum(axis=0)
    left -= proposal.expiring
    room = terms.node_values("max_stock")[node, 0] - left.clip(min=0)
    if node in batch.shape.selling and not batch.shape.loses_sales:
        room -= (left + outflow[-1]).clip(max=0)
    return np.minimum(terms.lane_values("max_order")[node, 0], room)
