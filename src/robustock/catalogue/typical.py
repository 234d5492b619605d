"""This module takes typical demand straight from the sales.

Orders are measured by it, so it uses no forecast.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robustock.arrays import Array
from robustock.chain.item import Item
from robustock.forecast.panel import Sales

# A period that is only numbered counts as a week.
PERIODS_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "period": 52}
_MOST_UNUSUAL = 3  # periods of a series; what happens more often is part of its demand
_RARE = 10  # the unusual periods are at most one in so many of those with sales, or else one
_SHARED = 3  # places of an item; a peak that so many have in one period is no customer's bulk order


@dataclass(frozen=True)
class Typical:
    """This is the past demand of a node and of all the nodes that it supplies."""

    demand: Array  # by period, with unusual ones cut down and unobserved ones at the mean
    year: int  # in periods
    lift: float = 1.0  # that a planned promotion may have

    @cached_property
    def mean(self) -> float:
        """Return the mean of the last year, or of the last quarter if sales have grown."""
        year, quarter = (self.demand[-span:].mean() for span in (self.year, self.year // 4))
        return float(max(year, quarter))

    def busiest(self, periods: int) -> float:
        """Return the most that was sold in so many periods in a row, or a promotion may sell."""
        span, sold = min(periods, self.demand.size), np.append(0, self.demand.cumsum())
        most = (sold[span:] - sold[:-span]).max() * periods / span
        return max(float(most), self.lift * self.mean * periods)


class TypicalDemand:
    """This holds the typical demand of a catalogue's series."""

    def __init__(self, sales: Mapping[str, Sales], period: str) -> None:
        self.sales, self.year = sales, PERIODS_A_YEAR[period]

    def by_node(self, item: Item) -> list[Typical | None]:
        """A node has none if the demand at a place that it serves has never been observed."""
        length = max(len(self.sales[name].past) for name in item.selling.values())
        own, lifts = np.zeros((len(item.nodes), length)), np.ones(len(item.nodes))
        peaks = {name: _peaks(self.sales[name].demand) for name in item.selling.values()}
        places = Counter(period for periods in peaks.values() for period in periods)
        shared = {period for period, count in places.items() if count >= _SHARED}
        for node, name in item.selling.items():
            sales = self.sales[name]
            own[node] = _filled(_cut_down(sales, peaks[name], shared), length)
            own[node, -len(sales.past) :] *= sales.is_open()
            if sales.drivers:
                ahead = replace(sales, past=sales.past + [None] * item.reach)
                lifts[node] = self._lift if ahead.is_promoted[-item.reach :].any() else 1
        served = ((row, np.flatnonzero(row)) for row in item.chain.usage)
        found = (Typical(row[at] @ own[at], self.year, lifts[at].max()) for row, at in served)
        return [None if np.isnan(each.demand[0]) else each for each in found]

    @cached_property
    def _lift(self) -> float:
        """Return the largest mean lift of any series, since a first promotion borrows its lift."""
        lifts = [1.0]
        for sales in (own for own in self.sales.values() if own.drivers):
            demand, is_promoted = _filled(sales.demand, len(sales.past)), sales.is_promoted
            if is_promoted.any() and demand[~is_promoted].sum() > 0:
                lifts.append(float(demand[is_promoted].mean() / demand[~is_promoted].mean()))
        return max(lifts)


def _peaks(demand: Array) -> list[int]:
    """Return the periods of the few largest sales, counted from the end."""
    sold = np.flatnonzero(demand > 0)
    count = min(max(sold.size // _RARE, 1), _MOST_UNUSUAL, sold.size - 1)
    return [int(each) - demand.size for each in sold[np.argsort(-demand[sold])[:count]]]


def _cut_down(sales: Sales, peaks: list[int], shared: Collection[int]) -> Array:
    """Count a peak as the next largest sale, unless it was promoted, shared or seasonal."""
    demand, is_promoted = sales.demand, sales.is_promoted
    unusual = [
        each
        for each in peaks
        if not (is_promoted[each] or each in shared or _recurs(demand, each, sales.cycles))
    ]
    if unusual:
        demand[unusual] = np.nanmax(np.delete(demand, peaks))
    return demand


def _recurs(demand: Array, period: int, cycles: list[int]) -> bool:
    """Tell whether half as much was sold a season before or after, give or take a period."""
    distances = np.abs(np.flatnonzero(demand >= demand[period] / 2) - demand.size - period)
    return any((np.abs(distances - cycle) <= 1).any() for cycle in cycles)


def _filled(demand: Array, length: int) -> Array:
    """Put the mean into the periods that were not observed, and into those before the first."""
    seen = demand[~np.isnan(demand)]
    whole = np.append(np.full(length - demand.size, np.nan), demand)
    return np.where(np.isnan(whole), seen.mean() if seen.size else np.nan, whole)
