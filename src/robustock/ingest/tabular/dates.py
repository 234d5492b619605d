"""This module reads one date, in any of its common spellings."""

import re
from datetime import date, timedelta
from typing import NamedTuple, get_args

from robustock.ingest.tabular.cells import UNCALCULATED
from robustock.ingest.tabular.settings import DateOrder, Period
from robustock.ingest.tabular.words import unaccented
from robustock.ingest.vocabulary import spellings

TIME = (
    r"(?i)(?:T|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"\s*(?:[ap]\.?m\.?)?\s*(?:[a-z]{1,5})?\s*(?:[-+]\d\d?(?::?\d\d)?)?"
    r"(?:\s[a-z]{2,5}|\s[a-z]+/[a-z_/]+|\([a-z ]+\)|\[[a-z_/]+\])?$"
)
_MONTHS = "january february march april may june july august september october november december"
# Every abbreviation of three letters or more, but for the one that fits two months.
MONTHS = {
    name[:length]: month
    for month, meaning in enumerate(_MONTHS.split(), 1)
    for name in spellings(meaning)
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b")
_QUARTER = r"(?:q|qtr|quarter|quartal)\.? ?(?P<number>[1-4])"
_QUARTERS = (
    rf"(?P<year>\d{{4}})[-/. ]*{_QUARTER}",
    rf"{_QUARTER}[-/.,' ]+(?P<year>\d\d|\d{{4}})",
    r"(?P<number>[1-4])q[-' ]?(?P<year>\d\d|\d{4})",
)
_SERIAL_ZERO = date(1899, 12, 30)
_SERIALS = range(20_000, 80_000)  # 1954 to 2119
_YEARS = range(1901, 2200)


class Stamp(NamedTuple):
    """This is a day, or the first day of the week, month or quarter that the spelling names."""

    day: date
    period: Period = "day"


def looks_like_date(text: str) -> bool:
    if not re.search(r"\d\d", text):
        return text == UNCALCULATED  # It may be one, and reading it names the cause.
    text = re.sub(TIME, "", text)
    return any(parse_date(text, order) for order in get_args(DateOrder))


def parse_date(text: str, order: DateOrder, weeks: bool = False) -> Stamp | None:
    """Read a date without its time. With `weeks`, 2024-05 and 202405 are a week, and not May."""
    try:
        stamp = _parse(unaccented(text).lower(), order, weeks)
    except (ValueError, OverflowError):
        return None
    # Years outside are slips or placeholders, such as 1900-01-01 and 9999-12-31.
    return stamp if stamp and stamp.day.year in _YEARS else None


def _parse(text: str, order: DateOrder, weeks: bool) -> Stamp | None:
    if serial := re.fullmatch(r"(\d{5})([.,]\d+)?", text):
        days = int(serial[1])
        return Stamp(_SERIAL_ZERO + timedelta(days)) if days in _SERIALS else None
    if week := re.fullmatch(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)", text):
        first, last = map(date.fromisoformat, week.groups())
        return Stamp(first, "week") if last - first == timedelta(6) else None
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, compact.groups()))
    for spelling in _QUARTERS:
        if found := re.fullmatch(spelling, text):
            return Stamp(date(_year(found["year"]), 3 * int(found["number"]) - 2, 1), "quarter")
    if not re.fullmatch(r"\w[\w\s,./'-]*", text):
        return None
    parts = re.findall(r"\d+|[a-z]+", _FILLER.sub(" ", text))
    digits = [part for part in parts if part.isdigit()]
    letters = [part for part in parts if not part.isdigit()]
    if len(letters) > 1:
        return None
    word = letters[0] if letters else None
    if word in MONTHS:
        return _with_month(digits, MONTHS[word], order)
    if len(digits) == 2:
        year, number = sorted(digits, key=len, reverse=True)
        if len(year) != 4 or len(number) > 2:
            return None
        if word in spellings("week weeks") or (weeks and word is None):
            return Stamp(date.fromisocalendar(int(year), int(number), 1), "week")
        return Stamp(date(int(year), int(number), 1), "month") if word in (None, "m") else None
    if len(digits) != 3:
        return None
    if word == "w":
        return Stamp(date.fromisocalendar(*map(int, digits)))
    if word is not None:
        return None
    field = dict(zip("ymd" if len(digits[0]) == 4 else order, digits, strict=True))
    if len(field["d"]) > 2 or len(field["m"]) > 2:
        return None
    return Stamp(date(_year(field["y"]), int(field["m"]), int(field["d"])))


def _with_month(digits: list[str], month: int, order: DateOrder) -> Stamp | None:
    if len(digits) == 1:
        return Stamp(date(_year(digits[0]), month, 1), "month")
    if len(digits) != 2:
        return None
    year_first = len(digits[0]) == 4 or (order == "ymd" and len(digits[1]) != 4)
    year, day = digits if year_first else digits[::-1]
    return Stamp(date(_year(year), month, int(day)))


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (2000 if int(digits) < 70 else 1900)
