"""This works out today's purchases of the items that share a supplier's terms or the budget."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from robustock.arrays import Array
from robustock.catalogue.line import CAUSES, Line
from robustock.catalogue.today import Bought, Today
from robustock.chain.item import Item
from robustock.chain.supplier import Supplier
from robustock.policies.projected.offers import Offers
from robustock.policies.projected.purchases import purchase, usual_cycles


def sharing_terms(
    items: Sequence[Item], suppliers: Mapping[str, Supplier], budget: float | None
) -> list[list[Item]]:
    """Return the sets of items whose orders depend on each other."""
    if budget is not None:
        return [list(items)]
    linking = [name for name, own in suppliers.items() if own.links_items]
    numbers = {name: number for number, name in enumerate(linking, len(items))}
    pairs = [
        (row, numbers[name])
        for row, item in enumerate(items if linking else ())
        for name in item.purchases.values()
        if name in numbers
    ]
    if not pairs:
        return []
    graph = coo_array((np.ones(len(pairs)), np.transpose(pairs)), [len(items) + len(linking)] * 2)
    sets, found = connected_components(graph, directed=False)[1], defaultdict(list)
    for row in dict(pairs):
        found[sets[row]].append(items[row])
    return list(found.values())


def buy(
    items: Iterable[Today], suppliers: Mapping[str, Supplier], budget: float | None
) -> dict[str, dict[int, Bought]]:
    """Return the purchases by item and node.

    What has been entered as open orders in this period counts towards the budget and the load. If
    it follows the advice, it has begun that order, and counts towards the minimum too.
    """
    lines, parts = list[tuple[str, int, str]](), list[Offers]()
    entered, begun = defaultdict[str, Array](lambda: np.zeros(2)), set[str]()  # value and load
    for today in items:
        for node, name in today.own.item.purchases.items():
            lines.append((today.own.item.name, node, name))
            parts.append(offers := today.offers(node))
            if pieces := today.checks.entered.get(node, 0):
                entered[name] += pieces * np.append(offers.price, offers.load)
            if node in today.checks.begun:
                begun.add(name)
    left = dict(suppliers)
    for name, (value, load) in entered.items():
        budget = budget and max(budget - value, 0)
        if own := suppliers.get(name):
            least = max(own.min_order_value - value, 0) if name in begun else own.min_order_value
            most = own.max_load and max(own.max_load - load, 0)
            left[name] = replace(own, min_order_value=least, max_load=most)
    found = defaultdict[str, dict[int, Bought]](dict)
    if lines:
        offers, names = Offers.joined(parts), [name for *_, name in lines]
        made, cycles = (
            purchase(offers, names, left, budget, begun),
            usual_cycles(offers, names, suppliers),
        )
        for (item, node, name), order, cause in zip(lines, made.orders, made.causes, strict=True):
            found[item][node] = Bought(order, CAUSES.get(cause), cycles.get(name, 0))
    return found


def on_order_day(line: Line, supplier: Supplier | None) -> Line:
    """Date a purchase on its supplier's first order day in a period of a week or more."""
    if not (line["is_purchase"] and supplier and supplier.order_days):
        return line
    start = date.fromisoformat(line["order_date"])
    day = str(start + timedelta(min((each - start.weekday()) % 7 for each in supplier.order_days)))
    return line | {"order_date": day, "arrives": max(day, line["arrives"])}
