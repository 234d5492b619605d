"""This module reads tables of coming demand: the planner's overrides and booked orders, or a whole
forecast.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from robustock.errors import InputError
from robustock.ingest.columns import Columns, Role
from robustock.ingest.durations import DAYS_IN
from robustock.ingest.headings import is_code, is_sum
from robustock.ingest.history.date_order import NUMBERED, Blame, Dates, read_dates, read_numbered
from robustock.ingest.history.periods import Calendar, are_quarters, row_calendar, spacing
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tables.quantities import PACK_SIZE, holds_quantities, read_quantities
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import ForecastTable
from robustock.ingest.tabular.dates import looks_like_date
from robustock.ingest.tabular.words import listing
from robustock.ingest.units import PACKS, UNIT
from robustock.ingest.vocabulary import MONEY, TIME, says, spellings


class When(NamedTuple):
    """These are the days that a figure is for, counted from 1970. Period n is day n."""

    first: int
    length: int = 1


def _holds_times(columns: Columns, column: str) -> bool:
    return columns.kind(column) == "date" or columns.mostly(column, rf"{NUMBERED}|\d{{4}}\D?\d+")


_OTHER = f"{MONEY} minimum maximum date measurement"
_PERIOD = Role(
    "period",
    "periods",
    ("period", "arrival", f"{TIME} quarter", "start"),
    _holds_times,
    "created snapshot year",
)
_FORECAST = Role(
    "forecast", "forecasts", ("override", "forecast prediction"), holds_quantities, _OTHER
)
_ANY_FORECAST = replace(
    _FORECAST,
    names=(*_FORECAST.names, "quantity", f"average sales volume amount piece {PACKS}"),
    unless=f"{_OTHER} per pack_size actual",
)
_BOOKED = Role(
    "booked",
    "booked orders",
    ("booked", "committed", "order ordered"),
    holds_quantities,
    f"{_OTHER} purchase",
)


def read_forecasts(folder: Path, file: ForecastTable, known: Known, is_whole: bool) -> Rows:
    """Return a row for each figure, with `when` and either `forecast` or `booked`.

    A forecast that `is_whole` has no booked orders, so any quantity in it is a forecast.
    """
    roles = [_ANY_FORECAST] if is_whole else [_FORECAST, _BOOKED]
    expected = spellings("forecast prediction override booked")
    with TableReader.reading(folder, file, known, expected) as reader:
        reader.reserve(_PERIOD, *roles, UNIT, PACK_SIZE)
        if reader.table.cells.is_empty():
            return reader.done([])
        across = [] if file.period else _periods_across(reader)
        reader.take(_FORECAST.what, *across)
        period = "" if across else reader.keyed(_PERIOD) or reader.required(_PERIOD)
        keys = dict.fromkeys(across, "forecast") or _figures(reader, roles)
        reader.take_labels()
        rows, labels = _unstacked(reader, keys, period)
        _date(reader, rows, labels, period)
        numbers = reader.columns.holding("number")
        if unused := [column for column in numbers if not is_code(column) and not is_sum(column)]:
            tell = reader.findings.notes if is_whole else reader.findings.warnings
            tell.append(f"The numbers under {listing(unused)} are not used.")
        return reader.done(rows)


def _unstacked(
    reader: TableReader, keys: dict[str, str], period: str
) -> tuple[list[Row], list[str]]:
    """Return a row for each figure in these columns, and the label of each one's period."""
    lines, rows, labels = reader.rows(), [], []
    reader.empty_blanks(keys)
    units = read_quantities(reader, lines, {column: column for column in keys}, UNIT)
    if "booked" in keys.values():
        reader.doubt_repeats(lines)
    for column, key in keys.items():
        times = reader.cells(period) if period else [column] * len(lines)
        for line, label, unit in zip(lines, times, units[column], strict=True):
            if column not in line.values and not line.fault:
                continue
            values = {key: line.values.get(column, 0)}
            row = Row(line.where, line.item, line.node, values, unit, line.pack_size, line.fault)
            if values[key] < 0:
                row.fault = f"column '{column}' needs a quantity from 0 up"
            # Two customers may book the same, so a repeated row is named but holds nothing.
            row.remark = line.doubt
            rows.append(row)
            labels.append(label)
    return rows, labels


def _periods_across(reader: TableReader) -> list[str]:
    """Return the columns that are headed by a period, if no column holds periods."""
    is_period = (
        re.compile(NUMBERED).fullmatch if isinstance(reader.known.coming, int) else looks_like_date
    )
    across = [column for column in reader.columns.free if is_period(column)]
    return across if set(reader.columns.fitting(_PERIOD)) <= set(across) else []


