"""This module states a line's rule as a reorder point and an order-up-to level, which an ERP takes
as min and max.
"""

from typing import NamedTuple

import numpy as np

from robustock.catalogue.line import Line
from robustock.draws import evenly_spread
from robustock.engine.step import State
from robustock.policies.projected.batch import Batch, Demand
from robustock.policies.projected.newsvendor import Newsvendor
from robustock.policies.projected.proposal import Proposal
from robustock.policies.projected.shop import for_sales


class Levels(NamedTuple):
    """Both count the stock and all open orders."""

    reorder_point: float  # an order is due at or below it
    order_up_to: float
    safety_stock: float


def levels(
    batch: Batch, node: int, line: Line, proposal: Proposal, demand: Demand | None
) -> Levels:
    """The level is the demand until the next order can arrive, and the safety stock.

    A fixed cost or a supplier's minimum adds the demand until the order after it.
    """
    item, safety_stock = batch.shape, line["safety_stock"]
    lane, own, is_shop = item.chain.lanes[node], item.chain.nodes[node], not item.customers(node)
    if not lane.max_order[0]:
        return Levels(0, 0, 0)
    outflow = proposal.outflow.mean[: item.covers[node], 0]
    level = outflow.sum() + safety_stock
    if (
        is_shop
        and demand
        and (own.shelf_life or line["expiring"] or (item.loses_sales and lane.lead_time))
    ):
        # What is lost or expires depends on today's stock, and the levels are to outlast that.
        stock = np.full((len(item.nodes), 1), demand.moments.spread(item.covers[node]))
        coming = np.zeros((len(stock), lane.lead_time, 1))
        coming[node, :, 0] = outflow[: lane.lead_time]
        proposal = for_sales(batch, node, State.start(batch.terms, stock, coming), demand)
        level = stock[node, 0] + coming.sum() + proposal.unconstrained[0]
    point, lot = level, max(lane.order_multiple, lane.min_order)
    if economic_lot := float(np.sum(proposal.economic_lot)):
        level += economic_lot
    elif is_shop and lot > 1:
        # A shop waits until a review costs as much as it would with a lot more.
        one = proposal.newsvendor
        shifted = one.gaps - lot * evenly_spread(one.gaps.shape[1], 2)
        point += (Newsvendor.of(shifted, one.critical_ratio, one.weights).best() - one.best())[0]
    safety_stock = float(max(point - outflow.sum(), 0))
    if (periods := min(line["supplier_cycle"], own.shelf_life or np.inf) - lane.review_period) > 0:
        level = max(level, point + periods * proposal.outflow.mean.mean())
    level = min(level, own.max_stock[0] + outflow[: lane.lead_time + 1].sum())
    point = min(point, level)
    if lane.order_multiple >= 1:
        point, level = np.floor(point - 0.5), np.floor(level + 0.5)
    point, level = (round(float(max(each, 0)), 3) for each in (point, level))
    return Levels(point, level, safety_stock)
