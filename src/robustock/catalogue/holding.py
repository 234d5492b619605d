"""This module holds back the lines of an order list whose data are suspect."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from robustock.arrays import Array
from robustock.catalogue.item import Problem
from robustock.catalogue.release import TableName, entry
from robustock.catalogue.stockouts import ROUNDING
from robustock.chain.item import Item
from robustock.files.text import figure
from robustock.ingest.tabular.words import listing

_LEEWAY = 2  # times today's order, so that an entry without a period also fits the next ones


@dataclass(frozen=True)
class Doubt:
    """This is a cause to hold a line of an item, if the line orders more than `above`."""

    node: int | None  # None stands for all
    cause: str
    above: float | None = None  # None holds any order
    table: TableName | None = None  # whose release lifts the hold
    is_fault: bool = False  # of the tables, which is named even if nothing is ordered
    is_lasting: bool = False  # it will come again, so its release is not bound to a period


@dataclass(frozen=True)
class Question:
    """This is asked of many lines. If most of them fail, a whole table is suspect."""

    table: TableName
    fault: str
    is_lasting: bool = False


Answer = tuple[Question, Doubt | None]  # of one line, with None if it has passed


@dataclass(frozen=True)
class Checks:
    """This is what an item's orders are checked against. No forecast goes into it."""

    doubts: list[Doubt] = field(default_factory=list)
    released: dict[int, float | None] = field(default_factory=dict)  # by node, up to that order
    # By node whose advice for this period has been entered: the most that it may still order.
    left_to_order: dict[int, float] = field(default_factory=dict)
    typical: dict[int, float] = field(default_factory=dict)  # by node, the demand of a period
    period: str = "period"  # such as "week"
    entered: dict[int, float] = field(default_factory=dict)  # by node, its orders of this period
    begun: list[int] = field(default_factory=list)  # the nodes whose entries follow their advice

    @property
    def doubts_terms(self) -> bool:
        """Tell whether a lot or a time looks wrong, and has not been released."""
        return any(each.is_lasting and each.node not in self.released for each in self.doubts)

    def allowing(self, more: Array) -> "Checks":
        """Return these checks with room for so much more in each node's order."""
        doubts = [
            each
            if each.above is None or each.node is None
            else replace(each, above=each.above + more[each.node])
            for each in self.doubts
        ]
        return replace(self, doubts=doubts)

    def doubts_any_order(self, node: int) -> bool:
        own = (each for each in self.doubts if each.node in (None, node))
        return node not in self.released and any(each.above is None for each in own)

    def releases(self, node: int, quantity: float) -> bool:
        most = self.released.get(node, -1)
        return most is None or quantity <= most + ROUNDING


def lines_to_hold(
    item: Item, checks: Checks, orders: Array, without: Callable[[Collection[int]], Array]
) -> dict[int, list[Doubt]]:
    """Return the causes of the hold for each node that is held.

    `orders` are by node, and `without` makes them anew with some nodes held. A supplier is judged
    by what it orders for the customers that are not held, so one bad shop does not stop the rest.
    """
    held: dict[int, list[Doubt]] = {}
    by_node = defaultdict[int | None, list[Doubt]](list)
    for doubt in checks.doubts:
        by_node[doubt.node].append(doubt)
    for node in reversed(range(len(orders))):
        if orders[node] <= ROUNDING or checks.releases(node, orders[node]):
            continue
        customers = set(item.chain.lanes_out_of(node))
        quantity = without(held)[node] if customers & held.keys() else orders[node]
        own = (*by_node[None], *by_node[node])
        doubts = [each for each in own if each.above is None or quantity > each.above + ROUNDING]
        if customers and customers <= held.keys() and not by_node[None]:
            doubts = [Doubt(None, "all the lines that it supplies are held")]
        if doubts:
            held[node] = doubts
    return held


def explained(
    item: Item, checks: Checks, held: dict[int, list[Doubt]], figures: Array, period: str
) -> list[Problem]:
    """Return an exception for each held line, and for each fault that has held none."""
    problems = []
    for node, doubts in sorted(held.items()):
        quantity, (name, place) = float(figures[node]), item.label(node)
        keys: dict[str, str | int] = {"item": name}
        if is_whole := any(each.node is None for each in doubts):
            most = figures[[each for each in item.nodes_of(name) if each in held]].max()
        else:
            keys["node"], most = place, figures[node]
        if all(each.is_lasting for each in _causes(doubts)):
            most *= _LEEWAY
        else:
            keys["period"] = period
        detail = f"{figure(quantity)} not ordered: {why_held(doubts)}. "
        if typical := checks.typical.get(node):
            lasts = figure(quantity / typical, 3)
            detail += f"The order is the typical demand of {lasts} {checks.period}"
            detail += ". " if lasts == "1" else "s. "
        if item.chain.lanes[node].supplier is not None and not is_whole:
            detail += "Until it is released, its supplier does not provide for it. "
        detail += f"If it is right, add to the plan: {entry(**keys, up_to=math.ceil(most))}"
        money = quantity * float(item.prices[node]) or None
        problems.append(Problem("held", name, place, detail, money))
    for part in sorted(item.chain.parts.keys() - held.keys()):
        if lacking := [item.label(each).item for each in held if item.chain.serves[part, each]]:
            cause = f"its order may leave out the held lines of {listing(dict.fromkeys(lacking))}"
            problems.append(Problem("mismatch", *item.label(part), cause))
    said = {doubt for doubts in held.values() for doubt in doubts}
    for doubt in checks.doubts:
        nodes = range(len(item.nodes)) if doubt.node is None else [doubt.node]
        if doubt.is_fault and doubt not in said and not checks.released.keys() & nodes:
            name, place = (item.name, "") if doubt.node is None else item.label(doubt.node)
            problems.append(Problem("mismatch", name, place or None, doubt.cause))
    return problems


def why_held(doubts: Sequence[Doubt]) -> str:
    return "; and ".join(dict.fromkeys(each.cause.removesuffix(".") for each in _causes(doubts)))


def _causes(doubts: Sequence[Doubt]) -> list[Doubt]:
    """An order that is too large is only the symptom if there is a cause."""
    return [each for each in doubts if each.above is None] or [doubts[0]]


def faults_of(item: Item, problems: Iterable[Problem]) -> list[Doubt]:
    """Turn the readers' warnings about an item into causes to hold its lines."""
    return [
        Doubt(node, each.detail, is_fault=True)
        for each in problems
        for node in (item.nodes_of(each.item, each.node) if each.node or item.labels else [None])
    ]
