"""Holding back the lines of an order list that are in doubt."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field

from robustock.arrays import Array
from robustock.catalogue.item import Problem
from robustock.catalogue.release import entry
from robustock.catalogue.stockouts import ROUNDING
from robustock.chain.item import Item
from robustock.files.text import figure


@dataclass(frozen=True)
class Doubt:
    """This is a cause to hold a line of an item, if the line orders more than `above`."""

    node: int | None  # None stands for all
    cause: str
    above: float = 0.0
    is_fault: bool = False  # of the tables, which is named even if nothing is ordered
    is_lasting: bool = False  # it will come again, so its release is not bound to a period


@dataclass(frozen=True)
class Checks:
    """This is what an item's orders are checked against. No forecast goes into it."""

    doubts: list[Doubt] = field(default_factory=list)
    released: dict[int, float | None] = field(default_factory=dict)  # by node, up to that order
    entered: dict[int, float] = field(default_factory=dict)  # by node, of this period's advice

    def releases(self, node: int, quantity: float) -> bool:
        most = self.released.get(node, -1)
        return most is None or quantity <= most + ROUNDING


def lines_to_hold(
    item: Item, checks: Checks, orders: Array, without: Callable[[Collection[int]], Array]
) -> dict[int, list[Doubt]]:
    """Return the doubts of each node that is held.

    `orders` are by node, and `without` makes them anew with some nodes held. A supplier is judged
    by what it orders for the customers that are not held, so one bad shop does not stop the rest.
    """
    held: dict[int, list[Doubt]] = {}
    by_node = defaultdict[int | None, list[Doubt]](list)
    for doubt in checks.doubts:
        by_node[doubt.node].append(doubt)
    for node in reversed(range(len(orders))):
        is_ordering = orders[node] > checks.entered.get(node, 0) + ROUNDING
        if not is_ordering or checks.releases(node, orders[node]):
            continue
        customers = set(item.chain.lanes_out_of(node))
        quantity = without(held)[node] if customers & held.keys() else orders[node]
        own = (*by_node[None], *by_node[node])
        doubts = [each for each in own if each.above <= 0 or quantity > each.above]
        if customers and customers <= held.keys() and not by_node[None]:
            doubts = [Doubt(None, "all the lines that it supplies are held")]
        if doubts:
            held[node] = doubts
    return held


def explained(
    item: Item, checks: Checks, held: dict[int, list[Doubt]], figures: Array, period: str
) -> list[Problem]:
    """Return an exception for each held line, and for each fault that has held none."""
    names, problems = item.chain.names, []
    for node, doubts in sorted(held.items()):
        quantity = float(figures[node]) - checks.entered.get(node, 0)
        keys: dict[str, str | int] = {"item": item.name}
        if is_whole := any(each.node is None for each in doubts):
            most = figures[list(held)].max()
        else:
            keys["node"], most = names[node], figures[node]
        if not all(each.is_lasting for each in doubts):
            keys["period"] = period
        detail = f"{figure(quantity)} not ordered: {_causes(doubts)}. "
        if item.chain.lanes[node].supplier is not None and not is_whole:
            detail += "Until it is released, its supplier does not provide for it. "
        detail += f"If it is right, add to the plan: {entry(**keys, up_to=math.ceil(most))}"
        money = quantity * float(item.prices[node]) or None
        problems.append(Problem("held", item.name, names[node], detail, money))
    said = {doubt for doubts in held.values() for doubt in doubts}
    for doubt in checks.doubts:
        nodes = range(len(names)) if doubt.node is None else [doubt.node]
        if doubt.is_fault and doubt not in said and not checks.released.keys() & nodes:
            where = None if doubt.node is None else names[doubt.node]
            problems.append(Problem("mismatch", item.name, where, doubt.cause))
    return problems


def _causes(doubts: Sequence[Doubt]) -> str:
    """An order that is too large is only the symptom if there is a cause."""
    causes = [each.cause for each in doubts if each.above <= 0] or [doubts[0].cause]
    return "; and ".join(dict.fromkeys(cause.removesuffix(".") for cause in causes))


def faults_of(item: Item, problems: Iterable[Problem]) -> list[Doubt]:
    """Turn what the readers doubt of an item into doubts of its lines."""
    names = item.chain.names
    return [
        Doubt(None if each.node is None else names.index(each.node), each.detail, is_fault=True)
        for each in problems
    ]
