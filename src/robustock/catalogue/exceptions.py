"""This lists the exceptions that today's orders raise, each with the money that is at stake."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Problem
from robustock.catalogue.stockouts import ROUNDING
from robustock.chain.item import Item
from robustock.files.text import figure


def worth(item: Item, node: int) -> float:
    """Return what a missing piece costs, going by the best figure that the item has."""
    holding, target = item.chain.nodes[node].holding_cost[0], item.chain.nodes[node].fill_rate
    implied = holding * target / (1 - target) if target else 0
    return float(item.shortage_costs[node] or item.prices[node] or implied)


def runs_out(
    item: Item, node: int, lacking: Array, line: Mapping[str, Any], ahead: list[str]
) -> list[Problem]:
    """`lacking` is the demand that is not served, by period and path."""
    likely = np.flatnonzero((lacking.cumsum(axis=0) > ROUNDING).mean(axis=1) > 0.5)
    if not likely.size:
        return []
    missed = float(lacking.sum(axis=0).mean())
    detail = f"likely out from {ahead[likely[0]]}, "
    detail += f"and about {figure(missed, 3)} short before {ahead[len(lacking)]} "
    detail += "if nothing is ordered after today"
    if line["held"]:
        detail += "; that is without the held order"
    elif line["limit"] < -ROUNDING and line["limited_by"]:
        detail += f"; the order is limited by {line['limited_by']}"
    elif line["surplus"] and item.chain.lanes[node].fixed_cost[0]:
        is_allowed = item.chain.nodes[node].fill_rate
        detail += "; its fill_rate allows that" if is_allowed else "; that is cheaper"
        detail += ", and ordering later spreads the fixed_cost"
    money = missed * worth(item, node) or None
    return [Problem("runs out", *item.label(node), detail, money)]


def capped(item: Item, node: int, outflow: Array) -> list[Problem]:
    """Stock can hide for weeks that a limit is too low. One of 0 is meant to sell an item off."""
    lane, target = item.chain.lanes[node], item.chain.nodes[node].fill_rate
    most, demand = float(lane.max_order[0]), float(outflow.mean()) * lane.review_period
    if not 0 < most < demand * (target or 1) - ROUNDING:
        return []
    detail = f"max_order is {figure(most)}, but demand is about {figure(demand, 3)} "
    detail += "from one order to the next"
    money = (demand - most) * worth(item, node) or None
    return [Problem("mismatch", *item.label(node), detail, money)]


def lot_too_large(item: Item, node: int) -> list[Problem]:
    """Name a `max_stock` that leaves no room for the smallest order, even on an empty shelf."""
    lane, most = item.chain.lanes[node], float(item.chain.nodes[node].max_stock[0])
    key = "min_order" if lane.min_order > lane.order_multiple else "order_multiple"
    if getattr(lane, key) <= most or not lane.max_order[0]:
        return []
    detail = f"max_stock is {figure(most)}, but {key} is {figure(getattr(lane, key))}, so "
    detail += "nothing is ordered unless the rest goes to customers who are waiting"
    return [Problem("mismatch", *item.label(node), detail)]


def overstocked(item: Item, node: int, outflow: Array, line: Mapping[str, Any]) -> list[Problem]:
    """More is there than the rule wants, by a lot and all the demand that is forecast."""
    lane, surplus = item.chain.lanes[node], line["surplus"]
    lot = max(lane.order_multiple, lane.min_order) + item.economic_lot(node, outflow.mean())
    lot += line["supplier_cycle"] * outflow.mean()
    if surplus - outflow[item.covers[node] :].sum() - lot < 1:
        return []
    there = line["stock"] + line["on_order"]
    lasts = (
        f"last about {figure(there / outflow.mean(), 3)} periods"
        if there < 1000 * outflow.mean()
        else "are not forecast to sell"
    )
    detail = f"{figure(there)} in stock and on order {lasts}; {figure(surplus, 3)} too many"
    price = float(item.prices[node] or item.chain.nodes[node].holding_cost[0] * outflow.size)
    return [Problem("overstocked", *item.label(node), detail, surplus * price or None)]
