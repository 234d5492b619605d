"""From the lines of a table of promotions to what moves each series' demand in each period."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array, Mask
from robustock.history.date_order import Days
from robustock.history.periods import DAY

LISTED, PRICE = "listed", "price"  # a line counts as a promotion, whatever else it says
_LATELY = 26  # periods


@dataclass(frozen=True)
class Entries:
    """By line."""

    first: Days
    after: Days  # the day after its last
    drivers: Mapping[str, Array]  # a price may be NaN

    def only(self, lines: list[int]) -> "Entries":
        drivers = {name: values[lines] for name, values in self.drivers.items()}
        return Entries(self.first[lines], self.after[lines], drivers)

    def by_day(self, begin: Days, end: Days) -> dict[str, Array]:
        """NaN without a line. Of several lines, the lowest price counts, and else the most."""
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


def by_period(layers: Sequence[Entries], bounds: Days) -> dict[str, Array]:
    """The drivers, averaged over each period's days. A later layer overrides on its days.

    `bounds` holds the first day of each period, and the day after the last.
    """
    daily: dict[str, Array] = {}
    for entries in layers:
        own = entries.by_day(bounds[0], bounds[-1])
        daily = {
            name: np.where(own[LISTED] == 1, values, daily.get(name, np.nan))
            for name, values in own.items()
        }
    if PRICE in daily and not np.isnan(daily[PRICE]).all():
        # Days without a price then have the average, and LISTED makes up the difference.
        daily[PRICE] = np.log(daily[PRICE]) - np.nanmean(np.log(daily[PRICE]))
    starts, lengths = (bounds[:-1] - bounds[0]).astype(int), np.diff(bounds).astype(int)
    means = {
        name: (np.add.reduceat(np.nan_to_num(values), starts) / lengths).round(6)
        for name, values in daily.items()
    }
    return {name: values for name, values in means.items() if values.any()}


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
