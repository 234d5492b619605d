"""This module says what a short node does, and how a plan that borrows covers the other modes."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from robustock.arrays import Array
from robustock.chain.linear import convex, least_cost, linear_chain
from robustock.chain.network import Chain, Lane
from robustock.errors import Invalid

Shortage = Literal["borrow", "ration", "lost_sales"]


def holds_in(planned: Shortage, played: Shortage) -> bool:
    """Say whether a proof for one mode covers another. A plan for rationing never borrows."""
    return planned == played or (planned, played) == ("ration", "borrow")


def shops(chain: Chain) -> list[int]:
    """Return the nodes that sell to outside customers only."""
    return [node for node in chain.demands if not chain.lanes_out_of(node)]


def losing_nodes(chain: Chain) -> list[int]:
    """Return the nodes whose plan may count on lost sales.

    A supplier's may not, nor that of a node which must keep stock.
    """
    return [node for node in shops(chain) if chain.nodes[node].min_stock.max() <= 0]


def never_short(chain: Chain, shortage: Shortage) -> list[int]:
    """Return the nodes whose stock a proof for this mode needs to stay at 0 or more."""
    if shortage == "borrow":
        return []
    return sorted({*chain.suppliers, *(chain.demands if shortage == "lost_sales" else ())})


def check_plannable(chain: Chain, shortage: Shortage) -> None:
    if shortage != "lost_sales":
        return
    if not chain.has_exact_records:
        raise Invalid("a guarantee under lost sales needs exact stock records", "shortage")
    for node in chain.nodes:
        if node.demand and node.stock_low < 0:
            raise Invalid(f"with lost sales, {node.name} cannot start with a backlog", "shortage")


def planned_chain(chain: Chain, shortage: Shortage) -> Chain:
    """Return a chain that may borrow, on which any robust plan costs at least what it does in this
    mode.

    A supplier that never runs short never rations. Lost sales become a further lane, at the
    backlog cost, that keeps the stock at 0 or more. A shop that sells all it has loses no more, and
    holds no more, than that lane plans for. But it may lose later, so each period's price is the
    highest backlog cost from then on. The terms of supply are those of `linear_chain`.
    """
    if least_cost(chain := linear_chain(chain)):
        chain = replace(chain, nodes=tuple(map(convex, chain.nodes)))
    if shortage == "borrow":
        return chain
    check_plannable(chain, shortage)
    nodes = list(chain.nodes)
    for index in never_short(chain, shortage):
        nodes[index] = replace(nodes[index], min_stock=nodes[index].min_stock.clip(min=0))
    losing = losing_nodes(chain) if shortage == "lost_sales" else []
    return _with_lost_sales(replace(chain, nodes=tuple(nodes)), losing, np.inf)


def guarded_chain(chain: Chain, shortage: Shortage) -> Chain:
    """Return the planned chain, with lost sales at every shop where the mode has them.

    A shop that must keep stock loses nothing in the normal range, so its lane has a total of 0.
    The guard raises that by what the responses to excess lose.
    """
    others = set(shops(chain)) - set(losing_nodes(chain)) if shortage == "lost_sales" else set()
    return _with_lost_sales(planned_chain(chain, shortage), sorted(others), 0.0)


def _with_lost_sales(chain: Chain, losing: list[int], most_in_all: float) -> Chain:
    nodes, lanes, unlimited = list(chain.nodes), list(chain.lanes), np.full(chain.horizon, np.inf)
    for index in losing:
        price = np.maximum.accumulate(nodes[index].backlog_cost[::-1])[::-1]
        nodes[index] = convex(replace(nodes[index], backlog_cost=0 * price))
        terms = price, unlimited, most_in_all, (), True
        free: dict[str, Any] = {"fixed_cost": 0 * price, "transit_holding_cost": 0 * price}
        lanes.append(Lane("lost sales", index, None, 0, 0, *terms, **free))
    return replace(chain, nodes=tuple(nodes), lanes=tuple(lanes))


def landed_costs(chain: Chain) -> Array:
    """Return for each node the least that it costs to bring a piece there."""
    landed = np.full(len(chain.nodes), np.inf)
    for lane in chain.lanes:
        before = sum(pieces * landed[source] for source, pieces in lane.takes)
        landed[lane.node] = min(landed[lane.node], before + lane.order_cost.min())
    return landed


def lost_sales_warning(chain: Chain) -> str | None:
    """A backlog cost is often meant for a delay, and then far too low for a sale that is gone."""
    landed = landed_costs(chain)
    for index in chain.demands:
        node = chain.nodes[index]
        if not node.fill_rate and node.backlog_cost.max() <= landed[index] < np.inf:
            return (
                f"a lost sale at {node.name} costs {node.backlog_cost.max():g}, and buying the "
                f"piece {landed[index]:g}, so buying never pays; with lost sales, backlog_cost "
                "must include the lost revenue"
            )
    return None
