"""This module computes what orders, stock and shortages cost, and how much demand was served on
time.
"""

from collections.abc import Mapping

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain.network import Chain
from robustock.engine.terms import Terms

# Amounts that only some terms call for, each by node or lane, period and batch: what is `wasted`,
# what is `on_the_way`, and the parts that are `waiting` for the others of an assembly.
Further = Mapping[str, Array]
_NO_ORDER = 1e-7  # of a lane's typical one; a solver's error must not pay a fixed cost


def costs(
    terms: Terms,
    orders: Array,
    stock: Array,
    lost: Array,
    periods: slice = slice(None),
    further: Further | None = None,
) -> dict[str, Array]:
    """Return each kind of cost by node and batch, summed over these periods.

        order_cost * orders + holding_cost * max(stock, 0) + backlog_cost * (lost + max(-stock, 0))

    The kinds `fixed`, `waste`, `transit` and `salvage` are there only if the terms have them.
    Salvage is negative. The amounts are by lane or node, period and batch.
    """
    network, more = terms.network, {key: own[:, periods] for key, own in (further or {}).items()}

    def total(rates: Array, amounts: Array) -> Array:
        return np.einsum("itb,itb->ib", rates[:, periods], amounts)

    def of_lanes(key: str, amounts: Array) -> Array:
        return node_totals(network, total(terms.lane_values(key), amounts))

    orders, stock, lost = orders[:, periods], stock[:, periods], lost[:, periods]
    held = stock.clip(min=0) + more["waiting"] if "waiting" in more else stock.clip(min=0)
    found = {
        "order": of_lanes("order_cost", orders),
        "holding": total(terms.node_values("holding_cost"), held),
        "backlog": total(terms.node_values("backlog_cost"), lost - stock.clip(max=0)),
    }
    if terms.has_fixed_costs:
        found["fixed"] = of_lanes("fixed_cost", is_placed(network, orders).astype(float))
    if "wasted" in more:
        found["waste"] = total(terms.node_values("waste_cost"), more["wasted"])
    if "on_the_way" in more:
        found["transit"] = of_lanes("transit_holding_cost", more["on_the_way"])
    if (values := terms.node_values("salvage_value")).any():
        is_last = np.arange(network.horizon) == network.horizon - 1
        found["salvage"] = 0.0 - total(values[:, None] * is_last[:, None], held)
    return found


def is_placed(chain: Chain, orders: Array) -> Mask:
    """Say which orders pay a fixed cost. Their first axis is the lanes."""
    least = _NO_ORDER * chain.lane_units
    return orders > least.reshape(-1, *[1] * (orders.ndim - 1))


def period_costs(
    terms: Terms,
    orders: Array,
    stock: Array,
    lost: Array,
    period: int,
    further: Further | None = None,
) -> Array:
    """Return what one period costs in all, by node and batch."""
    by_kind = costs(terms, orders, stock, lost, slice(period, period + 1), further)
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
