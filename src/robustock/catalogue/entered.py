"""This module allows for advice that was entered as open orders earlier in the same period."""

import math
from collections.abc import Mapping
from dataclasses import replace

from robustock.catalogue.advice import Advised
from robustock.catalogue.item import Stocked
from robustock.catalogue.stockouts import ROUNDING


def entered_since(
    own: Stocked, before: Mapping[str, Advised], also_later: bool = False
) -> dict[int, float]:
    """Return by node what has been ordered in this period, going by the new open orders.

    A new row that is due before an order of today could arrive is an old order that the export had
    lacked, unless it is the very amount that was advised. One that is due after the next order
    could arrive does not stand for today's, and counts only with `also_later`.
    """
    found = {}
    for node, (name, lane) in enumerate(zip(own.item.nodes, own.item.chain.lanes, strict=True)):
        if not (last := before.get(name)):
            continue
        now = own.arriving[node]
        new = sum(now.values()) - last.on_order
        if abs(new - last.quantity) > ROUNDING:
            end = math.inf if also_later else own.item.covers[node]
            due = [
                each for each in now.keys() | last.arriving.keys() if lane.lead_time <= each < end
            ]
            new = min(new, sum(now.get(each, 0) - last.arriving.get(each, 0) for each in due))
        if new > ROUNDING:
            found[node] = new
    return found


def left_to_order(
    own: Stocked, before: Mapping[str, Advised], entered: Mapping[int, float], given: str
) -> dict[int, float]:
    """Return the most that these nodes may still order in this period.

    That is nothing once the advice is entered in full, unless the stock was corrected downwards,
    or what the planner has `given` has changed. Otherwise an order counts against `max_order`.
    """
    found, chain = {}, own.item.chain
    for node, amount in entered.items():
        last = before[chain.names[node]]
        shipped = _shipped(own, node, entered)
        is_as_counted = own.stock[node] + shipped >= last.stock - ROUNDING
        if is_as_counted and last.given == given and 0 < last.quantity <= amount + ROUNDING:
            found[node] = 0.0
        elif (most := float(chain.lanes[node].max_order[0])) < float("inf"):
            found[node] = max(most - amount, 0.0)
    return found


def without_shipments(
    own: Stocked, before: Mapping[str, Advised], entered: Mapping[int, float]
) -> Stocked:
    """Take the entered shipments from a supplier whose count still holds them.

    What its stock lacks is taken from the goods that it receives in the coming period.
    """
    stock, arriving, chain = list(own.stock), list(map(dict, own.arriving)), own.item.chain
    for node in chain.suppliers:
        shipped = _shipped(own, node, entered)
        if not shipped or not (last := before.get(chain.names[node])):
            continue
        gone = max(last.stock + last.on_order + entered.get(node, 0) - own.position(node), 0)
        stock[node] -= max(shipped - gone, 0)
        if stock[node] < 0 and (passed_on := min(-stock[node], arriving[node].get(0, 0))):
            stock[node] += passed_on
            arriving[node][0] -= passed_on
    return replace(own, stock=stock, arriving=arriving)


def _shipped(own: Stocked, node: int, entered: Mapping[int, float]) -> float:
    """Return how much of a node's stock the entered orders of its customers take."""
    return sum(pieces * entered.get(each, 0) for each, pieces in own.item.customers(node).items())
