"""This module cuts orders to what their suppliers have, and production to what its parts allow."""

from collections.abc import Mapping

import numpy as np

from robustock.arrays import Array
from robustock.engine.allocation import by_urgency
from robustock.engine.lots import Lots
from robustock.engine.step import State
from robustock.policies.projected.batch import Batch, Demand
from robustock.policies.projected.proposal import Proposal

# A short supplier serves all of its customers up to one of these shares of their critical ratio.
_URGENCIES = np.linspace(0, 1, 25)[:-1, None]


def within_supply(
    batch: Batch,
    state: State,
    demands: Mapping[int, Demand],
    wanted: Array,
    proposals: Mapping[int, Proposal] | None = None,
) -> Array:
    """Return orders by lane and member. Without `proposals`, the dearest shortage goes first."""
    chain, lots, orders = batch.shape.chain, batch.terms.lots, wanted.copy()
    # A product must not claim one part for more than its other parts allow.
    for node in chain.parts:
        free = _free_stock(batch, node, state, demands, orders)
        for lane, pieces in batch.shape.customers(node).items():
            orders[lane] = lots[lane].below(np.minimum(orders[lane], free / pieces))
    for node in chain.suppliers:
        free = _free_stock(batch, node, state, demands, orders)
        if (chain.taken(node, orders) > free).any():
            orders[chain.lanes_out_of(node)] = _allocated(batch, node, orders, free, proposals)
    if chain.parts and (orders < wanted).any():
        # What one product could not use for lack of another part goes to the others.
        left = _left(batch, state, demands, orders)
        for lane in chain.inner_lanes:
            takes = chain.lanes[lane].takes
            room = np.min([left[node] / pieces for node, pieces in takes], axis=0).clip(min=0)
            more = lots[lane].below(np.minimum(wanted[lane], orders[lane] + room)) - orders[lane]
            orders[lane] += more
            left[lane] += more * (chain.lanes[lane].lead_time == 0)
            for node, pieces in takes:
                left[node] -= pieces * more
    return orders


def scarce_parts(
    batch: Batch, state: State, demands: Mapping[int, Demand], orders: Array
) -> dict[int, int]:
    """Return, by assembly of the first member, the part of which the least is left for it."""
    chain, left = batch.shape.chain, _left(batch, state, demands, orders)[:, 0]
    return {
        lane.node: min(lane.components, key=lambda part: left[part[0]] / part[1])[0]
        for lane in chain.lanes
        if lane.components
    }


def _left(batch: Batch, state: State, demands: Mapping[int, Demand], orders: Array) -> Array:
    """Return, by node and member, the free stock that these orders do not take."""
    chain, left = batch.shape.chain, np.zeros_like(orders)
    for node in chain.suppliers:
        left[node] = _free_stock(batch, node, state, demands, orders) - chain.taken(node, orders)
    return left


def _free_stock(
    batch: Batch, node: int, state: State, demands: Mapping[int, Demand], orders: Array
) -> Array:
    """Return what a supplier can ship now. It keeps back what it expects to sell itself."""
    at_once = batch.shape.chain.lanes[node].lead_time == 0
    free = state.stock[node] + batch.arriving(state, node)[0] + at_once * orders[node]
    return (free - (demands[node].outflow.mean[0] if node in demands else 0)).clip(min=0)


def _allocated(
    batch: Batch, node: int, orders: Array, free: Array, proposals: Mapping[int, Proposal] | None
) -> Array:
    """The pieces that are most likely to sell go first, and so do those whose lack costs more."""
    lanes = batch.shape.chain.lanes_out_of(node)
    pieces = np.array([*batch.shape.customers(node).values()], float)[:, None]
    worth, lots, levels = _worth(batch, node) / pieces, batch.terms.lots[lanes], []
    for lane, weight in zip(lanes, worth.max(axis=0) / worth, strict=True):
        needed = np.zeros((1, len(batch)))
        if proposals:
            urgency = 1 - (1 - _URGENCIES) * weight
            best = proposals[lane].newsvendor.best(urgency)
            needed = np.minimum(best, orders[lane]) * (urgency > 0)
        levels.append([*needed, orders[lane]])
    taken = lots.below(np.swapaxes(levels, 0, 1)) * pieces
    given = by_urgency(taken, worth, free, Lots(lots.multiple * pieces, lots.least * pieces))
    return lots.below(given / pieces)


def _worth(batch: Batch, node: int) -> Array:
    """Return what the lack of a piece costs at each customer. Under a target it counts as 1."""
    chain, costs = batch.shape.chain, batch.terms.node_values("backlog_cost")[:, 0]
    worth, lanes = np.where(costs > 0, costs, 1), chain.lanes_out_of(node)
    if node not in chain.parts:
        return worth[lanes]
    # A subassembly is missed as much as the dearest product that it goes into.
    selling = np.array([*batch.shape.selling])
    ends = (selling[chain.serves[lane, selling]] for lane in lanes)
    each = zip(lanes, ends, strict=True)
    return np.array([(worth[own] / chain.usage[k, own, None]).max(axis=0) for k, own in each])
