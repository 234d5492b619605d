"""This module gathers series of sales that end in the same period into a panel."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.forecast.one_offs import find_one_offs

LEAST_PERIODS = 8
# Older periods change the fit little and slow it down.
MOST_PERIODS = 1100
# Two drivers have a meaning: the share of a period with a promotion, and the log of the price.
PROMOTED, PRICE = "promoted", "price"
_REDUCED = 0.05  # in the log, for a price to count as a promotion
Values = list[float | None]  # by period; None where demand was not observed


def values(series: Array) -> Values:
    return [None if np.isnan(value) else value for value in series.tolist()]


@dataclass(frozen=True)
class Sales:
    """This holds one series of past demand, and says how to forecast it."""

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
    keeps_one_offs: bool = False
    # The periods in which the place is closed, by their position in `past` and beyond it.
    closed: list[int] = field(default_factory=list)

    def is_open(self, ahead: int = 0) -> Mask:
        """Tell for each past period, and for so many coming ones, whether it can have sales."""
        found = np.ones(len(self.past) + ahead, bool)
        found[[period for period in self.closed if period < found.size]] = False
        return found

    @property
    def demand(self) -> Array:
        """A closed period is NaN too, since it tells nothing about the level."""
        return np.where(self.is_open(), np.array(self.past, dtype=float), np.nan)

    @property
    def is_promoted(self) -> Mask:
        """Mark the past periods with a price below the usual one, or another driver above it."""
        found = np.zeros(len(self.past), bool)
        for name, listed in self.drivers.items():
            if (own := np.array(listed[: found.size])).size:
                found |= own < np.median(own) - _REDUCED if name == PRICE else own > np.median(own)
        return found


def pools(members: Sequence[Sales]) -> list[list[int]]:
    """Return the indices of the series that are fitted together, which have the same seasons."""
    found = defaultdict(list)
    for index, own in enumerate(members):
        found[tuple(own.cycles) if own.pool else index].append(index)
    return list(found.values())


def aligned(pool: Sequence[Sales]) -> tuple[Array, list[Indices]]:
    """Return the demand by series and period, and the numbers of each one's group and item."""
    past = np.full((len(pool), min(max(len(own.past) for own in pool), MOST_PERIODS)), np.nan)
    for row, own in zip(past, pool, strict=True):
        row[max(row.size - len(own.past), 0) :] = own.demand[-row.size :]
    return past, [
        np.unique([label or "" for label in labels], return_inverse=True)[1]
        for labels in ([own.group for own in pool], [own.item for own in pool])
    ]


def _without_one_offs(pool: Sequence[Sales]) -> Iterator[Sales]:
    past, related = aligned(pool)
    is_promoted = np.zeros(past.shape, bool)
    for row, own in zip(is_promoted, pool, strict=True):
        row[max(row.size - len(own.past), 0) :] = own.is_promoted[-row.size :]
    found = find_one_offs(past, is_promoted, pool[0].cycles, related)
    for own, is_one_off in zip(pool, found, strict=True):
        if is_one_off.any() and not own.keeps_one_offs:
            demand = own.demand
            demand[np.flatnonzero(is_one_off) - is_one_off.size] = np.nan
            own = replace(own, past=values(demand))
        # What is left has been judged, and a second look must not take the next largest sales.
        yield replace(own, keeps_one_offs=True)


@dataclass(frozen=True)
class Panel:
    """A panel holds series as plain data, so that it can be hashed and handed to a job."""

    sales: dict[str, Sales] = field(default_factory=dict)
    lenders: list[Sales] = field(default_factory=list)  # fitted along, and not forecast
    dates: list[str] = field(default_factory=list)  # of the longest series
    ahead: list[str] = field(default_factory=list)  # of the periods to come

    def before(self, held_back: int) -> Self:
        """Return the panel as it was so many periods ago."""

        def cut(own: Sales) -> Sales:
            drivers = {name: each[:-held_back] for name, each in own.drivers.items()}
            return replace(own, past=own.past[:-held_back], recorded=[], drivers=drivers)

        sales = {name: cut(own) for name, own in self.sales.items()}
        ahead = [*self.dates[-held_back:], *self.ahead][: len(self.ahead)]
        return type(self)(sales, list(map(cut, self.lenders)), self.dates[:-held_back], ahead)

    def after(self, held_back: int, periods: int) -> dict[str, Values]:
        """Return what came then. One-off sales are no demand to be judged by."""
        return {
            name: ([None] * held_back + own.past)[-held_back:][:periods]
            for name, own in self.regular.sales.items()
        }

    @cached_property
    def regular(self) -> Self:
        """This is the panel with its one-off sales as periods that were not observed."""
        members = [*self.sales.values(), *self.lenders]
        for indices in pools(members):
            if not all(members[index].keeps_one_offs for index in indices):
                pool = _without_one_offs([members[index] for index in indices])
                for index, own in zip(indices, pool, strict=True):
                    members[index] = own
        sales = dict(zip(self.sales, members, strict=False))
        return replace(self, sales=sales, lenders=members[len(sales) :])

    def with_past(self, past: Mapping[str, Array]) -> Self:
        changed = {name: replace(self.sales[name], past=values(past[name])) for name in past}
        return replace(self, sales=self.sales | changed)
