"""This module finds where a table says when: in a column, in several, or across its header."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from robustock.arrays import Mask
from robustock.errors import InputError
from robustock.ingest.columns import Columns, Role
from robustock.ingest.history.date_order import NUMBERED, Dates, read_dates, read_numbered
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.history.spreadsheet_weeks import read_spreadsheet_weeks
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.dates import MONTHS, looks_like_date
from robustock.ingest.tabular.header import kind
from robustock.ingest.tabular.numbers import Ask, refuse
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import listing, unaccented, words
from robustock.ingest.vocabulary import (
    CODE,
    TIME,
    says,
    says_only,
    spellings,
)

_WITH_PART = f"{CODE} order issue sales calendar name date"
_COUNTERS = ("date", "day days", "week", "month period", "quarter step", "year")


def _holds_dates(columns: Columns, column: str) -> bool:
    """45356 and 202403 are dates too, since the name says so."""
    is_number = columns.kind(column) == "number"
    return columns.kind(column) == "date" or (is_number and _has_dates(columns, column))


def _counts(columns: Columns, column: str) -> bool:
    return columns.mostly(column, NUMBERED)


_DATES = Role("date", "dates", ("date", "day", "week", "month period"), _holds_dates)
_BROKEN_DATES = replace(_DATES, fits=lambda columns, column: columns.kind(column) == "text")
_NUMBERED = Role(
    "date", "dates", _COUNTERS, _counts, beside=f"{_WITH_PART} index {' '.join(_COUNTERS)}"
)


@dataclass(frozen=True)
class Timing:
    date: str | None
    across: list[str] = field(default_factory=list)
    """These columns each hold one period, if there is no column of dates."""
    numbered: bool = False
    stacked: str | None = None
    """A column for each month was turned into this column of values."""

    def read(
        self, table: Table, settings: HistorySettings, required: Mask, ask: Ask = refuse
    ) -> Dates:
        """Return the days in a shape that fits rows by columns. The `required` rows need one."""
        text = table.cells[self.date] if self.date else pl.Series(self.across)

        def blame(index: int, cause: str) -> InputError:
            if self.date is None:
                return InputError(f"{table.source}: the column name '{text[index]}' {cause}")
            return table.error_at(index, self.date, cause)

        needed = required if self.date else np.ones(len(text), bool)
        if self.numbered:
            dates = read_numbered(text, needed, blame)
        else:
            weeks = says(self.date or "", "week") or settings.row_period == "week"
            # A column for each week has a week 53 for every year, however they are counted.
            own = not self.stacked and read_spreadsheet_weeks(
                text, weeks, settings.week_start, needed, blame
            )
            dates = own or read_dates(text, settings.date_order, weeks, needed, blame, ask)
        return replace(dates, days=dates.days[:, None] if self.date else dates.days[None, :])


def named_dates(table: Table, name: str | None) -> list[str]:
    """Return the column that the setting `date` names, or the parts of `Year + Month`."""
    if name is None:
        return []
    names = [name] if table.find(name) else re.split(r"[+,]", name, maxsplit=2)
    return [table.column(each.strip()) for each in names]


def find_timing(columns: Columns, named: list[str], may_be_across: bool = True) -> Timing:
    """Dates that are spread over several columns are joined in `columns.table`."""
    if len(named) > 1:
        return _joined(columns, *named)
    if named and (columns.kind(named[0]) == "date" or _has_dates(columns, named[0])):
        return Timing(columns.take(*named))
    across = [column for column in columns.free if kind(column) == "date"]
    if may_be_across and not named and len(across) > 1:
        columns.take(*across)
        return Timing(None, across)
    if not named and (dated := _date_columns(columns)):
        return Timing(_fullest(columns, dated))
    return _from_parts(columns, named, may_be_across) or _numbered(columns, named, may_be_across)


def _fullest(columns: Columns, dated: list[str]) -> str:
    """A date of payment or shipment is empty for some rows, and the date of the order is not."""
    if max(map(columns.filled, dated)) < 0.9 * columns.table.cells.height:
        dated = list(dict.fromkeys([*dated, *columns.holding("date")]))
    most = max(map(columns.filled, dated))
    date = columns.one([column for column in dated if columns.filled(column) == most], _DATES)
    if others := [column for column in dated if column != date]:
        columns.findings.warnings.append(
            f"Took the dates in '{date}', as some are missing in {listing(others)}; "
            f"set {setting('date')} to confirm or change that."
        )
    return date


def _date_columns(columns: Columns) -> list[str]:
    dated, named = columns.holding("date"), columns.best(_DATES)
    if dated and not any(spellings(TIME).intersection(words(column)) for column in named):
        return [column for column in named if column in dated] or dated
    # Failing all else, 20240305 is a date under any name.
    compact = (c for c in columns.holding("number") if columns.mostly(c, r"\d{8}"))
    return named or [column for column in compact if _has_dates(columns, column)]


def _has_dates(columns: Columns, column: str) -> bool:
    has_weeks = says(column, "week") and columns.mostly(column, r"(19|2[01])\d\d[0-5]\d")
    return has_weeks or columns.mostly(column, looks_like_date)


def _from_parts(columns: Columns, named: list[str], may_be_across: bool) -> Timing | None:
    def part(unit: str, pattern: str, also: str = "") -> str | None:
        found = (
            column
            for column in [*named, *columns.free]
            if says(column, unit)
            and says_only(column, f"{unit} {_WITH_PART} {also}")
            and columns.mostly(column, pattern)
        )
        return next(found, None)

    year = part("year", r"\d{4}|\d\d")
    month = part("month", r"\d\d?|[^\W\d]{3,}\.?", "year")
    day = part("day", r"\d\d?", "month")
    week = part("week", r"\D{0,5}\d\d?", "year")
    quarter = part("quarter", r"\D{0,8}[1-4]", "year")
    for rest in ([month, day], [week], [month], [quarter]):
        if year and all(rest) and set(named) <= {year, *rest}:
            return _joined(columns, year, *filter(None, rest))
    in_year = [column for column in columns.free if _is_part_of_year(column)]
    if not may_be_across or len(in_year) < 3 or not set(named) <= {year}:
        return None
    if year is None and _numbered_names(in_year):
        return None
    if year is None:
        raise InputError(
            f"{columns.table.source}: no year is given for the columns {listing(in_year, 3)}; "
            f"name them like '{in_year[0]} 2024', or add a column Year"
        )
    return _stacked(columns, year, in_year)


def _is_part_of_year(name: str) -> bool:
    name = unaccented(name).lower().rstrip(".")
    return name in MONTHS or re.fullmatch(r"q[1-4]|(w|wk|week|kw) ?\d\d?", name) is not None


def _joined(columns: Columns, year: str, part: str, day: str | None = None) -> Timing:
    text = pl.col(part)
    for unit, letter in (("week", "W"), ("quarter", "Q")):
        if says(part, unit):
            text = text.str.replace(r"^\D*(\d)", letter + "${1}")
    sources = [year, part, *([day] if day else [])]
    pieces = [_full_year(year), text, *map(pl.col, sources[2:])]
    name = " + ".join(sources)
    joined = pl.concat_str(pieces, separator="-").str.strip_chars("-").alias(name)
    cells = columns.table.cells.with_columns(joined).drop(sources)
    columns.table = replace(columns.table, cells=cells)
    columns.take(*sources)
    return Timing(name)


def _full_year(column: str) -> pl.Expr:
    return pl.col(column).str.replace(r"^([7-9]\d)$", "19${1}").str.replace(r"^(\d\d)$", "20${1}")


def _stacked(columns: Columns, year: str, in_year: list[str]) -> Timing:
    """A row for each year and a column for each month become a row for each month."""
    table = columns.table
    date, values = f"{year} + column", f"{in_year[0]} to {in_year[-1]}"
    blocks = [
        table.cells.with_columns(
            (_full_year(year) + f" {column}").str.strip_chars().alias(date),
            pl.col(column).alias(values),
        ).drop(year, *in_year)
        for column in in_year
    ]
    stored = [table.stored_numbers[c] for c in in_year if c in table.stored_numbers]
    columns.table = replace(
        table,
        cells=pl.concat(blocks),
        lines=pl.concat([table.lines] * len(blocks)),
        stored_numbers={values: pl.concat(stored)} if stored else {},
    )
    columns.take(year, *in_year)
    return Timing(date, stacked=values)


def _numbered(columns: Columns, named: list[str], may_be_across: bool) -> Timing:
    # Month names or broken dates are better refused than passed over for a column of years.
    broken = [c for c in columns.best(_BROKEN_DATES) if c not in columns.fitting(_NUMBERED)]
    finer = columns.best(replace(_NUMBERED, names=_COUNTERS[:-1]))
    found = named or finer
    if not found and may_be_across and (across := _numbered_names(columns.free)):
        columns.take(*across)
        return Timing(None, across, numbered=True)
    found = found or broken[:1] or columns.best(_NUMBERED)
    if not found:
        columns.ask_for(_DATES)
        return Timing(columns.take(columns.table.header[0]))
    date = columns.one(found, _DATES)
    return Timing(date, numbered=_counts(columns, date))


def _numbered_names(names: list[str]) -> list[str]:
    """Return the longest run of names such as d_1, d_2, d_3."""
    runs: dict[str, dict[int, str]] = {}
    for name in names:
        if found := re.fullmatch(NUMBERED, name):
            runs.setdefault(found[1].lower(), {})[int(found[2])] = name
    run = max(runs.values(), key=len, default={})
    unbroken = len(run) > 1 and max(run) - min(run) + 1 == len(run)
    return list(run.values()) if unbroken else []
