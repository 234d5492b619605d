"""This module works out the stretch of time that an export covers, in the periods of its rows and
of the result.
"""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.errors import InputError
from robustock.ingest.findings import Findings
from robustock.ingest.history.date_order import Dates, Days
from robustock.ingest.history.export import Export
from robustock.ingest.history.periods import (
    DAY,
    WEEKDAYS,
    Calendar,
    open_weekdays,
    partial_ends,
    row_calendar,
    weekday,
)
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.settings import Period, setting
from robustock.ingest.tabular.words import counted

_STRAY_DAYS = 366


@dataclass(frozen=True)
class Timeline:
    """A step is the time that one row covers. A period is one step, or the sum of several."""

    rows: Calendar
    calendar: Calendar
    steps: Days
    """This holds the first day of each step."""
    weights: Array
    """A step has 0 on a weekday that is always closed, and else 1."""
    numbers: Indices
    """These are the periods of the result."""

    @property
    def starts(self) -> Days:
        return self.calendar.start(self.numbers)

    @property
    def end(self) -> Days:
        return self.rows.after(self.steps[-1:])[0]

    def step(self, days: Days) -> Indices:
        return self.rows.number(days) - self.rows.number(self.steps[:1])

    def total(self, count: int, series: Indices, steps: Indices, amounts: Array) -> Array:
        """Sum amounts by series and period. A week in two periods is shared by its days."""
        periods = self.calendar.number(self.steps)
        parts = [(periods[steps], amounts)]
        if self.rows.period == "week" != self.calendar.period:
            share = np.minimum((self.calendar.start(periods + 1) - self.steps) / DAY, 7)[steps] / 7
            last = self.calendar.number(self.steps + 6 * DAY)[steps]
            parts = [(periods[steps], amounts * share), (last, amounts * (1 - share))]
        # The first and the last column take what falls into a dropped period.
        width = len(self.numbers) + 2
        totals = np.zeros(count * width)
        for numbers, values in parts:
            columns = np.clip(numbers - self.numbers[0] + 1, 0, width - 1)
            totals += np.bincount(series * width + columns, values, totals.size)
        return totals.reshape(count, width)[:, 1:-1]


def find_timeline(
    export: Export, settings: HistorySettings, findings: Findings
) -> tuple[Timeline, Mask]:
    """Return the timeline, and which cells of the export lie within it."""
    source, cell_days = findings.source, export.dates.days
    days = _covered_days(export)
    column = export.layout.timing.date or ""
    rows = row_calendar(replace(export.dates, days=days), column, settings, source)
    calendar = _calendar(rows, settings, findings)

    last = cell_days[export.filled & (cell_days <= days[-1])].max()
    if blank := len(np.unique(rows.number(days[days >= rows.after(last)]))):
        findings.notes.append(
            f"Left out the last {counted(blank, rows.period)}, without any quantity."
        )
    days = days[days < rows.after(last)]
    first_step, last_step = rows.number(days[[0, -1]])
    steps = rows.start(np.arange(first_step, last_step + 1))
    end = rows.after(steps[-1])
    low, high = calendar.number(np.array([steps[0], end - DAY]))
    span = "from {} to {}".format(*calendar.labels(days[[0, -1]]))
    if high - low >= limits.PERIODS:
        raise InputError(
            f"{source}: the dates {span} span {high - low + 1:,} {calendar.period}s, "
            f"over the limit of {limits.PERIODS:,}; is one of the two wrong?"
        )
    numbers = np.arange(low, high + 1)
    weights = np.ones(len(steps))
    if calendar.period != "period":
        dates = replace(export.dates, days=days)
        numbers = numbers[_whole_periods(dates, rows, calendar, numbers, settings, findings.notes)]
    if not numbers.size:
        raise InputError(
            f"{source}: the dates {span} cover no whole {calendar.period}; "
            f"choose a shorter {setting('period')}, or set {setting('partial')} to keep"
        )
    if rows.period == "day" != calendar.period:
        weights = np.array(open_weekdays(days), float)[weekday(steps)]
    within = (cell_days >= steps[0]) & (cell_days < end)
    return Timeline(rows, calendar, steps, weights, numbers), within


def _covered_days(export: Export) -> Days:
    """The dates of all items show what time the export covers, but for strays far from the rest."""
    cells = export.dates.days
    days = np.unique(cells[:, 0] if export.layout.timing.date else cells[0])
    days = days[~np.isnat(days)]
    own = cells[export.selected & export.valid]
    own = own[~np.isnat(own)]
    stretch = np.cumsum(np.diff(days, prepend=days[0]) > _STRAY_DAYS * DAY)
    first, last = stretch[np.searchsorted(days, [own.min(), own.max()])]
    return days[(stretch >= first) & (stretch <= last)]


def _calendar(rows: Calendar, settings: HistorySettings, findings: Findings) -> Calendar:
    notes = findings.notes
    if rows.period == "period":
        notes.append("The periods are numbered, and have no dates.")
        return rows
    period = settings.period or rows.period
    found = "single days" if rows.period == "day" else f"{rows.period}ly totals"
    if get_args(Period).index(period) < get_args(Period).index(rows.period):
        raise InputError(
            f"{findings.source}: the rows are {found}, which cannot be split into {period}s; "
            f"if they are the sales of single days, set {setting('row_period')} to day"
        )
    how = "as set" if settings.row_period else "going by the dates"
    notes.append(f"The rows are {found}, {how}; the period is a {period}.")
    if "week" in (period, rows.period):
        start = WEEKDAYS[rows.week_start].title()
        notes.append(f"Weeks start on {start}; {setting('week_start')} changes that.")
    if rows.period == "week" != period:
        notes.append(f"A week that lies in two {period}s is shared between them by its days.")
    return Calendar(period, rows.week_start)


def _whole_periods(
    dates: Dates,
    rows: Calendar,
    calendar: Calendar,
    numbers: Indices,
    settings: HistorySettings,
    notes: list[str],
) -> Mask:
    period = calendar.period
    whole = np.ones(len(numbers), bool)
    starts = calendar.start(numbers)
    ends = partial_ends(dates, rows, starts, calendar.start(numbers + 1)[-1])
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
