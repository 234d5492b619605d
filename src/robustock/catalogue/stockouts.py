"""This module finds the demand behind sales that stopped at an empty shelf.

Taken as they are, such sales lower the forecast, which lowers the stock, which lowers the sales.
Leaving them out does the same more slowly, since they are the best periods.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robustock.arrays import Array
from robustock.forecast.panel import Sales

ROUNDING = 1e-6
_SHRINKAGE = 0.1  # the share of a shelf's stock that may go missing before it sells out
_MOST_UNANNOUNCED = 0.5  # of the stock; beyond it, the books say nothing about the shelf


class StockOut(NamedTuple):
    """This records a stock-out of one series in one period."""

    sold: float | None  # as exported
    shown: float  # missed, going by the export
    expected: float  # missed, going by the forecast
    demand: float | None  # estimated; None if there was nothing to sell
    chance: float  # that an export of the whole demand would show some of it missed


StockOuts = dict[str, dict[str, StockOut]]  # by period and series


class Shelf(NamedTuple):
    """This holds the stock and the likely demand of one series in the coming period."""

    stock: float  # that there is to sell
    on_hand: float  # without the period's deliveries
    mean: float  # of the demand
    least: float  # that is likely to be asked for
    most: float  # that is likely to sell
    beyond: float  # the demand that is missed on average, if it all sells
    chance: float  # that any is missed then
    target: float  # of the fill rate; 0 if the shelf does not count towards one

    @classmethod
    def facing(cls, demands: Array, stock: float, on_hand: float, target: float = 0) -> "Shelf":
        stock = max(float(stock), 0)
        least, most = np.quantile(demands, [0.01, 0.99], method="lower")
        # Too few draws reach a large stock, so the far tail stands in for them.
        missed = demands[demands >= (most := min(stock, most))] - most
        figures = demands.mean(), least, most, missed.mean(), (missed > 0).mean()
        mean, least, most, beyond, chance = (round(float(each), 4) for each in figures)
        on_hand = min(max(on_hand, 0), stock)
        return cls(stock, on_hand, mean, least, most, beyond, chance, target)

    def ran_out(self, sold: float | None, left: float) -> bool:
        """Tell whether the shelf ran out, if sales are lost.

        Stock that is gone although little was sold has been written off.
        """
        if sold is None:
            return left <= 0
        # The count may already hold the next delivery.
        if abs(sold - self.stock) <= ROUNDING:
            return True
        # The period's delivery has failed, or came too late.
        if abs(sold - self.on_hand) <= ROUNDING and (left <= 0 or sold < self.least):
            return True
        return left <= 0 and sold >= (1 - _SHRINKAGE) * self.stock

    def emptied(self, sold: float | None) -> StockOut:
        served = self.most if sold is None else sold
        shown = sold - self.stock if sold and sold > self.stock + ROUNDING else 0
        # The mean is the higher if a delivery has failed.
        demand = max(served + self.beyond, self.mean)
        if shown > _MOST_UNANNOUNCED * self.stock:
            demand = served
        return StockOut(sold, shown, demand - served, demand if served else None, self.chance)


def look_censored(stockouts: StockOuts) -> bool:
    """Tell whether the exported sales stop at an empty shelf.

    Exports of the whole demand mostly go beyond it.

    Each series has the same say, so that one with wrong books does not decide for all.
    """
    votes = defaultdict(list)
    for outs in stockouts.values():
        for series, out in outs.items():
            votes[series].append(bool(out.shown) - out.chance / 4)
    return sum(sum(own) / len(own) for own in votes.values()) <= 0


def exported(sales: Sales, index: int) -> float | None:
    return (sales.recorded or sales.past)[index]


def with_demand(
    sales: Mapping[str, Sales], dates: Sequence[str], stockouts: StockOuts, keep_masks: bool
) -> tuple[dict[str, Sales], int]:
    """Return the sales with estimates for the periods that sold out, and the number of those."""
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
            if not out or -index > len(past) or exported(own, index) != out.sold:
                continue
            if past[index] is None and (keep_masks or out.demand is None):
                continue
            if out.shown and not out.expected:
                continue
            # What was sold beyond the period's demand was a booked order, and stays left out.
            booked = 0 if (regular := past[index]) is None else max((out.sold or 0) - regular, 0)
            demand = out.demand and max(out.demand - booked, 0)
            count, past[index] = count + 1, demand
            if demand and is_whole:
                # Counts stay whole, and the fractions of a slow item still add up.
                past[index] = whole = float(math.floor(demand + carried + 0.5))
                carried += demand - whole
        found[name] = replace(own, past=past)
    return found, count
