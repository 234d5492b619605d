"""This reads the key `closed` of a plan file: weekdays and dates on which places sell nothing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

import numpy as np

from robustock.arrays import Mask
from robustock.errors import Invalid, at
from robustock.files.schema import checked, name
from robustock.ingest.history.date_order import Days
from robustock.ingest.history.periods import WEEKDAYS, weekday


@dataclass(frozen=True)
class Closure:
    """This is one entry of the key. The entry `none` has neither a weekday nor dates."""

    place: str | None  # None stands for all
    weekday: int | None = None
    dates: tuple[date, date] | None = None  # the first and the last

    @property
    def is_none(self) -> bool:
        return self.weekday is None and self.dates is None

    def holds(self, days: Days) -> Mask:
        if self.dates:
            first, last = np.array(self.dates, "M8[D]")
            return (days >= first) & (days <= last)
        return weekday(days) == self.weekday


def _closures(value: Any, place: str | None = None) -> Iterator[Closure]:
    if isinstance(value, list):
        for index, entry in enumerate(value):
            with at(index):
                yield from _closures(entry, place)
    elif isinstance(value, Mapping) and place is None:
        for key, entry in value.items():
            with at(str(key)):
                yield from _closures(entry, name(key))
    elif value is not None:
        yield _closure(str(value).strip().lower(), place)


def _closure(text: str, place: str | None) -> Closure:
    if text == "none":
        return Closure(place)
    for number, day in enumerate(WEEKDAYS):
        if text in (day, f"{day}s", day[:3]):
            return Closure(place, number)
    since, dots, until = (part.strip() for part in text.partition(".."))
    try:
        first, last = date.fromisoformat(since), date.fromisoformat(until if dots else since)
    except ValueError:
        raise Invalid(
            "expected a weekday such as sunday, a date such as 2026-12-25, a range such as "
            f"2026-12-24..2026-12-26, or none, not '{text[:40]}'"
        ) from None
    if last < first:
        raise Invalid(f"'{text}' ends before it starts")
    return Closure(place, dates=(first, last))


Closures = Annotated[list[Any], checked(lambda value: list(_closures(value)), Any)]
