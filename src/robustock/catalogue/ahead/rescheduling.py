"""This finds the open purchase orders that the projection needs sooner, later or not at all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.exceptions import worth
from robustock.catalogue.item import Stocked
from robustock.catalogue.line import Line
from robustock.catalogue.stockouts import ROUNDING

_LEAST_SHORT = 0.5  # of a piece, or of a smaller order


@dataclass(frozen=True)
class Move:
    """All that is due in one period counts as one order. Periods count from the coming one."""

    action: Literal["bring forward", "put off", "cancel"]
    node: int
    quantity: float
    due: int
    needed: int | None
    worth: float | None  # the cost that it saves, if demand comes as forecast


def moves(own: Stocked, lines: Sequence[Line], flows: Mapping[str, Array]) -> Iterator[Move]:
    """`lines` and the projection's `flows` are by the item's nodes."""
    for node in own.item.purchases:
        # What is due in the coming period can no longer be moved.
        orders = sorted((at, each) for at, each in own.arriving[node].items() if at and each > 0)
        if orders and not own.item.chain.usage[node] @ [line["held"] for line in lines]:
            sooner = list(_sooner(own, node, orders, flows))
            moved = {move.due for move in sooner}
            yield from sooner
            yield from _later(
                own, node, [o for o in orders if o[0] not in moved], lines[node], flows
            )


def _sooner(
    own: Stocked, node: int, orders: list[tuple[int, float]], flows: Mapping[str, Array]
) -> Iterator[Move]:
    """An order is brought forward if customers would go unserved for want of it."""
    item, periods = own.item, flows["stock"].shape[1]
    # Customers who wait cost again in each period, and are all served by the same pieces.
    waits = not (item.loses_sales or item.has_target)
    ways = item.on_the_way([lane.lead_time for lane in item.chain.lanes])
    lacking, cost = np.zeros((2, periods))
    for shop in (shop for shop in item.selling if item.chain.usage[node, shop]):
        short = -flows["stock"][shop].clip(max=0) if waits else flows["short"][shop]
        short = short[ways[shop] - ways[node] :]
        lacking[: short.size] += short * item.chain.usage[node, shop]
        cost[: short.size] += short * worth(item, shop)
    lots = [max(lane.order_multiple, lane.min_order) for lane in item.chain.lanes]
    lot = max((pieces * lots[each] for each, pieces in item.customers(node).items()), default=0)
    cost /= np.maximum(lacking, ROUNDING)
    lacking *= flows["stock"][node] < lacking + lot  # or else the goods were there
    for due, quantity in orders:
        before = lacking * (np.arange(periods) < due)
        used = np.minimum(before if waits else before.cumsum(), quantity)
        served = used if waits else np.diff(used, prepend=0)
        if used.max() >= min(_LEAST_SHORT, quantity):
            needed = int((before > ROUNDING).argmax())
            held = (quantity - used[needed:due]).sum() + quantity * max(due - periods, 0)
            saved = served @ cost - held * item.chain.nodes[node].holding_cost[0]
            if saved > 0 or item.has_target:
                lacking -= served
                yield Move("bring forward", node, quantity, due, needed, max(saved, 0) or None)


def _later(
    own: Stocked, node: int, orders: list[tuple[int, float]], line: Line, flows: Mapping[str, Array]
) -> Iterator[Move]:
    """An order can wait for as long as the stock stays above the safety stock without it."""
    item, stock = own.item, flows["stock"][node]
    lane, holding = item.chain.lanes[node], float(item.chain.nodes[node].holding_cost[0])
    spare = stock - line["levels"].safety_stock
    # An order may be early by the time between orders, since the next chance would be too late.
    early = max(lane.review_period, line["supplier_cycle"], 1) + item.longest_delay(node)
    for due, quantity in reversed(orders):
        missed = np.flatnonzero(spare[due:] < quantity - ROUNDING)
        needed = due + int(missed[0]) if missed.size else stock.size
        if needed - due > early:
            spare[due:needed] -= quantity
            saved = holding * quantity * (needed - due) or None
            if missed.size or flows["planned_order"][node].any():
                yield Move("put off", node, quantity, due, needed, saved)
            else:
                yield Move("cancel", node, quantity, due, None, saved)
