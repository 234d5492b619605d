"""The sections of a report are made of these blocks."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import polars as pl

from robustock.files.text import figure

Row = Mapping[str, Any]
T = TypeVar("T")


@dataclass(frozen=True)
class Figure:
    name: str  # of its file in plots/
    chart: Any
    # The chart's columns for each choice of the reader: `for_distribution`, `for_policy` or both,
    # with a `note` for the subtitle. A chart with a panel for each distribution needs none.
    cases: pl.DataFrame | None = None


@dataclass(frozen=True)
class Choices:
    """The reader can choose from these."""

    distributions: dict[str, str]  # name to title
    first: str
    cheapest: dict[str, str]  # distribution to policy
    policies: list[str]


@dataclass(frozen=True)
class Remark:
    """A remark says in a sentence what a chart shows."""

    text: str
    distribution: str | None = None  # shown only while that is chosen


@dataclass(frozen=True)
class Listing:
    header: list[str]
    rows: list[list[str]]
    caption: str = ""
    # For each row, the `distribution` and `policy` under which it is shown.
    cases: list[dict[str, str]] | None = None

    @cached_property
    def numeric(self) -> list[bool]:
        """This says which columns hold only numbers, and so are aligned right."""
        number = re.compile(r"n/a|(at most |at least )?[-+<>]?[\d.,e ±%+-]*( \(\w+\))?")
        return [all(map(number.fullmatch, column)) for column in zip(*self.rows, strict=True)]


@dataclass(frozen=True)
class Folded:
    """This block stays closed until the reader opens it."""

    title: str
    blocks: list["Block"]
    is_stand_in: bool = False  # for the reader's choice, where the script does not run


@dataclass(frozen=True)
class Heading:
    text: str


Block = str | Remark | Heading | Figure | Listing | Folded


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)
    lead: str = ""
    # By distribution, what the page shows in place of `lead` while that one is chosen.
    leads: dict[str, str] = field(default_factory=dict)


def tabulate(
    rows: Iterable[Row],
    columns: Mapping[str, Any],
    caption: str = "",
    optional: Iterable[str] = (),
) -> Listing:
    """Each column is a heading, and the key or the function that gives its cells.

    A column with an `optional` heading is left out if no row has a value in it.
    """

    def cell(row: Row, source: str | Callable[[Row], Any]) -> str:
        value = row[source] if isinstance(source, str) else source(row)
        return (
            value if isinstance(value, str) else figure(value, 5 if abs(value or 0) >= 1000 else 4)
        )

    rows = list(rows)
    empty = {name for name in optional if all(cell(row, columns[name]) == "n/a" for row in rows)}
    columns = {name: source for name, source in columns.items() if name not in empty}
    cells = [[cell(row, source) for source in columns.values()] for row in rows]
    return Listing(list(columns), cells, caption)


def percent(share: float | None) -> str:
    """Write a share in percent, and never round it to 0% or 100%."""
    if share is None:
        return "n/a"
    if 0 < share < 0.0005 or 0.9995 <= share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{round(100 * share, 1) + 0.0:g}%"


def share(key: str) -> Callable[[Row], str]:
    return lambda row: percent(row[key])


def denoised(key: str, unit: float) -> Callable[[Row], float]:
    """Show as 0 what is only solver noise beside a typical size."""
    return lambda row: row[key] if abs(row[key]) > 1e-4 * unit else 0


def plus_minus(value: float | None, margin: float | None) -> str:
    if value is None or not margin or margin < 1e-6 * abs(value) or margin < 1e-9:
        return figure(value, 4)
    places = max(0, 1 - math.floor(math.log10(margin)))
    return f"{value:,.{places}f} ± {margin:,.{places}f}"


def thinned(levels: Sequence[T], most: int) -> list[T]:
    """Return at most so many levels, evenly spread, so that a large sweep stays legible."""
    if len(levels) <= most:
        return list(levels)
    return [levels[round(step * (len(levels) - 1) / (most - 1))] for step in range(most)]
