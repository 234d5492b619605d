"""This module records where an item stands today, and what is wrong with it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from robustock.chain.item import Item


class Estimate(NamedTuple):
    """This says what a lead time that was estimated from receipts has replaced, and rests on."""

    promised: int
    orders: int  # of the line itself
    borrowed: int  # the weight of its supplier's other orders


@dataclass(frozen=True)
class Stocked:
    """This is an item with its stock and its open orders, which are by node."""

    item: Item
    stock: list[float]
    arriving: list[dict[int, float]]  # by period, with 0 for the coming one
    # The name of the unit in which a node's outside supplier sells, and the pieces in it.
    supplier_units: dict[int, tuple[str, float]] = field(default_factory=dict)
    # By node, the group of its own item, where a bill of materials links several.
    groups: dict[int, str | None] = field(default_factory=dict)
    estimates: dict[int, Estimate] = field(default_factory=dict)  # by node
    # By node with dated lots, their pieces by the last period in which they can be sold.
    expiring: dict[int, dict[int, float]] = field(default_factory=dict)
    # By node that sells and by period: the planner's forecast, and the orders that are booked.
    overrides: dict[int, dict[int, float]] = field(default_factory=dict)
    booked: dict[int, dict[int, float]] = field(default_factory=dict)
    # By node that buys from outside: the load of a piece, and what a purchase order calls it.
    loads: dict[int, float] = field(default_factory=dict)
    supplier_codes: dict[int, str] = field(default_factory=dict)
    descriptions: dict[int, str] = field(default_factory=dict)

    def first_expiry(self, node: int) -> int | None:
        """Return the first period at whose end some of a node's goods may be thrown away."""
        is_perishable = node in self.item.chain.perishable
        return 0 if is_perishable else min(self.expiring.get(node, ()), default=None)

    def position(self, node: int) -> float:
        """Return a node's inventory position, which is its stock and all its open orders."""
        return self.stock[node] + sum(self.arriving[node].values())

    def shops(self) -> Iterator[tuple[str, str, float]]:
        """Yield the name, the series and the stock of each node that sells."""
        for node, series in self.item.selling.items():
            yield self.item.label(node).place, series, self.stock[node]


@dataclass(frozen=True)
class Problem:
    """This is something that a planner should look at."""

    kind: Literal["held", "runs out", "waste", "overstocked", "odd history", "failed", "mismatch"]
    item: str
    node: str | None
    detail: str
    money: float | None = None  # at stake
