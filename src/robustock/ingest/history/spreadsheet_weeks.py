"""This module reads weeks as a spreadsheet numbers them: week 1 starts on 1 January, and each year
has a week 53.
"""

import re
from datetime import date, timedelta

import polars as pl

from robustock.arrays import Mask
from robustock.ingest.history.date_order import Blame, Dates
from robustock.ingest.history.periods import WEEKDAYS
from robustock.ingest.history.settings import Weekday
from robustock.ingest.tabular.cells import first
from robustock.ingest.tabular.settings import setting

_YEAR = r"(?i)^(19[1-9]\d|2[01]\d\d)[-/. ]*(?:(?:w|wk|week|kw|cw) ?)"
Week = tuple[int, int]


def read_spreadsheet_weeks(
    text: pl.Series, named_week: bool, week_start: Weekday | None, required: Mask, blame: Blame
) -> Dates | None:
    """Return the weeks if one lies beyond the ISO weeks of its year, and so shows the counting.

    The two parts of the week around New Year get the same day, so that they are summed.
    """
    pattern = _YEAR + ("?" if named_week else "")
    if not text.str.contains(pattern + "5[34]$").any():
        return None
    weeks = {
        cell: (int(found[1]), int(found[2]))
        for cell in text.unique().sort()
        if (found := re.fullmatch(pattern + r"(0?[1-9]|[1-4]\d|5[0-4])", cell))
    }
    beyond = [cell for cell, (year, number) in weeks.items() if number > _iso_weeks(year)]
    if not beyond:
        return None
    year, number = weeks[beyond[0]]
    clash = f"is week {number}, but {year} has only {_iso_weeks(year)} ISO weeks"
    if doubt := _doubt(set(weeks.values()), week_start):
        raise blame(first(text == beyond[0]), f"{clash}, and {doubt}")

    weekday = WEEKDAYS.index(week_start or "monday")
    starts = {cell: _start(week, weekday) for cell, week in weeks.items()}
    days = text.replace_strict(starts, default=None, return_dtype=pl.Date)
    if (wrong := days.is_null() & pl.Series(required)).any():
        raise blame(first(wrong), "is not a year and a week, like the other dates")
    note = (
        f"'{beyond[0]}' {clash}. So the weeks are counted as in a spreadsheet, from 1 January, "
        "and the two parts of the week around New Year are summed."
    )
    years = [year for year, _ in weeks.values()]
    within = date(min(years), 1, 1), date(max(years) + 1, 1, 1)
    return Dates(days.to_numpy(), "week", [note], within=within)


def _iso_weeks(year: int) -> int:
    return date(year, 12, 28).isocalendar().week


def _start(week: Week, weekday: int) -> date:
    new_year = date(week[0], 1, 1)
    return new_year + timedelta(7 * (week[1] - 1) - (new_year.weekday() - weekday) % 7)


def _doubt(weeks: set[Week], week_start: Weekday | None) -> str | None:
    """A fiscal year of 53 whole weeks, or an ISO week beside a calendar year, looks much alike."""
    years = sorted({year for year, _ in weeks})
    weekday = WEEKDAYS.index(week_start or "monday")
    lacks_one = any((year, 53) not in weeks for year in years[:-1])
    is_stray = (years[-1], 53) in weeks and (years[-1], 52) not in weeks
    if week_start is None and not lacks_one and any(date(y, 1, 1).weekday() == 6 for y in years):
        return (
            "a spreadsheet's numbers depend on the day that starts a week; "
            f"set {setting('week_start')} to sunday or monday"
        )
    if lacks_one or is_stray or any(_start(week, weekday).year > week[0] for week in weeks):
        return "the weeks do not fit a spreadsheet's numbers either; give a date for each week"
    return None