def _figures(reader: TableReader, roles: Sequence[Role]) -> dict[str, str]:
    """Return the key of each column of figures. A plain quantity may be either, so it is asked."""
    found = {column: role.key for role in roles if (column := reader.keyed(role))}
    if not found:
        reader.columns.ask_for(roles[0], ", or booked for orders that come on top" * len(roles[1:]))
    return found or {reader.table.header[-1]: "forecast"}


def _date(reader: TableReader, rows: list[Row], labels: list[str], column: str) -> None:
    """Enter `when` in each row. A booked order with a date is due on that very day."""
    times = _times(reader, list(dict.fromkeys(labels)), column)
    forecast = {label for row, label in zip(rows, labels, strict=True) if "forecast" in row.values}
    days = {times[label] for label in forecast & times.keys() if times[label].length == 1}
    longer = _stood_for(reader, sorted(days), column)
    what = (
        "the number of a period"
        if isinstance(reader.known.coming, int)
        else "a date, a week or a month"
    )
    for row, label in zip(rows, labels, strict=True):
        if (when := times.get(label)) is None:
            where = f" in column '{column}'" if column else ""
            row.fault = row.fault or f"'{label[:60]}'{where} is not {what}"
        else:
            row.values["when"] = longer.get(when, when) if "forecast" in row.values else when


def _times(reader: TableReader, labels: list[str], column: str) -> dict[str, When]:
    """Return the days of each label that can be read. Dates, weeks and months may be mixed."""
    found, table = dict[str, When](), reader.table
    while rest := [label for label in labels if label not in found]:

        def blame(index: int, cause: str, rest: list[str] = rest) -> InputError:
            if column:
                return table.cell_error(column, rest[index], cause)
            return InputError(f"{table.source}: the heading '{rest[index]}' {cause}")

        try:
            dates = _dates(reader, pl.Series(rest), says(column, "week"), blame)
        except InputError:
            if not found:
                raise
            break
        reader.findings.notes += dates.notes
        is_read = ~np.isnat(dates.days)
        read = [label for label, is_date in zip(rest, is_read, strict=True) if is_date]
        found |= zip(read, _whole(Calendar(dates.period), dates.days[is_read]), strict=True)
    return found


def _dates(reader: TableReader, text: pl.Series, is_weeks: bool, blame: Blame) -> Dates:
    optional = np.zeros(len(text), bool)
    if not isinstance(reader.known.coming, int):
        order, ask = reader.file.date_order, reader.findings.ask
        return read_dates(text, order, is_weeks, optional, blame, ask)
    if np.isnat((dates := read_numbered(text, optional, blame)).days).all():
        raise blame(0, "is not the number of a period, and the sales have no dates")
    return dates


def _whole(calendar: Calendar, days: np.ndarray) -> list[When]:
    """Return the whole period of this calendar that each day lies in."""
    first = calendar.start(calendar.number(days)).astype(int)
    return list(map(When, first.tolist(), (calendar.after(days).astype(int) - first).tolist()))


def _stood_for(reader: TableReader, dated: list[When], column: str) -> dict[When, When]:
    """Return the week or month that each date stands for, if those are longer than a period."""
    own, given = reader.known.calendar, reader.given("row_period")
    if not dated or own.period == "period":
        return {}
    days = np.array([when.first for when in dated], "M8[D]")
    seeming = "quarter" if are_quarters(days) else spacing(days)
    # One date shows no spacing, but the first of a month is suspect unless a period starts on it.
    if len(days) == 1 and days == days.astype("M8[M]") and own.start(own.number(days)) != days:
        seeming = "month"
    period = given or next(
        (each for each in ("week", "month", "quarter") if says(column, each)), None
    )
    if not period and DAYS_IN[seeming] > DAYS_IN[own.period]:
        reader.findings.ask(
            f"a forecast such as that of {days[0]} may be for a whole {seeming} or for one "
            f"{own.period}; set row_period",
            row_period=[seeming, own.period],
        )
    settings = HistorySettings.parse({"row_period": period or "day"})
    calendar = row_calendar(Dates(days, "day", []), column, settings, reader.table.source)
    if DAYS_IN[settings.row_period or "day"] <= DAYS_IN[own.period]:
        return {}
    return dict(zip(dated, _whole(calendar, days), strict=True))
