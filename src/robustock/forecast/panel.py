"""Sales that end in the same period."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from robustock.arrays import Array

LEAST_PERIODS = 8
# Two drivers have a meaning: the share of a period with a promotion, and the log of the price.
PROMOTED, PRICE = "promoted", "price"
Values = list[float | None]  # by period; None where demand was not observed


def values(series: Array) -> Values:
    return [None if np.isnan(value) else value for value in series.tolist()]


@dataclass(frozen=True)
class Sales:
    """One series of past demand, and how to forecast it."""

    past: Values
    cycles: list[int]  # the seasons to look for, by their length
    pool: bool = True
    group: str | None = None
    item: str | None = None
    width: float = 1.0
    shocks: bool = True
    season_is_set: bool = False
    recorded: Values = field(default_factory=list)  # also in masked periods, if there are any
    # Prices and promotions by name: for the periods of `past`, and then for those to come.
    drivers: dict[str, list[float]] = field(default_factory=dict)

    @property
    def demand(self) -> Array:
        return np.array(self.past, dtype=float)


@dataclass(frozen=True)
class Panel:
    """Plain data, so that it can be hashed and handed to a job."""

    sales: dict[str, Sales] = field(default_factory=dict)
    lenders: list[Sales] = field(default_factory=list)  # fitted along, and not forecast
    dates: list[str] = field(default_factory=list)  # of the longest series
    ahead: list[str] = field(default_factory=list)  # of the periods to come

    def before(self, held_back: int) -> Self:
        """As it was so many periods ago."""

        def cut(own: Sales) -> Sales:
            drivers = {name: each[:-held_back] for name, each in own.drivers.items()}
            return replace(own, past=own.past[:-held_back], recorded=[], drivers=drivers)

        sales = {name: cut(own) for name, own in self.sales.items()}
        ahead = [*self.dates[-held_back:], *self.ahead][: len(self.ahead)]
        return type(self)(sales, list(map(cut, self.lenders)), self.dates[:-held_back], ahead)

    def after(self, held_back: int, periods: int) -> dict[str, Values]:
        """What came then."""
        return {
            name: ([None] * held_back + own.past)[-held_back:][:periods]
            for name, own in self.sales.items()
        }

    def with_past(self, past: Mapping[str, Array]) -> Self:
        changed = {name: replace(self.sales[name], past=values(past[name])) for name in past}
        return replace(self, sales=self.sales | changed)
