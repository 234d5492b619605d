"""This module states a line's rule as a reorder point and an order-up-to level, which an ERP takes
as min and max.
"""

from typing import NamedTuple

import numpy as np

from robustock.arrays import Array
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
    batch: Batch,
    node: int,
    line: Line,
    proposal: Proposal,
    demand: Demand | None,
    regular: Array,
    starts: int,
) -> Levels:
    """The level is the demand until the next order can arrive, and the safety stock.

    `regular` is the coming outflow without booked orders, which an ERP takes off the stock. The
    level lasts for an order on any of the first `starts` periods, such as the days of a week. A
    fixed cost or a supplier's minimum adds the demand until the order after it.
    """
    item, lane, own = batch.shape, batch.shape.chain.lanes[node], batch.shape.chain.nodes[node]
    if not lane.max_order[0]:
        return Levels(0, 0, 0)
    safety_stock, is_shop = line["safety_stock"], not item.customers(node)
    goes = own.shelf_life or line["expiring"] or (item.loses_sales and lane.lead_time)
    if is_shop and demand and goes:
        proposal, safety_stock = _when_steady(batch, node, demand)
    review = (item.nodes | item.usual)[item.chain.names[node]]["review_period"]
    today, cover = regular[: item.covers[node]].sum(), lane.lead_time + review
    most = max(regular[start : start + cover].sum() for start in range(starts))
    point = level = most + safety_stock * (np.sqrt(most / today) if today else 1)
    if economic_lot := float(np.sum(proposal.economic_lot)):
        level += economic_lot
    elif is_shop and (lot := max(lane.order_multiple, lane.min_order)) > 1:
        # A shop waits until a review costs as much as it would with a lot more.
        one = proposal.newsvendor
        shifted = one.gaps - lot * evenly_spread(one.gaps.shape[1], 2)
        point += (Newsvendor.of(shifted, one.critical_ratio, one.weights).best() - one.best())[0]
    safety_stock = float(max(point - most, 0))
    if (periods := min(line["supplier_cycle"], own.shelf_life or np.inf) - review) > 0:
        sold = np.append(0, regular[cover:].cumsum())
        level = max(level, point + np.interp(periods, np.arange(sold.size), sold))
    level = min(level, own.max_stock[0] + regular[: lane.lead_time + 1].sum())
    point = min(point, level)
    if lane.order_multiple >= 1:
        point, level = np.floor(point - 0.5), np.floor(level + 0.5)
    point, level = (round(float(max(each, 0)), 3) for each in (point, level))
    return Levels(point, level, safety_stock)


def _when_steady(batch: Batch, node: int, demand: Demand) -> tuple[Proposal, float]:
    """Return a shop's proposal and safety stock if its open orders just meet its demand.

    What is lost or expires depends on today's stock, and the levels are to outlast that.
    """
    item, lead_time = batch.shape, batch.shape.chain.lanes[node].lead_time
    sold = demand.outflow.mean[: item.covers[node], 0]
    stock = np.full((len(item.nodes), 1), demand.moments.spread(item.covers[node]))
    coming = np.zeros((len(stock), lead_time, 1))
    coming[node, :, 0] = sold[:lead_time]
    proposal = for_sales(batch, node, State.start(batch.terms, stock, coming), demand)
    return proposal, stock[node, 0] + proposal.unconstrained[0] - sold[lead_time:].sum()
