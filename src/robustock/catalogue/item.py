"""An item's network, and where it stands today."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Literal

import numpy as np

from robustock.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Place:
    """A node, with the one lane that supplies it. The keys are those of a chain."""

    name: str
    supplier: str  # another place of the item, or anyone outside
    series: str | None  # its sales, if it has any
    lead_time: int = 0  # with all delays
    review_period: int = 1
    holding_cost: float = 0.0
    backlog_cost: float = 0.0
    fill_rate: float | None = None
    order_cost: float = 0.0
    order_multiple: float = 0.0
    min_order: float = 0.0
    max_order: float = inf
    min_stock: float = -inf
    max_stock: float = inf

    @property
    def cover(self) -> int:
        """The periods until the order after this one can arrive."""
        return self.lead_time + self.review_period


@dataclass(frozen=True)
class Item:
    name: str
    group: str | None
    places: list[Place]  # suppliers first
    loses_sales: bool

    @cached_property
    def sources(self) -> list[int | None]:
        """For each place, the place that supplies it."""
        numbers = {place.name: index for index, place in enumerate(self.places)}
        return [numbers.get(place.supplier) for place in self.places]

    @cached_property
    def customers(self) -> list[list[int]]:
        customers: list[list[int]] = [[] for _ in self.places]
        for index, source in enumerate(self.sources):
            if source is not None:
                customers[source].append(index)
        return customers

    def along_the_way(self, key: str) -> list[float]:
        """For each place, the sum of a key over it and all that supply it."""
        sums: list[float] = []
        for place, source in zip(self.places, self.sources, strict=True):
            sums.append(getattr(place, key) + (0 if source is None else sums[source]))
        return sums

    @cached_property
    def is_supplied(self) -> list[bool]:
        """For each place, whether it and all that supply it may order."""
        found: list[bool] = []
        for place, source in zip(self.places, self.sources, strict=True):
            found.append(place.max_order > 0 and (source is None or found[source]))
        return found

    @cached_property
    def reach(self) -> int:
        """The periods whose demand today's orders provide for."""
        return int(max(self.along_the_way("cover")))

    @cached_property
    def prices(self) -> list[float]:
        """Of a piece at each place."""
        return self.along_the_way("order_cost")

    @cached_property
    def shortage_costs(self) -> list[float]:
        """A piece that is never sold need not be bought."""
        return [
            max(place.backlog_cost - self.loses_sales * price, 0)
            for place, price in zip(self.places, self.prices, strict=True)
        ]

    @property
    def has_target(self) -> bool:
        return any(place.fill_rate and place.series for place in self.places)


@dataclass(frozen=True)
class Stocked:
    """An item today. The lists are by place."""

    item: Item
    stock: list[float]
    arriving: list[dict[int, float]]  # by period, with 0 for the coming one


@dataclass(frozen=True)
class Problem:
    """What a planner should look at."""

    kind: Literal["runs out", "overstocked", "odd history", "failed", "mismatch"]
    item: str
    node: str | None
    detail: str
    money: float | None = None  # at stake


@dataclass(frozen=True)
class Position:
    """At the start of a period, for one or more trials side by side."""

    stock: Array  # place, trial
    arriving: Array  # place, trial, period from this one on
    waiting: list[int]  # by place: periods until it may order

    def placed(self, item: Item, orders: Array) -> "Position":
        """Once these orders have left their suppliers, and this period's goods have come."""
        stock, arriving = self.stock.copy(), self.arriving.copy()
        for index, (place, source) in enumerate(zip(item.places, item.sources, strict=True)):
            arriving[index, :, place.lead_time] += orders[index]
            if source is not None:
                stock[source] -= orders[index]
        stock += arriving[:, :, 0]
        arriving[:, :, 0] = 0
        return Position(stock, arriving, self.waiting)

    def after(self, item: Item, demand: Array) -> "Position":
        """The next period's, once orders are `placed`. `demand` is by place."""
        stock = self.stock - demand[:, None]
        waiting = [
            (left - 1) % place.review_period
            for left, place in zip(self.waiting, item.places, strict=True)
        ]
        arriving = np.roll(self.arriving, -1, axis=2)
        return Position(stock.clip(min=0) if item.loses_sales else stock, arriving, waiting)
