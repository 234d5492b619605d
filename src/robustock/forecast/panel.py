"""Sales that end in the same period, and which of them are fitted together."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from robustock.arrays import Array
from robustock.forecast.fit import MOST_PERIODS, Fit, fit_series

LEAST_PERIODS = 8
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
            return replace(own, past=own.past[:-held_back], recorded=[])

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

    def fit(self, horizon: int, lead: int) -> dict[str, Fit]:
        """Models are judged over `lead` periods. Series with the same seasons form a pool."""
        members, pools = [*self.sales.values(), *self.lenders], defaultdict(list)
        for index, own in enumerate(members):
            pools[tuple(own.cycles) if own.pool else index].append(index)
        fits: dict[int, Fit] = {}
        for indices in pools.values():
            if indices[0] < len(self.sales):
                pool = [members[index] for index in indices]
                fits |= zip(indices, _fit_pool(pool, horizon, lead), strict=True)
        return {name: fits[index] for index, name in enumerate(self.sales)}


def _fit_pool(pool: list[Sales], horizon: int, lead: int) -> list[Fit]:
    past = np.full((len(pool), min(max(len(own.past) for own in pool), MOST_PERIODS)), np.nan)
    for row, own in zip(past, pool, strict=True):
        row[max(row.size - len(own.past), 0) :] = own.past[-row.size :]
    # Before any series was observed, there is nothing to judge a model on.
    past = past[:, (~np.isnan(past)).any(axis=0).argmax() :]
    kin = [
        np.unique([label or "" for label in labels], return_inverse=True)[1]
        for labels in ([own.group for own in pool], [own.item for own in pool])
    ]
    return fit_series(past, horizon, lead, pool[0].cycles, kin)
