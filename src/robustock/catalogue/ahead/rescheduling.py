"""This finds the open purchase orders that the projection needs sooner, later or not at all."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from robustock.arrays import Array, Mask
from robustock.catalogue.exceptions import worth
from robustock.catalogue.item import Stocked
from robustock.catalogue.line import Line
from robustock.catalogue.stockouts import ROUNDING
from robustock.chain.supplier import Supplier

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


def moves(
    own: Stocked, lines: Sequence[Line], flows: Mapping[str, Array], year: int
) -> Iterator[Move]:
    """`lines` and the projection's `flows` are by the item's nodes."""
    for node in own.item.purchases:
        # What is due in the coming period can no longer be moved.
        orders = sorted((at, each) for at, each in own.arriving[node].items() if at and each > 0)
        if orders and not own.item.chain.usage[node] @ [line["held"] for line in lines]:
            stock = _stock(own, node, lines[node]["outflow"], flows, year)
            sooner = list(_sooner(own, node, orders, flows, stock))
            sooner = sooner or list(_instead(own, node, orders, lines[node]))
            others = [each for each in orders if each[0] not in {move.due for move in sooner}]
            is_last = not flows["planned_order"][node].any()
            yield from sooner
            yield from _later(own, node, others, lines[node], stock, is_last)


def within_minimums(
    advised: Sequence[tuple[Line, Move]],
    items: Sequence[Stocked],
    suppliers: Mapping[str, Supplier],
) -> Iterator[tuple[Line, Move]]:
    """Leave out what would take a delivery below its supplier's minimum, unless all of it goes.

    It does not if some of it is cancelled and the rest only put off.
    """
    left, leaving = defaultdict[tuple[str, int], float](float), defaultdict(list)
    for own in items if suppliers else ():
        for node, name in own.item.purchases.items():
            for due, quantity in own.arriving[node].items():
                left[name, due] += quantity * own.item.prices[node]
    for line, move in sorted(advised, key=lambda pair: -(pair[1].worth or 0)):
        supplier = suppliers.get(line["supplier"])
        if supplier and supplier.min_order_value and move.action != "bring forward":
            leaving[supplier.name, move.due].append((line, move))
        else:
            yield line, move
    for (name, due), own_moves in leaving.items():
        values = [move.quantity * (line["price"] or 0) for line, move in own_moves]
        spare = left[name, due] - suppliers[name].min_order_value
        is_alike = len({move.action for _, move in own_moves}) == 1
        goes_whole = is_alike and sum(values) >= left[name, due] - ROUNDING
        for pair, value in zip(own_moves, values, strict=True):
            if goes_whole or value <= spare:
                spare -= value
                yield pair


def _stock(own: Stocked, node: int, outflow: Array, flows: Mapping[str, Array], year: int) -> Array:
    """Go on with the projected stock, for at least half a year and without further orders."""
    stock, planned = flows["stock"][node], flows["planned_order"][node]
    lead_time, cover = own.item.chain.lanes[node].lead_time, own.item.covers[node]
    change = -outflow[: max(stock.size + cover, year // 2)]
    for due, quantity in (*own.arriving[node].items(), *enumerate(planned, lead_time)):
        change[due : due + 1] += quantity
    return np.append(stock, stock[-1] + change[stock.size :].cumsum())


def _sooner(
    own: Stocked,
    node: int,
    orders: list[tuple[int, float]],
    flows: Mapping[str, Array],
    stock: Array,
) -> Iterator[Move]:
    """An order is brought forward if customers would go unserved for want of it."""
    item, projected = own.item, flows["stock"].shape[1]
    periods = projected + item.chain.lanes[node].lead_time  # later orders are not known
    # Customers who wait cost again in each period, and are all served by the same pieces.
    waits = not (item.loses_sales or item.has_target)
    ways = item.on_the_way([lane.lead_time for lane in item.chain.lanes])
    lacking, cost = np.zeros((2, periods))
    shops = [shop for shop in item.selling if item.chain.usage[node, shop]]
    for shop in shops:
        short = -flows["stock"][shop].clip(max=0) if waits else flows["short"][shop]
        short = short[ways[shop] - ways[node] :]
        lacking[: short.size] += short * item.chain.usage[node, shop]
        cost[: short.size] += short * worth(item, shop)
    cost /= np.maximum(lacking, ROUNDING)
    # Beyond the projection, the node's own stock tells what is lacking.
    owed = -stock[projected:periods].clip(max=0)
    lacking[projected:] = owed if waits else np.diff(np.maximum.accumulate(owed), prepend=0)
    cost[projected:] = np.mean([worth(item, each) / item.chain.usage[node, each] for each in shops])
    lots = [max(lane.order_multiple, lane.min_order) for lane in item.chain.lanes]
    lot = max((pieces * lots[each] for each, pieces in item.customers(node).items()), default=0)
    lacking *= stock[:periods] < lacking + lot  # or else the goods were there
    lacking *= _is_usable(own, node, flows["stock"], periods)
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


def _is_usable(own: Stocked, node: int, stock: Array, periods: int) -> Mask:
    """Tell by period whether a product's other parts are there, or could be got by then."""
    lanes, ahead = own.item.chain.lanes, np.arange(periods)
    found = np.full(periods, node in own.item.selling)

    def can_come(part: int) -> Mask:
        is_there = stock[part].take(ahead, mode="clip") > ROUNDING
        is_ordered = ahead < max(own.arriving[part], default=0)
        return is_there | is_ordered | (ahead >= lanes[part].lead_time)

    for product in own.item.customers(node):
        found |= np.all([can_come(part) for part, _ in lanes[product].takes if part != node], 0)
    return found


def _instead(
    own: Stocked, node: int, orders: list[tuple[int, float]], line: Line
) -> Iterator[Move]:
    """An open order is brought forward if that spares one that the supplier's terms have raised.

    Today's order would be held for as long as the open one lasts.
    """
    arrival, raised = own.item.chain.lanes[node].lead_time, line["limit"]
    due, quantity = next((each for each in orders if each[0] > arrival), (0, 0))
    if raised > ROUNDING and ROUNDING < line["quantity"] - raised <= quantity:
        lasts = np.searchsorted(line["outflow"][arrival:].cumsum(), quantity)
        if (held := line["quantity"] * lasts - quantity * (due - arrival)) > 0:
            saved = float(held * own.item.chain.nodes[node].holding_cost[0])
            yield Move("bring forward", node, quantity, due, arrival, saved or None)


def _later(
    own: Stocked,
    node: int,
    orders: list[tuple[int, float]],
    line: Line,
    stock: Array,
    is_last: bool,
) -> Iterator[Move]:
    """An order can wait for as long as the stock stays above the safety stock without it.

    `is_last` says that the line plans no further order.
    """
    item, spare = own.item, stock - line["levels"].safety_stock
    lane, holding = item.chain.lanes[node], float(item.chain.nodes[node].holding_cost[0])
    # An order may be early by the time between orders, since the next chance would be too late.
    early = max(lane.review_period, line["supplier_cycle"], 1) + item.longest_delay(node)
    for due, quantity in reversed(orders):
        missed = np.flatnonzero(spare[due:] < quantity - ROUNDING)
        needed = due + int(missed[0]) if missed.size else stock.size
        if needed - due > early:
            spare[due:needed] -= quantity
            saved = holding * quantity * (needed - due) or None
            if missed.size or not is_last:
                yield Move("put off", node, quantity, due, needed, saved)
            else:
                yield Move("cancel", node, quantity, due, None, saved)
