"""This reads a column of dates in the one order of day, month and year that fits them all."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

import numpy as np
import polars as pl
from numpy.typing import NDArray

from robustock.arrays import Mask
from robustock.errors import InputError
from robustock.ingest.tabular.dates import TIME, Stamp, parse_date
from robustock.ingest.tabular.numbers import Ask, refuse
from robustock.ingest.tabular.settings import DateOrder, Period, setting

Days = NDArray[np.datetime64]
Span = Period | Literal["period"]
Reading = dict[str, Stamp]
Blame = Callable[[int, str], InputError]
NUMBERED = r"(?i)(d|day|w|wk|week|kw|m|month|p|t|period|)[ _.-]?(\d{1,5})(?:\.0)?"
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MOST_SPELLINGS = 200_000


@dataclass(frozen=True)
class Dates:
    days: Days
    """A cell that is not required and holds no date gives NaT. Period n is held as day n."""
    period: Span
    """This is what the spelling names: 2024-03 is a month, but 2024-03-01 is a day."""
    notes: list[str]
    order: DateOrder | None = None
    """This is the order of day and month, if the spelling has one."""
    within: tuple[date, date] | None = None
    """These are the first day and the day after the last, if New Year may cut a week short."""


def read_numbered(text: pl.Series, required: Mask, blame: Blame) -> Dates:
    numbers = text.str.extract(f"^{NUMBERED}$", 2).cast(pl.Int32)
    if (wrong := numbers.is_null().to_numpy() & required).any():
        raise blame(int(wrong.argmax()), "is not the number of a period")
    return Dates(numbers.cast(pl.Date).to_numpy(), "period", [])


def read_dates(
    text: pl.Series,
    order: DateOrder | None,
    weeks: bool,
    required: Mask,
    blame: Blame,
    ask: Ask = refuse,
) -> Dates:
    """`blame` makes the error for the cell at an index. Only `required` cells must be dates."""
    bare = text.str.replace(TIME, "").str.replace(r"^(\d{5})[.,]\d+$", "${1}")
    distinct = bare.unique(maintain_order=True).to_list()
    needed = bare.filter(pl.Series(required)).unique(maintain_order=True).to_list()

    def fail(value: str, cause: str) -> InputError:
        cells = (bare == value).to_numpy()
        return blame(int((cells & required if value in needed else cells).argmax()), cause)

    if len(distinct) > _MOST_SPELLINGS:
        raise fail(distinct[0], f"is one of {len(distinct):,} different values, too many for dates")
    orders: tuple[DateOrder, ...] = get_args(DateOrder)
    readings = {
        each: {value: stamp for value in distinct if (stamp := parse_date(value, each, weeks))}
        for each in orders
    }
    for value in needed:
        if not any(value in reading for reading in readings.values()):
            raise fail(value, _why_no_date(value))
    fits = {each: (sum(v in read for v in needed), len(read)) for each, read in readings.items()}
    chosen = order or max(orders, key=fits.__getitem__)
    for value in needed:
        if value not in readings[chosen]:
            why = "as set" if order else "like the other dates"
            raise fail(value, f"is not a date with the {_ORDER_NAMES[chosen]}, {why}")
    if not readings[chosen]:
        raise fail(distinct[0], _why_no_date(distinct[0]))
    if order is None:
        best = {each: read for each, read in readings.items() if fits[each] == fits[chosen]}
        chosen = _decide(best, lambda value, cause: ask(fail(value, cause)))
    model = needed[0] if needed else next(iter(readings[chosen]))
    day, period = readings[chosen][model]
    reading = {value: stamp for value, stamp in readings[chosen].items() if stamp.period == period}
    for value in needed:
        if value not in reading:
            raise fail(value, f"is a {readings[chosen][value].period}, but '{model}' is a {period}")

    notes = []
    example = next((v for v in reading if readings["dmy"].get(v) != readings["mdy"].get(v)), None)
    if example:
        notes.append(
            f"Dates have the {_ORDER_NAMES[chosen]}: '{example}' is {reading[example].day}."
        )
    elif model != str(day):
        what = "" if period == "day" else f"the {period} from "
        notes.append(f"The date '{model}' is {what}{day}.")
    if ((bare != text) & ~text.str.ends_with(" 00:00:00")).any():
        notes.append(
            "Times of day and time zones are ignored: a row counts on its date as written."
        )
    known = [stamp.day for stamp in reading.values()]
    days = bare.replace_strict(list(reading), known, default=None, return_dtype=pl.Date)
    return Dates(days.to_numpy(), period, notes, chosen if example else order)


def _why_no_date(value: str) -> str:
    week = parse_date(re.sub(r"(?<!\d)53(?!\d)", "52", value), "dmy")
    if week and week.period == "week":
        return f"is week 53, but {week.day.year} has only 52 ISO weeks"
    if parse_date(f"{value} 2000", "dmy") and not value.isdigit():
        return "is not a date, as no year is given; write it as 2024-03-05, or add a column Year"
    return "is not a date from 1901 to 2199; write it as 2024-03-05"


def _decide(readings: dict[DateOrder, Reading], ask: Callable[[str, str], None]) -> DateOrder:
    """Choose among orders that all give valid dates, or ask."""
    if len(readings) > 1 and "ymd" in readings:
        # 05/03/24 also fits the year first, but then days become years and the dates fly apart.
        others = min(_span(reading) for order, reading in readings.items() if order != "ymd")
        if _span(readings["ymd"]) >= others:
            del readings["ymd"]
    (order, reading), *rest = readings.items()
    differing = [
        (value, other[value])
        for _, other in rest
        for value, stamp in reading.items()
        if other.get(value, stamp) != stamp
    ]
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
    ask(
        value,
        f"may be {reading[value].day} or {other.day}, and no other date tells which; "
        f"set {setting('date_order')} to {' or '.join(readings)}",
    )
    return order


def _span(reading: Reading) -> int:
    return (max(reading.values()).day - min(reading.values()).day).days


def _is_run_of_months(reading: Reading) -> bool:
    """Tell whether the months run over a new year. The other order gives days of January."""
    days = {stamp.day for stamp in reading.values()}
    months = {12 * day.year + day.month for day in days}
    unbroken = max(months) - min(months) + 1 == len(days) > 2
    return unbroken and {day.day for day in days} == {1} and min(days).year < max(days).year
