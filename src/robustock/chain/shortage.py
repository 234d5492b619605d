"""What a short node does, and how a plan that assumes borrowing can cover the other modes."""

from dataclasses import replace
from typing import Literal

import numpy as np

from robustock.arrays import Array
from robustock.chain.network import Chain, Lane
from robustock.errors import Invalid

Shortage = Literal["borrow", "ration", "lost_sales"]


def losing_nodes(chain: Chain) -> list[int]:
    """Where a plan may count on lost sales. A supplier, or a node that must keep stock, may not."""
    return [
        node
        for node in chain.demands
        if not chain.lanes_out_of(node) and chain.nodes[node].min_stock.max() <= 0
    ]


def check_plannable(chain: Chain, shortage: Shortage) -> None:
    if shortage != "lost_sales":
        return
    if not chain.has_exact_records:
        raise Invalid("a guarantee under lost sales needs exact stock records", "shortage")
    for node in chain.nodes:
        if node.demand and node.stock_low < 0:
            raise Invalid(f"with lost sales, {node.name} cannot start with a backlog", "shortage")


def planned_chain(chain: Chain, shortage: Shortage) -> Chain:
    """A chain that may borrow, on which any robust plan costs at least what it does in this mode.

    A supplier that never runs short never rations. Lost sales become a further lane, at the
    backlog cost, that keeps the stock at 0 or more. A shop that sells all it has loses no more, and
    holds no more, than that lane plans for. But it may lose later, so each period's price is the
    highest backlog cost from then on.
    """
    if shortage == "borrow":
        return chain
    check_plannable(chain, shortage)
    nodes, lanes = list(chain.nodes), list(chain.lanes)
    for index, node in enumerate(chain.nodes):
        if chain.lanes_out_of(index) or (shortage == "lost_sales" and node.demand):
            nodes[index] = replace(node, min_stock=node.min_stock.clip(min=0))
    for index in losing_nodes(chain) if shortage == "lost_sales" else []:
        price = np.maximum.accumulate(nodes[index].backlog_cost[::-1])[::-1]
        nodes[index] = replace(nodes[index], backlog_cost=0 * price)
        unlimited = np.full(chain.horizon, np.inf)
        lanes.append(Lane("lost sales", index, None, 0, 0, price, unlimited, np.inf, (), True))
    return replace(chain, nodes=tuple(nodes), lanes=tuple(lanes))


def landed_costs(chain: Chain) -> Array:
    """By node: the least that it costs to bring a piece there."""
    landed = np.full(len(chain.nodes), np.inf)
    for lane in chain.lanes:
        before = 0 if lane.supplier is None else landed[lane.supplier]
        landed[lane.node] = min(landed[lane.node], before + lane.order_cost.min())
    return landed


def doubt_lost_sales(chain: Chain) -> str | None:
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
