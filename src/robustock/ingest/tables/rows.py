"""This module holds what the reader of a plan's table is given, and what it returns."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.ingest.history.date_order import Days
from robustock.ingest.history.periods import Calendar
from robustock.ingest.names import Names
from robustock.ingest.units import Unit


@dataclass(frozen=True)
class Known:
    """This is what the sales and the plan file have told so far."""

    items: Names
    nodes: Names
    calendar: Calendar
    coming: date | int
    """This is the first day of the period to plan, or its number."""
    closed_before: int = 0
    """All places were closed on so many days right before it."""

    def periods(self, days: Days) -> Array:
        """Count the coming period as 1, and the one before it as 0. No date gives NaN.

        The closed days right before the coming one count as part of it.
        """
        coming = np.array([self.coming], "M8[D]")
        numbers = self.calendar.number(np.where(np.isnat(days), coming, days))
        periods = numbers - self.calendar.number(coming) + 1
        periods = np.maximum(periods, np.minimum(periods + self.closed_before, 1))
        return np.where(np.isnat(days), np.nan, periods)


@dataclass
class Row:
    where: str  # the file and the line
    item: str | None  # None if the table has no such column
    node: str | None
    values: dict[str, Any] = field(default_factory=dict)
    unit: Unit | None = None  # of its quantities
    pack_size: float | None = None
    fault: str | None = None  # fails the item
    doubt: str | None = None  # holds its orders back
    remark: str | None = None  # is only told

    def doubted(self, cause: str) -> None:
        self.doubt = self.doubt or cause


@dataclass
class Rows:
    source: str
    rows: list[Row]
    notes: list[str]
    warnings: list[str]
    columns: str  # says which was taken for what
    unused: list[str]
    doubt: str | None = None  # about the whole table
