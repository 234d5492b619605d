"""What orders, stock and shortages cost, and how much demand was served on time."""

import numpy as np

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.engine.terms import Terms


def costs(
    terms: Terms, orders: Array, stock: Array, lost: Array, periods: slice = slice(None)
) -> dict[str, Array]:
    """Return each kind of cost by node and batch, summed over these periods.

        order_cost * orders + holding_cost * max(stock, 0) + backlog_cost * (lost + max(-stock, 0))

    The arguments are by lane or node, period and batch. Terms of one period hold for all.
    """

    def total(rates: Array, amounts: Array) -> Array:
        return np.einsum("itb,itb->ib", rates[:, periods], amounts)

    orders, stock, lost = orders[:, periods], stock[:, periods], lost[:, periods]
    return {
        "order": node_totals(terms.network, total(terms.lane_values("order_cost"), orders)),
        "holding": total(terms.node_values("holding_cost"), stock.clip(min=0)),
        "backlog": total(terms.node_values("backlog_cost"), lost - stock.clip(max=0)),
    }


def period_costs(terms: Terms, orders: Array, stock: Array, lost: Array, period: int) -> Array:
    """Return what one period costs in all, by node and batch."""
    by_kind = costs(terms, orders, stock, lost, slice(period, period + 1))
    return np.sum(list(by_kind.values()), axis=0)


def unserved(demand: Array, outflow: Array, stock: Array, lost: Array) -> Array:
    """Return the outside demand that was not served in the period in which it fell due.

    What is short at the end of a period is shared among all of its `outflow`, which is that demand
    and the customers' orders.
    """
    late = (-stock).clip(0, outflow) * demand / np.where(outflow > 0, outflow, 1)
    return np.maximum(late, lost)


def node_totals(chain: Chain, by_lane: Array) -> Array:
    """Add up the lanes that supply each node."""
    totals = np.zeros((len(chain.nodes), *by_lane.shape[1:]))
    for lane, values in zip(chain.lanes, by_lane, strict=True):
        totals[lane.node] += values
    return totals
