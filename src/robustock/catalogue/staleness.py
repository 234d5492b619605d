"""This module finds exports that lack a place's latest rows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.reading import Exports
from robustock.forecast.panel import Sales
from robustock.ingest.tabular.words import counted, listing

_COMPARED = 26  # periods in which a place's silence must be the longest
_LEAST_SELLING = 4  # periods
_LEAST_MISSING = 20  # pieces; fewer can stay away by chance


def silent_places(exports: Exports, sales: Mapping[str, Sales]) -> Iterator[str]:
    """For one slow item a few zeros are chance, but not for a whole shop."""
    by_place = defaultdict[str, list[Array]](list)
    for own in exports.items:
        for place, name, _ in own.shops():
            past = sales[name].demand[-_COMPARED:]
            by_place[place].append(np.append(np.full(_COMPARED - past.size, np.nan), past))
    by_length = defaultdict[int, list[str]](list)
    for name, series in by_place.items():
        if length := _silence(np.array(series)):
            by_length[length].append(name)
    for length, places in sorted(by_length.items()):
        yield (
            f"{listing(places)} sold nothing in the last "
            f"{counted(length, exports.history.period)}, which lowers the forecast. Export the "
            "rows that are missing, or mark a closure with in_stock"
        )


def _silence(sales: Array) -> int:
    """Count the last periods without a sale, or return 0 if chance explains them.

    `sales` is by series and period.
    """
    totals = np.nansum(sales[:, ~np.isnan(sales).all(axis=0)], axis=0)
    sold = np.flatnonzero(totals)
    if np.isnan(sales[:, -1]).all() or sold.size < _LEAST_SELLING:
        return 0
    *before, last = np.diff(sold, append=totals.size) - 1
    missing = last * np.median(totals[sold[0] : sold[-1] + 1])
    return int(last) if last > max(before) and missing >= _LEAST_MISSING else 0
