"""This module turns a table of promotions into what moves each series' demand in each period."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array, Mask
from robustock.forecast.panel import PRICE, PROMOTED
from robustock.ingest.history.date_order import Days
from robustock.ingest.history.periods import DAY

_LATELY = 26  # periods
_EVERY_DAY = 0.9  # the share of them from which a table is taken to list all days
_REGULAR = 0.75  # the quantile of the listed prices that counts as the regular one


@dataclass(frozen=True)
class Entries:
    """These are the dates and drivers of a table of promotions. The arrays go by line."""

    first: Days
    after: Days  # the day after its last
    drivers: Mapping[str, Array]  # a price may be NaN

    def only(self, lines: list[int]) -> "Entries":
        drivers = {name: values[lines] for name, values in self.drivers.items()}
        return Entries(self.first[lines], self.after[lines], drivers)

    def by_day(self, begin: Days, end: Days) -> dict[str, Array]:
        """Return each driver by day, with NaN on a day without a line.

        Of several lines, the lowest price counts, and the highest value of any other driver.
        """
        count = int((end - begin) / DAY)
        since, until = (
            (days - begin).astype(int).clip(0, count) for days in (self.first, self.after)
        )
        lines = np.repeat(np.arange(since.size), until - since)
        days = until[lines] - (until - since).cumsum()[lines] + np.arange(lines.size)
        found = {}
        for name, values in self.drivers.items():
            found[name] = np.full(count, np.nan)
            (np.fmin if name == PRICE else np.fmax).at(found[name], days, values[lines])
        return found


def by_period(layers: Sequence[Entries], bounds: Days, past: int) -> tuple[dict[str, Array], Mask]:
    """Return the drivers, averaged over each period's days, and the periods that have a line.

    `bounds` holds the first day of each period, and the day after the last. A later layer
    overrides on its days.
    """
    starts, lengths = (bounds - bounds[0]).astype(int), np.diff(bounds).astype(int)
    daily: dict[str, Array] = {}
    for entries in layers:
        own = entries.by_day(bounds[0], bounds[-1])
        daily = {
            name: np.where(np.isnan(own[PROMOTED]), daily.get(name, np.nan), values)
            for name, values in own.items()
        }
    if not daily:
        return {}, np.zeros(lengths.size, bool)
    has_line = ~np.isnan(daily[PROMOTED])
    lately = slice(starts[max(past - _LATELY, 0)], starts[past])
    if has_line[lately].mean() >= _EVERY_DAY and len(daily) > 1:
        # Where every day has a line, a blank one is no promotion.
        said = np.nan_to_num([own for name, own in daily.items() if name != PROMOTED])
        daily[PROMOTED] *= said.any(axis=0)
    if PRICE in daily and not np.isnan(daily[PRICE]).all():
        daily |= _priced(np.log(daily[PRICE]), lately)
    means = {
        name: (np.add.reduceat(np.nan_to_num(values), starts[:-1]) / lengths).round(6)
        for name, values in daily.items()
    }
    found = {name: values for name, values in means.items() if values.any()}
    return found, np.logical_or.reduceat(has_line, starts[:-1])


def _priced(logs: Array, lately: slice) -> dict[str, Array]:
    """Return the log of the price by day, less that of the days which have none."""
    known, recent = (each[~np.isnan(each)] for each in (logs[: lately.stop], logs[lately]))
    if recent.size >= _EVERY_DAY * logs[lately].size and np.ptp(known):
        # A list of all prices, in which a line is no promotion.
        return {PRICE: logs - np.quantile(recent, _REGULAR), PROMOTED: np.zeros_like(logs)}
    # The regular price is unknown, so PROMOTED stands for the step to the average reduced one.
    return {PRICE: logs - (known.mean() if known.size else np.nanmean(logs))}


def coverage_doubts(is_listed: Mask, labels: Sequence[str], past: int, reach: int) -> Iterator[str]:
    """`is_listed` is by period, past and coming: whether any item has a line for it."""
    periods = np.flatnonzero(is_listed)
    if not is_listed[:past].any():
        yield (
            f"has no row from {labels[0]} to {labels[past - 1]}, so nothing shows what a promotion "
            "does, and none raises an order. Add the past ones"
        )
    elif periods[-1] < past + reach - 1 and is_listed[:past][-_LATELY:].mean() >= 0.5:
        yield (
            f"has no row after the period from {labels[periods[-1]]}, but today's orders provide "
            f"for demand up to that from {labels[past + reach - 1]}. No promotion is expected then"
        )
