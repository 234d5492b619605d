"""This module turns the series of a history into sales to forecast."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from robustock.arrays import Array
from robustock.errors import Invalid
from robustock.forecast.panel import LEAST_PERIODS, Sales, values
from robustock.forecast.schema import ForecastSettings

if TYPE_CHECKING:
    from robustock.ingest.history.read import History

MOST_LENDERS = 300  # more add little, and every job of a study would carry them
_CYCLES = {"day": [7, 365], "week": [52], "month": [12], "quarter": [4], "period": [1]}
_LEAST_SALES_OF_A_NEW_SERIES = 3


def check_length(history: "History") -> None:
    if (count := len(history.starts)) < LEAST_PERIODS:
        raise Invalid(f"has {count} whole {history.period}s; a forecast needs {LEAST_PERIODS}")


def sales_of(history: "History", name: str, settings: ForecastSettings, notes: list[str]) -> Sales:
    past = history.series[name] if name in history.series else history.related[name]
    opening = _opening(past) if settings.late_start == "trim" else 0
    if opening:
        notes.append(
            f"'{name}' first sells on {history.starts[opening]}, so earlier periods are left "
            "out; late_start: keep counts them as zero."
        )
    past, labels = past[opening:], history.labels[name]
    # A period that was observed in part is scaled up, and so differs too.
    is_masked = name in history.recorded and (past != history.recorded[name][opening:]).any()
    return Sales(
        values(past),
        [settings.season] if settings.season else _CYCLES[history.period],
        settings.pool,
        labels.group,
        labels.item,
        season_is_set=settings.season is not None,
        recorded=values(history.recorded[name][opening:]) if is_masked else [],
        keeps_one_offs=_is_named(labels.item, settings.keep_one_offs),
    )


def _is_named(item: str | None, items: bool | list[str]) -> bool:
    """Sales that name no item are all of one, so any name stands for it."""
    from robustock.ingest.tabular.words import fold

    if isinstance(items, bool) or item is None:
        return bool(items)
    return fold(item) in map(fold, items)


def lenders(history: "History", taken: set[str], settings: ForecastSettings) -> list[Sales]:
    """Return the best sellers among the series not asked for: other places, then other items."""
    if not settings.pool:
        return []
    names: list[str] = []
    for series in (history.series, history.related):
        totals = {name: np.nansum(past) for name, past in series.items() if name not in taken}
        names += sorted(filter(totals.get, totals), key=lambda name: (-totals[name], name))
    return [
        replace(sales_of(history, name, settings, []), recorded=[]) for name in names[:MOST_LENDERS]
    ]


def _opening(past: Array) -> int:
    """Return the period of the first sale if the silence before it is far longer than any since,
    and otherwise 0.
    """
    observed = np.flatnonzero(~np.isnan(past))
    sales = np.flatnonzero(past[observed])
    is_long = sales.size and observed.size - sales[0] >= LEAST_PERIODS
    if not is_long and sales.size < _LEAST_SALES_OF_A_NEW_SERIES:
        return 0
    is_late = sales[0] > 2 * np.diff(sales, append=observed.size).max()
    return int(observed[sales[0]]) if is_late else 0
