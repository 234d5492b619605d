"""This module restates the terms of supply for a linear program.

Holding in transit is a part of the order's price, and salvage is a holding cost below zero in the
last period. A random lead time and a shelf life have no such form, so they void a guarantee.
"""

from dataclasses import replace

import numpy as np

from robustock.arrays import Array
from robustock.chain.dynamics import still_in_transit
from robustock.chain.network import Chain, Lane, Node
from robustock.chain.supply import Term, terms_of, transit_costs
from robustock.errors import InputError, Invalid

LINEAR_TERMS: tuple[Term, ...] = ("components", "transit_holding_cost", "salvage_value")
VOIDING_TERMS: tuple[Term, ...] = ("a random lead_time", "shelf_life")


def voiding_terms(chain: Chain) -> str:
    """Name this chain's terms under which no cost is proven. The text is empty without any."""
    return " or ".join(term for term in terms_of(chain) if term in VOIDING_TERMS)


def check_provable(chain: Chain, what: str) -> None:
    if terms := voiding_terms(chain):
        raise InputError(f"{what} needs a guarantee, and none is proven for a chain with {terms}")


def linear_chain(chain: Chain) -> Chain:
    """Return a chain without these four terms. Lead times take their mean, and nothing expires.

    Transit and salvage cost the same in it, as long as every order leaves on time.
    """
    if not {*terms_of(chain)} - {"fixed_cost", "components"}:
        return chain
    is_last = np.arange(chain.horizon) == chain.horizon - 1
    nodes = tuple(
        replace(
            node,
            holding_cost=node.holding_cost - node.salvage_value * is_last,
            salvage_value=0.0,
            shelf_life=None,
        )
        for node in chain.nodes
    )
    lanes = tuple(
        replace(
            lane,
            order_cost=lane.order_cost + transit_costs(chain, lane),
            transit_holding_cost=np.zeros(chain.horizon),
            lead_time_weights=(),
        )
        for lane in chain.lanes
    )
    under_way = float((chain.lane_values("transit_holding_cost") * still_in_transit(chain)).sum())
    return replace(chain, nodes=nodes, lanes=lanes, sunk_cost=chain.sunk_cost + under_way)


def convex(node: Node) -> Node:
    """Charge a last shortage at least what a piece that is left earns, as an LP needs.

    The node is one of a `linear_chain`. Its cost can only rise, so a guarantee still holds.
    """
    return replace(node, backlog_cost=np.maximum(node.backlog_cost, -node.holding_cost))


def concave_nodes(chain: Chain) -> list[int]:
    """Return the nodes that may end short, and whose last shortage `convex` overcharges."""
    return [
        index
        for index, node in enumerate(linear_chain(chain).nodes)
        if node.holding_cost[-1] + node.backlog_cost[-1] < 0 and node.min_stock[-1] < 0
    ]


def least_cost(chain: Chain) -> float:
    """Return a bound on every cost of this chain. Only salvage can make one negative."""
    return -np.inf if linear_chain(chain).node_values("holding_cost").min() < 0 else 0.0


def check_salvage(chain: Chain, *, may_borrow: bool) -> None:
    if (node := endless_salvage(chain, may_borrow=may_borrow)) is None:
        return
    cause = "is so high that it would pay to order any amount of goods just to salvage them"
    if endless_salvage(chain, may_borrow=False) is None:
        cause += (
            ", since a short supplier may borrow them; raise that supplier's backlog_cost, or set "
            "shortage to ration"
        )
    raise Invalid(cause, "nodes", chain.names[node], "salvage_value")


def endless_salvage(chain: Chain, *, may_borrow: bool) -> int | None:
    """Return a node at which each further piece earns more than its cheapest way there costs."""
    if not least_cost(chain):
        return None
    chain, n = linear_chain(chain), chain.horizon
    # By node and period: the least that it costs to give a piece away then.
    spare = np.zeros((len(chain.nodes), n + 1))
    for index, node in enumerate(chain.nodes):
        there = np.full(n + 1, np.inf)
        for lane in chain.lanes_into(index):
            there[:n] = np.minimum(there[:n], _offers(chain, chain.lanes[lane], spare))
        for period in np.flatnonzero(np.isinf(node.max_stock)).tolist():
            there[period + 1] = min(there[period + 1], there[period] + node.holding_cost[period])
        if there[n] < -1e-9 * chain.cost_unit:
            return index
        borrowing = np.where(may_borrow & np.isinf(node.min_stock), node.backlog_cost, np.inf)
        for period in reversed(range(n)):
            spare[index, period] = min(there[period], borrowing[period] + spare[index, period + 1])
    return None


def _offers(chain: Chain, lane: Lane, spare: Array) -> Array:
    """Return, by period of arrival, what each piece costs if the lane can bring any amount."""
    offers = np.full(chain.horizon, np.inf)
    arriving = offers[chain.arrival_delay(lane) :]
    is_open = np.isinf(lane.max_order) & np.isinf(lane.max_total_order)
    arriving[:] = np.where(is_open, lane.order_cost, np.inf)[: arriving.size]
    for source, pieces in lane.takes:
        arriving += pieces * spare[source, chain.departure_delay(lane) :][: arriving.size]
    return offers
