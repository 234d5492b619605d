"""This module defines the calendar: what time a row covers, which period a day is in, and which
periods are whole.
"""

from dataclasses import dataclass
from datetime import date
from typing import get_args

import numpy as np

from robustock.arrays import Indices
from robustock.errors import InputError
from robustock.ingest.history.date_order import Dates, Days, Span
from robustock.ingest.history.settings import HistorySettings, Weekday
from robustock.ingest.tabular.settings import Period, setting
from robustock.ingest.vocabulary import says

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
DAY = np.timedelta64(1, "D")
_MONDAY = np.datetime64("1970-01-05")
_MONTHS_IN = {"month": 1, "quarter": 3}


@dataclass(frozen=True)
class Calendar:
    """A calendar numbers the periods of one length consecutively."""

    period: Span
    week_start: int = 0

    @classmethod
    def through(cls, start: date | int | str, period: Span) -> "Calendar":
        """Return the calendar in which a period starts on this day."""
        return cls(period, int(weekday(np.array([start], "M8[D]"))[0]))

    def number(self, days: Days) -> Indices:
        if self.period == "week":
            return ((days - _MONDAY).astype(np.int64) - self.week_start) // 7
        if self.period in _MONTHS_IN:
            return days.astype("M8[M]").astype(np.int64) // _MONTHS_IN[self.period]
        return days.astype(np.int64)

    def start(self, numbers: Indices) -> Days:
        if self.period == "week":
            return _MONDAY + (7 * numbers + self.week_start) * DAY
        if self.period in _MONTHS_IN:
            return (numbers * _MONTHS_IN[self.period]).astype("M8[M]").astype("M8[D]")
        return numbers.astype("M8[D]")

    def after(self, days: Days) -> Days:
        """Return the first day of the next period."""
        return self.start(self.number(days) + 1)

    def labels(self, days: Days) -> list[date] | list[int]:
        """Return days as people see them, which is as dates or as the numbers of periods."""
        return (days.astype(np.int64) if self.period == "period" else days).tolist()


def weekday(days: Days) -> Indices:
    return (days - _MONDAY).astype(np.int64) % 7


def row_calendar(dates: Dates, column: str, settings: HistorySettings, source: str) -> Calendar:
    """Return the periods that the rows stand for, which are days unless they are totals."""
    if dates.period == "period":
        if settings.period or settings.row_period:
            raise InputError(
                f"{source}: the periods are numbered and have no calendar; "
                f"leave out {setting('period' if settings.period else 'row_period')}"
            )
        return Calendar("period")
    days = np.unique(dates.days)
    allowed = (None, dates.period, "quarter" if dates.period == "month" else None)
    if dates.period != "day" and settings.row_period not in allowed:
        raise InputError(f"{source}: the dates name {dates.period}s, not {settings.row_period}s")
    period = settings.row_period or (spacing(days) if dates.period == "day" else dates.period)
    if period == "month" and settings.row_period is None and are_quarters(days):
        period = "quarter"
    if settings.week_start is not None and dates.period != "week":
        week_start = WEEKDAYS.index(settings.week_start)
    elif period == "week" and len(set(weekday(days))) == 1:
        dated = int(weekday(days)[0])
        ending = not says(column, "start") and (says(column, "end") or dated == 6)
        week_start = (dated + 1) % 7 if ending and dates.period == "day" else dated
    else:
        week_start = 0
    calendar = Calendar(period, week_start)
    steps = set(np.diff(calendar.number(days)).tolist())
    evenly_apart = len(days) > 3 and len(steps) == 1 and min(steps) > 1
    if evenly_apart and period != "day" and settings.row_period is None:
        raise InputError(
            f"{source}: the dates are {min(steps)} {period}s apart, and such totals cannot be "
            f"split; if the time between had no sales, set {setting('row_period')}"
        )
    return calendar


def are_quarters(days: Days) -> bool:
    """Quarterly totals are dated in the first or in the last month of each quarter."""
    months = days.astype("M8[M]").astype(np.int64)
    return len(days) > 3 and bool((np.diff(months) == 3).all()) and months[0] % 3 != 1


def spacing(days: Days) -> Period:
    """Return the period that these days, which are distinct and in order, seem to stand for."""
    if len(days) < 2:
        return "day"
    months = days.astype("M8[M]")
    day_of_month = (days - months.astype("M8[D]")).astype(np.int64) + 1
    if (day_of_month == 1).all() or ((days + DAY).astype("M8[M]") != months).all():
        return "month"
    gaps = np.diff(days).astype(np.int64)
    if not (gaps % 7).any() and (len(days) > 3 or gaps.min() == 7):
        return "week"
    # Totals are also dated on the 15th, or on the last working day.
    once_a_month = (np.diff(months).astype(np.int64) == 1).all() and np.ptp(day_of_month) <= 5
    return "month" if len(days) > 2 and (once_a_month or not np.ptp(day_of_month)) else "day"


def open_weekdays(days: Days) -> list[bool]:
    """Tell from Monday on which days are open. A weekend day that never has rows is closed."""
    spanned = set(weekday(np.arange(days[0], days[-1])[:7]))
    closed = (spanned & {5, 6}) - set(weekday(days))
    return [day not in closed for day in range(7)]


def partial_ends(dates: Dates, rows: Calendar, starts: Days, end: Days) -> list[tuple[int, bool]]:
    """Return the uncovered days of the first and last period, and whether each is partial.

    `dates` has the distinct days in order, and `end` is the day after the last period.
    """
    days = dates.days
    numbers = rows.number(days)
    begin, stop = rows.start(np.array([numbers[0], numbers[-1] + 1]))
    if dates.within:
        first, after = np.array(dates.within, "M8[D]")
        begin, stop = max(begin, first), min(stop, after)
    stretches = [(starts[0], begin), (stop, end)]
    open_days, usual_gap = [True] * 7, 0.0
    if rows.period == "day" and len(days) > 1:
        # Days without rows prove nothing where they are usual: at weekends, or for slow sales.
        open_days = open_weekdays(days)
        gaps = np.busday_count(days[:-1] + DAY, days[1:], weekmask=open_days)
        usual_gap = float(np.quantile(gaps, 0.9, method="lower"))
    return [
        (int((to - since) / DAY), bool(np.busday_count(since, to, weekmask=open_days) > usual_gap))
        for since, to in stretches
    ]


def periods_between(first: str, last: str, period: Span) -> int:
    """Count the periods between two starts, which are given as they are printed."""
    if period == "period" or first.isdigit():
        return int(last) - int(first) if first.isdigit() and last.isdigit() else 0
    days = np.array([first, last], "M8[D]")
    return int(np.diff(Calendar.through(last, period).number(days))[0])
