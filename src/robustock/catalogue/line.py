"""This module builds one line of an order list: its quantity, and the figures that add up to it."""

from typing import Any

import numpy as np

from robustock.catalogue.item import Stocked
from robustock.chain.file import ASSEMBLY
from robustock.chain.item import Item
from robustock.files.text import figure
from robustock.policies.projected.joint import Cause
from robustock.policies.projected.proposal import Proposal

Line = dict[str, Any]
# These follow "limited by" and "changed by".
CAUSES: dict[Cause, str] = {
    "fixed_cost": "the supplier's fixed cost, which makes fewer and larger orders cheaper",
    "min_order_value": "the supplier's minimum order value",
    "max_load": "the supplier's maximum load",
    "later_loads": "the supplier's maximum load, which later orders would exceed",
    "waits": "waiting for a larger order from this supplier, which is cheaper",
    "unreachable": "the supplier's minimum order value or load, which no sensible order meets",
    "budget": "the budget",
}


def line_of(own: Stocked, node: int, proposal: Proposal, quantity: float, ahead: list[str]) -> Line:
    """Describe a node's order.

    quantity = forecast + safety_stock - stock - on_order + surplus + rounding + limit
    """
    item, lane, stock = own.item, own.item.chain.lanes[node], own.stock[node]
    cover, price = item.covers[node], item.prices[node]
    coming = sum(amount for period, amount in own.arriving[node].items() if period < cover)
    wanted, forecast, size = (
        float(each[0]) for each in (proposal.unconstrained, proposal.forecast, proposal.rounded)
    )
    unit, pieces = own.supplier_units.get(node, (None, 1))
    is_made = lane.name == ASSEMBLY
    is_shipped = lane.supplier is not None and not lane.components
    return {
        "item": item.label(node).item,
        "node": item.label(node).place,
        "key": (item.name, item.chain.names[node]),
        "rank": (item.group or "", item.name),
        "supplier": item.label(lane.supplier or 0).place if is_shipped else lane.name,
        "quantity": quantity,
        "value": quantity * price if price else None,
        "order_date": ahead[0],
        "arrives": ahead[lane.lead_time],
        "stock": stock,
        "on_order": float(coming),
        "forecast": forecast,
        "safety_stock": wanted + stock + coming - forecast,
        "surplus": max(0.0, -wanted),
        "rounding": size - max(wanted, 0),
        "limit": quantity - size,
        "economic_lot": float(np.sum(proposal.economic_lot)) * (size > 0),
        "expiring": float(np.sum(proposal.expiring)),
        "booked": sum(each for at, each in own.booked.get(node, {}).items() if at < cover),
        "periods_covered": cover,
        "on_order_later": float(sum(own.arriving[node].values()) - coming),
        "group": own.groups.get(node, item.group),
        "is_purchase": lane.supplier is None and not is_made,
        "order_quantity": round(quantity / pieces, 9),
        "order_unit": unit,
        "pieces_in_unit": pieces,
        "price": float(price) or None,
        "piece_load": own.loads.get(node),
        "load": quantity * own.loads[node] if node in own.loads else None,
        "supplier_code": own.supplier_codes.get(node),
        "description": own.descriptions.get(node),
        "order_multiple": float(lane.order_multiple),
        "min_order": float(lane.min_order),
        "series": item.series[node],
        **_lead_times(own, node),
        **_bill(item, node),
    }


def _bill(item: Item, node: int) -> Line:
    """Name the node's parts and its products, each with the pieces for one product."""
    parts = item.chain.lanes[node].components
    products = [(k, n) for k, n in item.customers(node).items() if item.chain.lanes[k].components]
    return {
        key: ", ".join(sorted(f"{name_of(item, other)} ({figure(n)})" for other, n in own))
        for key, own in (("parts", parts), ("products", products))
        if own
    }


def _lead_times(own: Stocked, node: int) -> Line:
    """Put the lead time that the receipts show beside the promised one."""
    if (estimate := own.estimates.get(node)) is None:
        return {}
    lane = own.item.chain.lanes[node]
    chances = dict(enumerate(lane.lead_time_weights)) or {lane.lead_time: 1.0}
    return {
        "promised_lead_time": estimate.promised,
        "estimated_lead_time": round(sum(time * each for time, each in chances.items()), 2),
        "lead_time_chances": ", ".join(
            f"{time}: {figure(100 * each, 2)}%" for time, each in chances.items() if each
        ),
        "own_receipts": estimate.orders,
        "borrowed_receipts": estimate.borrowed,
    }


def name_of(item: Item, part: int) -> str:
    return f"'{item.label(part).item if item.labels else item.label(part).place}'"
