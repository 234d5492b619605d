"""This module converts times in days, weeks or months into whole periods."""

import math
import re
from typing import Literal

from robustock.ingest.tabular.settings import Period
from robustock.ingest.vocabulary import says, says_only

TimeUnit = Literal["days", "working days", "weeks", "months"]
DAYS_IN: dict[Period, float] = {"day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4}
_DAYS: dict[TimeUnit, float] = {
    "days": 1,
    "working days": 7 / 5,
    "weeks": 7,
    "months": DAYS_IN["month"],
}


def time_unit(text: str) -> TimeUnit | None:
    """Return the unit that a heading or the end of a value names."""
    units: tuple[TimeUnit, ...] = ("days", "weeks", "months")
    found = next((unit for unit in units if says(text, unit)), None)
    return "working days" if found == "days" and says(text, "working") else found


def only_unit(text: str) -> TimeUnit | None:
    """Return the unit of a text that says nothing else, such as `working days`."""
    is_one = sum(says(text, unit) for unit in ("days", "weeks", "months")) == 1
    is_all = says_only(text, "days weeks months working calendar")
    return time_unit(text) if is_one and is_all else None


def split_time(text: str) -> tuple[str, str] | None:
    """Split a text such as `1.5 weeks` into its number and the words after it."""
    found = re.fullmatch(r"(-?[\d.,]*\d)\s*([^\W\d]\D*)", text.strip())
    return (found[1], found[2]) if found else None


def in_days(count: float, unit: TimeUnit) -> float:
    return count * _DAYS[unit]


def periods_in(count: float, unit: TimeUnit, period: Period) -> float:
    return in_days(count, unit) / DAYS_IN[period]


def in_periods(count: float, unit: TimeUnit, period: Period) -> int:
    """Round up, since goods that come during a period are not there at its start.

    A twentieth of a period is let go, so that 31 days are one month.
    """
    return math.ceil(round(periods_in(count, unit, period), 1))
