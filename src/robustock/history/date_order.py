"""A column of dates, read in the one order of day, month and year that fits them all."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

import numpy as np
import polars as pl
from numpy.typing import NDArray

from robustock.errors import InputError
from robustock.files.tabular.dates import TIME, Stamp, parse_date
from robustock.files.tabular.settings import DateOrder, Period, setting

Days = NDArray[np.datetime64]
Reading = dict[str, Stamp]
Blame = Callable[[int, str], InputError]
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MOST_SPELLINGS = 200_000


@dataclass(frozen=True)
class Dates:
    days: Days
    period: Period
    """What the spelling names: 2024-03 is a month, but 2024-03-01 is a day."""
    notes: list[str]


def read_dates(text: pl.Series, order: DateOrder | None, weeks: bool, blame: Blame) -> Dates:
    """`blame` makes the error for the cell at an index."""
    bare = text.str.replace(TIME, "").str.replace(r"^(\d{5})[.,]\d+$", "${1}")
    distinct = bare.unique(maintain_order=True).to_list()

    def fail(value: str, cause: str) -> InputError:
        return blame(int((bare == value).arg_true()[0]), cause)

    if len(distinct) > _MOST_SPELLINGS:
        raise fail(distinct[0], f"is one of {len(distinct):,} different values, too many for dates")
    orders: tuple[DateOrder, ...] = get_args(DateOrder)
    readings = {
        each: {value: stamp for value in distinct if (stamp := parse_date(value, each, weeks))}
        for each in orders
    }
    for value in distinct:
        if not any(value in reading for reading in readings.values()):
            raise fail(value, "is not a date from 1901 to 2199; write it as 2024-03-05")
    chosen = order or max(orders, key=lambda each: len(readings[each]))
    for value in distinct:
        if value not in readings[chosen]:
            why = "as set" if order else "like the other dates"
            raise fail(value, f"is not a date with the {_ORDER_NAMES[chosen]}, {why}")
    if order is None:
        complete = {each: read for each, read in readings.items() if len(read) == len(distinct)}
        chosen = _decide(complete, fail)
    reading = readings[chosen]
    period = reading[distinct[0]].period
    for value, stamp in reading.items():
        if stamp.period != period:
            raise fail(value, f"is a {stamp.period}, but '{distinct[0]}' is a {period}")

    notes = []
    example = next((v for v in distinct if readings["dmy"].get(v) != readings["mdy"].get(v)), None)
    if example:
        notes.append(
            f"Dates have the {_ORDER_NAMES[chosen]}: '{example}' is {reading[example].day}."
        )
    elif distinct[0] != str(day := reading[distinct[0]].day):
        what = "" if period == "day" else f"the {period} from "
        notes.append(f"The date '{distinct[0]}' is {what}{day}.")
    if ((bare != text) & ~text.str.ends_with(" 00:00:00")).any():
        notes.append(
            "Times of day and time zones are ignored: a row counts on its date as written."
        )
    days = bare.replace_strict(distinct, [reading[value].day for value in distinct])
    return Dates(days.to_numpy(), period, notes)


def _decide(
    readings: dict[DateOrder, Reading], fail: Callable[[str, str], InputError]
) -> DateOrder:
    """Choose among orders that all give valid dates, or ask."""
    if len(readings) > 1 and "ymd" in readings:
        # 05/03/24 also fits the year first, but then days become years and the dates fly apart.
        others = min(_span(reading) for order, reading in readings.items() if order != "ymd")
        if _span(readings["ymd"]) >= others:
            del readings["ymd"]
    (order, reading), *rest = readings.items()
    differing = [(v, other[v]) for _, other in rest for v in reading if other[v] != reading[v]]
    if not differing:
        return order
    if "ymd" not in readings:
        # Nobody writes month.day.year with points.
        if all(re.fullmatch(r"\d+\. ?\d+\. ?\d+\.?", value) for value, _ in differing):
            return "dmy"
        for candidate, stamps in readings.items():
            if _is_run_of_months(stamps):
                return candidate
    value, other = differing[0]
    raise fail(
        value,
        f"may be {reading[value].day} or {other.day}, and no other date tells which; "
        f"set {setting('date_order')} to {' or '.join(readings)}",
    )


def _span(reading: Reading) -> int:
    return (max(reading.values()).day - min(reading.values()).day).days


def _is_run_of_months(reading: Reading) -> bool:
    """Unbroken over a new year. The other order would give a few days of each January."""
    days = {stamp.day for stamp in reading.values()}
    months = {12 * day.year + day.month for day in days}
    unbroken = max(months) - min(months) + 1 == len(days) > 2
    return unbroken and {day.day for day in days} == {1} and min(days).year < max(days).year
