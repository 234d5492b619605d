"""A sales export as one series of demands for each place."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import get_args

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.errors import InputError
from robustock.files.tabular import limits, words
from robustock.files.tabular.settings import Period, setting
from robustock.files.tabular.table import read_table
from robustock.files.tabular.words import counted
from robustock.files.text import figure
from robustock.history.date_order import Days
from robustock.history.layout import find_layout
from robustock.history.periods import DAY, WEEKDAYS, Calendar, partial_ends, row_calendar
from robustock.history.sales import SalesRows, read_sales
from robustock.history.settings import HistorySettings


@dataclass(frozen=True)
class History:
    period: str
    starts: list[date]
    """The first day of each period."""
    series: dict[str, Array]
    """By place, one non-negative demand a period."""
    notes: list[str]
    """What was understood and done."""


def read_history(path: Path, settings: HistorySettings) -> History:
    named = [settings.date, settings.place, settings.quantity, settings.item_column]
    table = read_table(
        path,
        sheet=settings.sheet,
        encoding=settings.encoding,
        header_line=settings.header_line,
        expected=[*words.KNOWN, *filter(None, named)],
    )
    source = table.source
    layout = find_layout(table, settings)
    sales = read_sales(table, layout, settings)
    notes = [*layout.describe(table.header), *sales.notes]

    rows = row_calendar(sales.calendar, layout.date or "", settings, source)
    calendar = _calendar(rows, settings, source, notes)
    days = np.unique(sales.calendar.days)
    first, after = rows.start(rows.number(days[[0, -1]]) + np.array([0, 1]))
    low, high = calendar.number(np.array([first, after - DAY]))
    numbers = np.arange(low, high + 1)
    _check_size(source, days, len(numbers), len(sales.names), calendar.period)

    quantities = _with_returns(sales.quantities, settings, source, notes)
    demands, sold = _sum(sales, quantities, rows, calendar, numbers)
    whole = _whole_periods(days, rows, calendar, numbers, settings, notes)
    if not whole.any():
        raise InputError(
            f"{source}: the dates from {days[0]} to {days[-1]} cover no whole {calendar.period}; "
            f"choose a shorter {setting('period')}, or set {setting('partial')} to keep"
        )
    demands, sold, starts = demands[:, whole], sold[:, whole], calendar.start(numbers[whole])
    notes += _findings(demands, sold, sales.names, starts, calendar.period)
    series = dict(zip(sales.names, np.maximum(demands, 0), strict=True))
    return History(calendar.period, starts.tolist(), series, notes)


def _calendar(rows: Calendar, settings: HistorySettings, source: str, notes: list[str]) -> Calendar:
    period = settings.period or rows.period
    found = "single days" if rows.period == "day" else f"{rows.period}ly totals"
    if get_args(Period).index(period) < get_args(Period).index(rows.period):
        raise InputError(
            f"{source}: the rows are {found}, which cannot be split into {period}s; "
            f"if they are the sales of single days, set {setting('row_period')} to day"
        )
    how = "as set" if settings.row_period else "going by the dates"
    notes.append(f"The rows are {found}, {how}; the period is a {period}.")
    if "week" in (period, rows.period):
        weekday = WEEKDAYS[rows.week_start].title()
        notes.append(f"Weeks start on {weekday}; {setting('week_start')} changes that.")
    if (rows.period, period) == ("week", "month"):
        notes.append("A week that lies in two months is shared between them by its days.")
    return Calendar(period, rows.week_start)


def _check_size(source: str, days: Days, periods: int, places: int, period: str) -> None:
    if periods > limits.PERIODS:
        raise InputError(
            f"{source}: the dates from {days[0]} to {days[-1]} span {periods:,} {period}s, "
            f"over the limit of {limits.PERIODS:,}; is one of the two wrong?"
        )
    if periods * places > limits.DEMANDS:
        raise InputError(
            f"{source}: {places:,} places by {periods:,} {period}s are over the limit of "
            f"{limits.DEMANDS:,} demands; check {setting('place')}, or choose a longer period"
        )


def _with_returns(
    quantities: Array, settings: HistorySettings, source: str, notes: list[str]
) -> Array:
    returns = quantities[quantities < 0]
    if not returns.size:
        notes.append("There are no returns (negative quantities).")
        return quantities
    if not (quantities > 0).any():
        raise InputError(f"{source}: no quantity is positive, and negative ones count as returns")
    found = f"{counted(returns.size, 'return')} of {figure(-returns.sum())} in all"
    if settings.returns == "ignore":
        notes.append(f"Ignored {found}.")
        return np.maximum(quantities, 0)
    notes.append(f"Subtracted {found}, each in its own period; {setting('returns')} changes that.")
    return quantities


def _sum(
    sales: SalesRows, quantities: Array, rows: Calendar, calendar: Calendar, numbers: Indices
) -> tuple[Array, Mask]:
    """By place and period: the net quantity, and whether any row falls there."""
    begins = rows.start(rows.number(sales.days))
    period = calendar.number(begins)
    parts = [(period, quantities)]
    if (rows.period, calendar.period) == ("week", "month"):
        share = np.minimum((calendar.start(period + 1) - begins) / DAY, 7) / 7
        last = calendar.number(begins + 6 * DAY)
        parts = [(period, quantities * share), (last, quantities * (1 - share))]
    demands = np.zeros((len(sales.names), len(numbers)))
    sold = np.zeros(demands.shape, bool)
    for period, amounts in parts:
        places, columns, _ = np.broadcast_arrays(sales.places, period - numbers[0], amounts)
        np.add.at(demands, (places, columns), amounts)
        sold[places, columns] = True
    return demands, sold


def _whole_periods(
    days: Days,
    rows: Calendar,
    calendar: Calendar,
    numbers: Indices,
    settings: HistorySettings,
    notes: list[str],
) -> Mask:
    period = calendar.period
    whole = np.ones(len(numbers), bool)
    starts = calendar.start(numbers)
    ends = partial_ends(days, rows, starts, calendar.start(numbers + 1)[-1])
    for which, index, (missing, partial) in zip(("first", "last"), (0, -1), ends, strict=True):
        what = f"the {which} {period} (from {starts[index]})"
        lack = f"the data leaves out {counted(missing, 'day')} of it"
        if partial and settings.partial == "drop":
            whole[index] = False
            notes.append(f"Dropped {what}: {lack}; set {setting('partial')} to keep it.")
        elif partial:
            notes.append(f"Kept {what} as set, though {lack}.")
        elif missing:
            notes.append(f"Kept {what}: {lack}, but such gaps are usual in this file.")
    if not any(missing for missing, _ in ends):
        notes.append(f"The first and last {period}s count as complete.")
    return whole


def _findings(demands: Array, sold: Mask, names: list[str], starts: Days, period: str) -> list[str]:
    notes = []

    def tally(cells: Mask) -> str:
        column, place = divmod(int(cells.T.argmax()), len(names))
        return f"{counted(int(cells.sum()), period)} (first: '{names[place]}', {starts[column]})"

    if not sold.all():
        notes.append(f"No rows, so a demand of zero, in {tally(~sold)}.")
    active = np.flatnonzero(sold.any(axis=0))
    if len(active) > 1 and (gaps := np.diff(active) - 1).max() > len(starts) / 4 > 2:
        since = starts[active[gaps.argmax()] + 1]
        notes.append(
            f"No place has rows for {gaps.max():,} {period}s from {since}; check the dates."
        )
    # Sales and returns that cancel can leave a rounding error below zero.
    if (negative := demands < -1e-9).any():
        excess = figure(-demands[negative].sum())
        notes.append(
            f"Returns exceed sales by {excess} in {tally(negative)}; demand there is zero."
        )
    largest = int(demands.sum(axis=1).argmax())
    if len(names) > 2 and demands.any() and np.allclose(2 * demands[largest], demands.sum(axis=0)):
        notes.append(f"'{names[largest]}' is the sum of the other places; it may be a total.")
    return notes
