"""The demand behind sales that stopped at an empty shelf.

Taken as they are, such sales lower the forecast, which lowers the stock, which lowers the sales.
Leaving them out does the same more slowly, since they are the best periods.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robustock.arrays import Array
from robustock.forecast.panel import Sales

ROUNDING = 1e-6


class StockOut(NamedTuple):
    """Of one series in one period."""

    sold: float | None  # as exported
    shown: float  # missed, going by the export
    expected: float  # missed, going by the forecast
    demand: float | None  # estimated; None if there was nothing to sell


StockOuts = dict[str, dict[str, StockOut]]  # by period and series


class Shelf(NamedTuple):
    """Of one series in the period to come."""

    stock: float  # that there is to sell
    mean: float  # of the demand
    most: float  # that is likely to sell
    beyond: float  # the demand that is missed on average, if it all sells

    @classmethod
    def facing(cls, demands: Array, stock: float) -> "Shelf":
        # Too few draws reach a large stock, so the far tail stands in for them.
        most = min(stock := max(stock, 0), np.quantile(demands, 0.99, method="lower"))
        beyond = demands[demands >= most].mean() - most
        return cls(float(stock), *(round(float(x), 4) for x in (demands.mean(), most, beyond)))

    def emptied(self, sold: float | None) -> StockOut:
        served = self.most if sold is None else sold
        if served > self.stock + ROUNDING:
            return StockOut(sold, served - self.stock, self.beyond, served)
        # The mean is the higher if a delivery has failed.
        demand = max(served + self.beyond, self.mean)
        return StockOut(sold, 0, demand - served, demand if served else None)


def is_hidden(shown: float, expected: float) -> bool:
    """Whether exports hold only what was served. The others show about as much as is expected."""
    return shown <= expected / 4


def exported(sales: Sales, index: int) -> float | None:
    return (sales.recorded or sales.past)[index]


def with_demand(
    sales: Mapping[str, Sales], dates: Sequence[str], stockouts: StockOuts, keep_masks: bool
) -> tuple[dict[str, Sales], int]:
    """The sales with estimates in place of the periods that sold out, and the number of those."""
    every = [each for own in stockouts.values() for each in own.values()]
    if not is_hidden(sum(each.shown for each in every), sum(each.expected for each in every)):
        return dict(sales), 0
    periods = [
        (n, stockouts[date]) for n, date in enumerate(dates, -len(dates)) if date in stockouts
    ]
    found, count = {}, 0
    for name, own in sales.items():
        past, carried = list(own.past), 0.0
        is_whole = not any(value % 1 for value in past if value)
        for index, outs in periods:
            out = outs.get(name)
            # An export that was corrected since stands as it is.
            if not out or out.shown or -index > len(past) or exported(own, index) != out.sold:
                continue
            if past[index] is None and (keep_masks or out.demand is None):
                continue
            count, past[index] = count + 1, out.demand
            if out.demand and is_whole:
                # Counts stay whole, and the fractions of a slow item still add up.
                past[index] = whole = float(math.floor(out.demand + carried + 0.5))
                carried += out.demand - whole
        found[name] = replace(own, past=past)
    return found, count
