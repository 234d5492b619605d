"""This module sums sales to demand by period, and leaves open the periods that did not show it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array, Mask
from robustock.errors import InputError
from robustock.files.text import figure
from robustock.ingest.findings import Findings
from robustock.ingest.history.sales import Sales
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.history.stock_file import StockFile
from robustock.ingest.history.timeline import Timeline
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import counted, listing

LEAST_OBSERVED = 0.7


@dataclass(frozen=True)
class Demand:
    """The arrays go by series and period."""

    net: Array
    """These are the observed sales less returns, which may be negative."""
    share: Array
    """This says how much of the period was observed."""
    recorded: Array
    has_rows: Mask
    spoiled: Mask
    """These series have a bad cell in a stock file."""

    @property
    def observed(self) -> Mask:
        return self.share >= LEAST_OBSERVED - 1e-9

    @property
    def values(self) -> Array:
        return np.maximum(self.net, 0) / np.where(self.observed, self.share, np.nan)


def sum_demand(
    sales: Sales,
    timeline: Timeline,
    excluded: Mask,
    stock: Sequence[StockFile],
    settings: HistorySettings,
    source: str,
) -> Demand:
    count, steps = sales.keys.height, timeline.step(sales.days)
    masked = bool(stock or excluded.any() or sales.unobserved.any() or settings.missing != "zero")
    # Masks are laid over the steps, and not only over the periods.
    _check_size(source, count, len(timeline.numbers), timeline.calendar.period, limits.DEMANDS)
    if masked:
        _check_size(source, count, len(timeline.steps), timeline.rows.period, 2 * limits.DEMANDS)

    def total(amounts: Array) -> Array:
        return timeline.total(count, sales.series, steps, amounts)

    quantities = np.nan_to_num(sales.quantities)
    net = sold = total(quantities)
    has_rows = total(np.ones(len(steps))) > 0
    share, spoiled = np.ones(sold.shape), np.zeros(count, bool)
    recorded = np.maximum(sold, 0)
    if masked:
        hidden = np.full((count, len(timeline.steps)), float(settings.missing == "unobserved"))
        hidden[sales.series, steps] = 0
        hidden[sales.series[sales.unobserved], steps[sales.unobserved]] = 1
        hidden[:, excluded] = 1
        for file in stock:
            lacking, bad = file.lacking(sales.keys, timeline)
            hidden, spoiled = np.maximum(hidden, lacking), spoiled | bad
        net = total(quantities * (hidden[sales.series, steps] < 1))
        share = _observed_share(hidden, timeline)
        silent = total(np.isfinite(sales.quantities).astype(float)) == 0
        recorded[silent & (share < LEAST_OBSERVED - 1e-9)] = np.nan
    return Demand(net, share, recorded, has_rows, spoiled)


def _observed_share(hidden: Array, timeline: Timeline) -> Array:
    series, steps = np.nonzero(hidden)
    weights = timeline.weights
    lost = timeline.total(len(hidden), series, steps, hidden[series, steps] * weights[steps])
    whole = timeline.total(1, np.zeros(len(weights), np.int64), np.arange(len(weights)), weights)
    return 1 - lost / np.where(whole > 0, whole, 1)


def _check_size(source: str, series: int, periods: int, period: str, limit: int) -> None:
    if series * periods > limit:
        raise InputError(
            f"{source}: {series:,} series by {periods:,} {period}s are over the limit of "
            f"{limit:,} demands; check {setting('place')}, or select fewer rows"
        )


def describe(demand: Demand, names: list[str], timeline: Timeline, findings: Findings) -> None:
    notes, period = findings.notes, timeline.calendar.period
    starts, observed = timeline.calendar.labels(timeline.starts), demand.observed

    def tally(cells: Mask) -> str:
        column, place = divmod(int(cells.T.argmax()), len(names))
        return f"{counted(int(cells.sum()), period)} (first: '{names[place]}', {starts[column]})"

    if not observed.all():
        notes.append(f"Demand was not observed in {tally(~observed)}.")
    if (scaled := observed & (demand.share < 1)).any():
        notes.append(f"Scaled up the sales of {tally(scaled)}, observed only in part.")
    if never := [names[index] for index in np.flatnonzero(~observed.any(axis=1))]:
        findings.warnings.append(f"No {period} was observed for {listing(never)}.")
    if (rowless := observed & ~demand.has_rows).any():
        notes.append(
            f"No rows, so a demand of zero, in {tally(rowless)}; {setting('missing')} changes that."
        )
    active = np.flatnonzero((demand.has_rows | ~observed).any(axis=0))
    if len(active) > 1 and (gaps := np.diff(active) - 1).max() > len(starts) / 4 > 2:
        since = starts[active[gaps.argmax()] + 1]
        notes.append(
            f"No place has rows for {gaps.max():,} {period}s from {since}; check the dates."
        )
    # Sales and returns that cancel can leave a rounding error below zero.
    if (negative := observed & (demand.net < -1e-9)).any():
        excess = figure(-demand.net[negative].sum())
        notes.append(
            f"Returns exceed sales by {excess} in {tally(negative)}; demand there is zero."
        )
    net = demand.net
    largest = int(net.sum(axis=1).argmax())
    if len(names) > 2 and net.any() and np.allclose(2 * net[largest], net.sum(axis=0)):
        notes.append(f"'{names[largest]}' is the sum of the other places; it may be a total.")
